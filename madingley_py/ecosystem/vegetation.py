"""The two leaf stocks: where they start, and how climate makes them grow and fall."""

import math
from dataclasses import dataclass

from ..climate import Site
from ..maths import clip, exp, logistic
from .environment import Environment, Soil
from .parameters import Parameters


@dataclass(frozen=True)
class Stock:
    mean_growth: float  # g a year at the mean temperature, before land use
    mortality: float  # a year
    growth: tuple[float, ...]  # g added in each calendar month
    survival: tuple[float, ...]  # the share that then remains


def derive_stocks(site: Site, environment: Environment, p: Parameters) -> tuple[Stock, Stock]:
    """Deciduous leaves, then evergreen."""
    mean = environment.mean_temperature
    npp = _npp(site, environment, p)
    wet_leaf_per_carbon = 1e9 * environment.area_km2 / (p.leaf_carbon_share * p.leaf_dry_share)  # g per kg C m-2
    leaf_and_root = wet_leaf_per_carbon * npp * (1 - _structural_share(npp, p))

    def stock(share: float, log_mortality: float, fall: list[float]) -> Stock:
        mortality = clip(exp(log_mortality), p.min_leaf_mortality, p.max_leaf_mortality)

        def fixed(temperature: float) -> float:
            return leaf_and_root * share * mortality / (mortality + _root_mortality(temperature, p))

        return Stock(
            mean_growth=fixed(mean),
            mortality=mortality,
            growth=tuple(
                (1 - p.land_use_share) * fixed(temperature) * season
                for temperature, season in zip(site.temperature, environment.seasonality, strict=True)
            ),
            survival=tuple(exp(-mortality * weight / math.fsum(fall)) for weight in fall),
        )

    frost = environment.frost_fraction
    evergreen = clip(p.evergreen_quadratic * frost * frost + p.evergreen_linear * frost + p.evergreen_intercept, 0, 1)
    fall_with_cold = [exp((mean - temperature) / p.leaf_fall_scale) for temperature in site.temperature]
    return (
        stock(1 - evergreen, p.deciduous_mortality_slope * mean + p.deciduous_mortality_intercept, fall_with_cold),
        stock(evergreen, p.evergreen_mortality_slope * mean + p.evergreen_mortality_intercept, [1.0] * 12),
    )


def starting_leaf(site: Site, environment: Environment, soil: Soil, p: Parameters) -> tuple[float, ...]:
    """Each stock in g, where growth would balance the deaths of leaves and of whole plants."""
    plant_mortality = _fire_mortality(_npp(site, environment, p), soil, p) + _stem_mortality(soil, p)
    stocks = derive_stocks(site, environment, p)
    return tuple(stock.mean_growth / (stock.mortality + plant_mortality) for stock in stocks)


def _npp(site: Site, environment: Environment, p: Parameters) -> float:
    """In kg C m-2 yr-1: what warmth or rain allows, whichever is less."""
    return p.max_npp * min(
        logistic(p.npp_temperature_slope * environment.mean_temperature + p.npp_temperature_intercept),
        1 - exp(-p.npp_rain_slope * math.fsum(site.precipitation)),
    )


def _structural_share(npp: float, p: Parameters) -> float:
    rise = exp(p.structural_slope * npp)
    relative = p.structural_floor * rise / (1 + p.structural_floor * (rise - 1))
    return p.max_structural_share * min(relative, p.structural_ceiling)


def _root_mortality(temperature: float, p: Parameters) -> float:
    rate = exp(p.root_mortality_slope * temperature + p.root_mortality_intercept)
    return clip(rate, p.min_root_mortality, p.max_root_mortality)


def _fire_mortality(npp: float, soil: Soil, p: Parameters) -> float:
    fuel = logistic(p.fire_fuel_slope * (npp - p.fire_fuel_midpoint))
    season = logistic(p.fire_season_slope * (soil.fire_fraction - p.fire_season_midpoint))
    return clip(p.fire_rate * fuel * season, p.min_fire_mortality, p.max_fire_mortality)


def _stem_mortality(soil: Soil, p: Parameters) -> float:
    rate = exp(p.stem_mortality_slope * soil.evapotranspiration_mm / 1000 + p.stem_mortality_intercept)
    return clip(rate, p.min_stem_mortality, p.max_stem_mortality)
