"""What a site's monthly normals mean for life there: seasons, frost, soil water and ectotherms' hours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..climate import Site
from ..climate.area import degree_square_km2
from ..maths import asin, clip, exp
from .parameters import Parameters

SOIL_STEPS = 30  # in a month


@dataclass(frozen=True)
class Environment:
    area_km2: float
    mean_temperature: float  # °C
    seasonality: tuple[float, ...]  # each month's share of the year's production
    breeding: tuple[bool, ...]
    frost_fraction: float  # of the year
    thermal_share: tuple[float, ...]  # of each month's days within ectotherms' limits


class Soil(NamedTuple):
    evapotranspiration_mm: float  # a year
    fire_fraction: float  # of the year


def area_of(site: Site) -> float:
    return site.area_km2 or degree_square_km2(site.latitude)


def derive_environment(site: Site, p: Parameters) -> Environment:
    mean_temperature = math.fsum(site.temperature) / 12
    seasonality = _seasonality(site.npp)
    return Environment(
        area_km2=area_of(site),
        mean_temperature=mean_temperature,
        seasonality=seasonality,
        breeding=tuple(share > p.breeding_season_share * max(seasonality) for share in seasonality),
        frost_fraction=_frost_fraction(site.frost_days, p.frost_month_days),
        thermal_share=_thermal_share(site, mean_temperature, p),
    )


def _seasonality(npp: Sequence[float]) -> tuple[float, ...]:
    growth = [max(value, 0.0) for value in npp]
    year = math.fsum(growth)
    return tuple(value / year if year > 0 else 1 / 12 for value in growth)


def _frost_fraction(frost_days: Sequence[float], whole_month: float) -> float:
    """Frosty months count in full, their neighbours in part, and scattered frosts not at all."""
    shares = [
        min(days / whole_month, 1.0)
        for month, days in enumerate(frost_days)
        if max(frost_days[month - 1], days, frost_days[(month + 1) % 12]) > whole_month
    ]
    return math.fsum(shares) / 12


def _potential_evapotranspiration(temperature: float, p: Parameters) -> float:
    """In mm a month."""
    if temperature < 0:
        pressure = exp(p.ice_vapour_intercept - p.ice_vapour_slope / (p.freezing_point + temperature))
        return p.evaporation_rate * pressure / p.freezing_vapour_pressure
    return p.evaporation_rate * exp(p.evaporation_slope * temperature / (temperature + p.evaporation_offset))


def _daily(monthly: Sequence[float]) -> list[float]:
    """Each month starts at the last month's value, reaches its own halfway, and heads for the next one's."""
    half = SOIL_STEPS // 2
    return [
        start + (end - start) * day / half
        for month in range(12)
        for start, end in ((monthly[month - 1], monthly[month]), (monthly[month], monthly[(month + 1) % 12]))
        for day in range(half)
    ]


def derive_soil(site: Site, p: Parameters) -> Soil:
    """A settled year of soil water. It is slow to find, and decides only how much leaf there is at the start."""
    demands = _daily([_potential_evapotranspiration(value, p) / SOIL_STEPS for value in site.temperature])
    rains = _daily([value / SOIL_STEPS for value in site.precipitation])
    capacity = water = site.water_capacity
    for _ in range(p.soil_spin_up_years):
        losses, dryness = [], []
        for demand, rain in zip(demands, rains, strict=True):
            losses.append(demand * water / capacity)
            water = clip(water + rain - losses[-1], 0.0, capacity)
            dryness.append(water / (p.dry_soil_share * capacity))
    fire_risks = [
        exp(-math.pi * share * share)
        for share, temperature in zip(dryness, _daily(site.temperature), strict=True)
        if temperature > 0 and share < 1
    ]
    return Soil(math.fsum(losses), math.fsum(fire_risks) / len(demands))


def _thermal_share(site: Site, mean: float, p: Parameters) -> tuple[float, ...]:
    """The day's temperature is taken to follow a sine wave about the month's mean."""
    sd = math.sqrt(math.fsum((value - mean) * (value - mean) for value in site.temperature) / 12)
    highest = mean + p.warming_tolerance + p.warming_tolerance_slope * sd
    optimum = mean + p.safety_margin + p.safety_margin_slope * sd
    lowest = optimum - (highest - optimum) * p.cold_tolerance_share

    def phase(gap: float, daily_range: float) -> float:
        return asin(clip(2 * gap / max(daily_range, 1e-300), -1.0, 1.0))

    return tuple(
        max(phase(highest - temperature, daily_range) - phase(lowest - temperature, daily_range), 0.0) / math.pi
        for temperature, daily_range in zip(site.temperature, site.diurnal_range, strict=True)
    )
