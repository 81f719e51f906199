"""Sites and parameters, turned into what the engine reads."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..climate import Change, Site
from ..maths import exp
from .environment import derive_environment
from .groups import NEWBORN_TROPHIC_LEVELS, Group
from .parameters import Parameters
from .vegetation import derive_stocks

# As the struct Season in cython_ext/state.pxd.
SEASON = np.dtype(
    [("leaf_growth", "f8", 2), ("leaf_survival", "f8", 2)]
    + [(name, "f8") for name in ("leaf_taken", "thermal_share", "ectotherm_warmth", "endotherm_warmth", "breeding")]
)


class Habitat:
    """The seasons of each cell."""

    def __init__(self, sites: Sequence[Site], p: Parameters) -> None:
        self._sites, self._p = sites, p
        self._seasons = np.array([_seasons_of(site, p) for site in sites])

    def seasons(self, change: Change | None, year: int) -> np.ndarray:
        """In a year of the simulation, as the flat array of doubles that the engine takes."""
        seasons = self._seasons.copy()
        if change is not None:
            for cell, site in enumerate(self._sites):
                if (changed := change.site_in_year(site, year)) is not site:
                    seasons[cell] = _seasons_of(changed, self._p)
        land_use = None if change is None else change.land_use_in_year(year)
        if land_use != "hanpp":
            seasons["leaf_taken"] = 0
        if isinstance(land_use, float):
            seasons["leaf_growth"] *= 1 - land_use
        return seasons.reshape(-1).view(float)


@lru_cache(maxsize=256)
def _seasons_of(site: Site, p: Parameters) -> np.ndarray:
    environment = derive_environment(site, p)
    stocks = derive_stocks(site, environment, p)

    def warmth(kelvin: float) -> float:
        return exp(-p.activation_energy / (kelvin * p.boltzmann_constant))

    seasons = np.zeros(12, SEASON)
    seasons["leaf_growth"] = np.transpose([stock.growth for stock in stocks])
    seasons["leaf_survival"] = np.transpose([stock.survival for stock in stocks])
    taken = 1e6 * p.hanpp_leaf_mass * environment.area_km2 * (site.hanpp or 0)  # g a year
    seasons["leaf_taken"] = [taken * share for share in environment.seasonality]
    seasons["thermal_share"] = environment.thermal_share
    seasons["ectotherm_warmth"] = [warmth(temperature + p.freezing_point) for temperature in site.temperature]
    seasons["endotherm_warmth"] = warmth(p.endotherm_temperature)
    seasons["breeding"] = environment.breeding
    return seasons


def group_for_engine(group: Group) -> dict[str, Any]:
    """With the fields of the struct Group in cython_ext/state.pxd."""
    return group.to_dict() | {
        "endotherm": group.thermoregulation == "endotherm",
        "eats_plants": group.diet != "carnivore",
        "eats_meat": group.diet != "herbivore",
        "semelparous": group.reproduction == "semelparous",
        "newborn_trophic_level": NEWBORN_TROPHIC_LEVELS[group.diet],
    }
