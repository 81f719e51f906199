"""A site and parameters, turned into what the engine reads."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .. import isa
from ..climate import Site
from ..maths import exp
from .environment import derive_environment
from .groups import Group
from .parameters import Parameters
from .vegetation import derive_stocks

NEWBORN_TROPHIC_LEVELS = {"herbivore": 2.0, "omnivore": 2.5, "carnivore": 3.0}


@dataclass(frozen=True)
class Habitat:
    area_km2: float
    starting_leaf: tuple[float, float]  # g in the cell
    engine_inputs: dict[str, Any]  # named as the structs in cython_ext/state.pxd

    def new_engine(self, bit_generator: np.random.BitGenerator) -> Any:
        return isa.engine().Engine(**self.engine_inputs, area=self.area_km2, bit_generator=bit_generator)


@lru_cache(maxsize=64)
def habitat_of(site: Site, p: Parameters) -> Habitat:
    environment = derive_environment(site, p)
    deciduous, evergreen = derive_stocks(site, environment, p)

    def warmth(kelvin: float) -> float:
        return exp(-p.activation_energy / (kelvin * p.boltzmann_constant))

    seasons = [
        {
            "leaf_growth": [deciduous.growth[month], evergreen.growth[month]],
            "leaf_survival": [deciduous.survival[month], evergreen.survival[month]],
            "thermal_share": environment.thermal_share[month],
            "ectotherm_warmth": warmth(site.temperature[month] + p.freezing_point),
            "endotherm_warmth": warmth(p.endotherm_temperature),
            "breeding": environment.breeding[month],
        }
        for month in range(12)
    ]
    inputs = {"parameters": p.to_dict(), "groups": [_for_engine(group) for group in p.groups], "seasons": seasons}
    return Habitat(environment.area_km2, (deciduous.start, evergreen.start), inputs)


def _for_engine(group: Group) -> dict[str, Any]:
    return group.to_dict() | {
        "endotherm": group.thermoregulation == "endotherm",
        "eats_plants": group.diet != "carnivore",
        "eats_meat": group.diet != "herbivore",
        "semelparous": group.reproduction == "semelparous",
        "newborn_trophic_level": NEWBORN_TROPHIC_LEVELS[group.diet],
    }
