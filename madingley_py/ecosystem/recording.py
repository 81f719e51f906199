"""Collects what the engine records during a run, and turns it into a Dataset."""

from collections.abc import Sequence
from decimal import Context, Decimal
from typing import Any

import numpy as np
import xarray as xr

from .. import isa
from .groups import Group
from .target import BUSHMEAT, Target, hunted_groups, limits_in_grams
from .variables import BUDGET, COORDINATES, VARIABLES

# The fields of the struct Totals in cython_ext/outputs.pxd.
TOTALS = ("deciduous", "evergreen", *BUDGET, "cohort_count", "target_abundance", "target_biomass")

# Lower edges in log10 g. A bin includes its lower edge, and the first and last take whatever lies beyond them.
MASS_BINS = np.arange(-12, 32) / 4
SIZE_BINS = np.arange(-4.0, 7.0)


def _inner_edges(bins: np.ndarray) -> np.ndarray:
    """In grams, each one step below the edge: the engine counts the edges that a mass is over."""
    return np.nextafter([float(Context().power(10, Decimal(edge))) for edge in bins[1:]], 0)


_MASS_EDGES, _SIZE_EDGES = _inner_edges(MASS_BINS), _inner_edges(SIZE_BINS)


class Recording:
    """The record of one run. Row 0 of the engine's log is the state before the first month."""

    def __init__(
        self,
        groups: Sequence[Group],
        *,
        first_month: int,
        months: int,
        target: Target | None,
        hunted: bool,
        bins_every: int,
        food_web: bool,
    ) -> None:
        self._groups, self._first_month, self._months = groups, first_month, months
        self._has_target, self._hunted = target is not None, hunted
        years = np.arange(1, months // 12 + 1)
        self._bin_years = years[(years % bins_every == 0) | (years == len(years))] if bins_every else years[:0]
        sample_of = np.full(months + 1, -1)
        for sample, year in enumerate(self._bin_years):
            sample_of[12 * year - 11 : 12 * year + 1] = sample

        samples, sizes = len(self._bin_years), len(SIZE_BINS)
        self._totals = np.zeros((months + 1, len(TOTALS)))
        self._by_group = np.zeros((months + 1, len(groups), 3))
        self._by_mass = np.zeros((samples, len(groups), len(MASS_BINS), 3))
        self._flows = np.zeros((samples if food_web else 0, len(groups), sizes, len(groups) * sizes + 1))
        self._yields = np.zeros((2, -(-months // 12)))  # g, then animals
        self._catch = np.zeros((2, len(groups), len(MASS_BINS)))
        self.log = isa.engine().Log(
            totals=self._totals,
            by_group=self._by_group,
            sample_of=sample_of,
            by_mass=self._by_mass,
            flows=self._flows,
            mass_edges=_MASS_EDGES,
            size_edges=_SIZE_EDGES,
            target_groups=np.array(hunted_groups(target or BUSHMEAT, groups), np.uint8),
            limits=limits_in_grams(target or BUSHMEAT),
        )

    def add_catch(self, cohorts: np.ndarray, taken: np.ndarray) -> None:
        """Note a hunt in the month that the log records next."""
        where = cohorts["group"], np.searchsorted(_MASS_EDGES, cohorts["adult_mass"])
        for kind, amounts in enumerate((taken * cohorts["body_mass"], taken)):
            self._yields[kind, (self.log.row - 1) // 12] += sum(amounts.tolist())
            np.add.at(self._catch[kind], where, amounts)

    def dataset(self, area_km2: float, attributes: dict[str, Any]) -> xr.Dataset:
        values = self._values(per_km2=1 / area_km2, kg_per_km2=1e-3 / area_km2)
        dimensions = {dimension for name in values for dimension in VARIABLES[name].dims}
        labels = {name: value for name, value in self._labels().items() if COORDINATES[name].dims[0] in dimensions}
        return xr.Dataset(_described(values, VARIABLES), _described(labels, COORDINATES), attributes)

    def _values(self, per_km2: float, kg_per_km2: float) -> dict[str, np.ndarray]:
        totals = dict(zip(TOTALS, self._totals.T, strict=True))
        abundance, biomass, level_biomass = np.moveaxis(self._by_group[1:], -1, 0)
        values = {
            "biomass": biomass * kg_per_km2,
            "density": abundance * per_km2,
            "trophic_level": level_biomass / np.where(biomass > 0, biomass, np.nan),
            "leaf_biomass": self._totals[1:, :2] * kg_per_km2,
            "cohort_count": totals["cohort_count"][1:].astype(np.int32),
            "initial_biomass": self._by_group[0, :, 1] * kg_per_km2,
        } | {name: totals[name][1:] * kg_per_km2 for name in BUDGET}
        if self._has_target:
            values["target_density"] = totals["target_abundance"][1:] * per_km2
            values["target_biomass"] = totals["target_biomass"][1:] * kg_per_km2
            values["initial_target_density"] = np.array(totals["target_abundance"][0] * per_km2)
        if self._hunted:
            values["yield_mass"] = self._yields[0] * kg_per_km2
            values["yield_count"] = self._yields[1] * per_km2
        if len(self._bin_years):
            values["binned_biomass"] = self._by_mass[..., 1] * (kg_per_km2 / 12)
            values["binned_density"] = self._by_mass[..., 0] * (per_km2 / 12)
            if self._hunted:
                values["catch_mass"] = self._catch[0] * (kg_per_km2 * 12 / self._months)
                values["catch_count"] = self._catch[1] * (per_km2 * 12 / self._months)
        if len(self._flows):
            eaters = self._flows.shape[:3]
            values["meat_flow"] = self._flows[..., :-1].reshape(eaters + eaters[1:]) * kg_per_km2
            values["leaf_flow"] = self._flows[..., -1] * kg_per_km2
        return values

    def _labels(self) -> dict[str, np.ndarray]:
        years_before = self._first_month // 12
        return {
            "month": self._first_month + np.arange(1, self._months + 1),
            "year": years_before + np.arange(1, self._yields.shape[1] + 1),
            "bin_year": years_before + self._bin_years,
            "group": np.arange(len(self._groups)),
            "group_name": np.array([group.name for group in self._groups]),
            "thermoregulation": np.array([group.thermoregulation for group in self._groups]),
            "diet": np.array([group.diet for group in self._groups]),
            "reproduction": np.array([group.reproduction for group in self._groups]),
            "leaf": np.array(TOTALS[:2]),
            "mass_bin": MASS_BINS,
            "size_bin": SIZE_BINS,
            "prey_group": np.arange(len(self._groups)),
            "prey_size_bin": SIZE_BINS,
        }


def _described(arrays: dict[str, np.ndarray], table: dict[str, Any]) -> dict[str, xr.Variable]:
    return {
        name: xr.Variable(table[name].dims, values, {"units": table[name].units, "long_name": table[name].long_name})
        for name, values in arrays.items()
    }
