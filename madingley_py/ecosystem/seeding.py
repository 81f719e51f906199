"""The cohorts that a new ecosystem starts with."""

from typing import Protocol

import numpy as np

from ..climate import Site
from ..maths import clip, exp, log
from .cohorts import COHORT, IMMATURE
from .groups import DIETS, NEWBORN_TROPHIC_LEVELS, Group
from .parameters import Parameters


class Draws(Protocol):
    def uniform(self) -> float: ...
    def normal(self, mean: float, sd: float) -> float: ...


def seed_cohorts(site: Site, area_km2: float, p: Parameters, draws: Draws) -> np.ndarray:
    """Equally many newborn cohorts for each group, with adult masses spread evenly on a log scale."""
    per_group = -(-p.max_cohorts // len(p.groups))
    cohorts = np.zeros(per_group * len(p.groups), COHORT)
    cohorts["id"] = np.arange(len(cohorts))
    cohorts["group"] = cohorts["id"] // per_group
    traits = [_draw_traits(site, p, group, draws) for group in p.groups for _ in range(per_group)]
    adult, ratio, juvenile = np.array(traits).T
    decline_per_log_mass = log(p.seed_biomass_decline) / log(10)
    decline = np.array([exp(decline_per_log_mass * log(mass)) for mass in juvenile.tolist()])

    cohorts["adult_mass"] = adult
    cohorts["log_prey_ratio"] = ratio
    cohorts["juvenile_mass"] = cohorts["body_mass"] = cohorts["max_mass"] = juvenile
    cohorts["abundance"] = p.seed_cohort_equivalents / len(cohorts) * p.seed_biomass * area_km2 * decline / juvenile
    cohorts["trophic_level"] = np.repeat([NEWBORN_TROPHIC_LEVELS[group.diet] for group in p.groups], per_group)
    cohorts["maturity_month"] = IMMATURE
    return cohorts


def _draw_traits(site: Site, p: Parameters, group: Group, draws: Draws) -> tuple[float, float, float]:
    """Adult mass, log prey ratio and juvenile mass."""
    lightest, heaviest = log(p.seed_adult_mass_factor * group.min_mass), log(group.max_mass)
    endotherm = group.thermoregulation == "endotherm"
    if endotherm and p.cap_seed_masses and site.max_seed_masses:
        heaviest = clip(log(site.max_seed_masses[DIETS.index(group.diet)]), lightest, heaviest)
    log_adult = lightest + draws.uniform() * (heaviest - lightest)
    adult = exp(log_adult)
    large_carnivore = endotherm and group.diet == "carnivore" and adult >= p.large_carnivore_mass
    mean_ratio = p.large_carnivore_prey_ratio if large_carnivore and p.large_carnivore_prey_ratio else p.seed_prey_ratio
    log_prey_ratio = log(max(p.min_prey_ratio, draws.normal(mean_ratio, p.seed_prey_ratio_sd)))
    juvenile = 0.0
    while juvenile < group.min_mass:  # Parameters refuses groups for which this is hopeless.
        growth = draws.normal(p.seed_growth_intercept + p.seed_growth_slope * log_adult, p.seed_growth_sd)
        juvenile = adult / (1 + exp(growth))
    return adult, log_prey_ratio, juvenile
