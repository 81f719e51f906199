"""Who lives in an ecosystem, who eats whom, and who is caught."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _statistics as stats
from ._classes import MASS_CLASS_UNITS, Guilds, MassClasses
from ._results import (
    ANIMALS_UNIT,
    BIOMASS_UNIT,
    DENSITY_UNIT,
    YIELD_UNIT,
    by_place,
    checked,
    grid,
    rates,
    read,
)

if TYPE_CHECKING:
    import xarray as xr


def pyramids(results: xr.Dataset) -> pd.DataFrame:
    """Mean biomass in the last year, with a row for each scenario, site, rate, thermoregulation and diet.

    `biomass` is in kg km-2, `tonnes` is that over the whole cell, and `share` is of all animal biomass.
    """
    results = checked(results, "biomass", "area").isel(month=slice(-12, None))
    guilds = Guilds(results)
    labels = grid({"rate": rates(results)}, guilds.labels)

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        runs = guilds.pool(read(place, "biomass", "replicate", "rate", "month", "group").mean(axis=2), axis=2)
        biomass = stats.mean(runs)
        return labels.assign(
            biomass=biomass.ravel(),
            biomass_se=stats.standard_error(runs).ravel(),
            tonnes=biomass.ravel() * read(place, "area") / 1000,
            share=stats.divide(biomass, biomass.sum(axis=1, keepdims=True)).ravel(),
            replicates=stats.count(runs).ravel(),
        )

    units = {"biomass": BIOMASS_UNIT, "biomass_se": BIOMASS_UNIT, "tonnes": "t", "share": "1"}
    return by_place(results, analyse, units)


def size_spectra(results: xr.Dataset, *, bin_width: float = 0.5) -> pd.DataFrame:
    """Mean `biomass` (kg km-2) and `density` (km-2) over the replicates and the years with recorded bins.

    There is a row for each scenario, site, rate, thermoregulation, diet and class of adult mass that held animals.
    Classes are `bin_width` wide in log10 mass.
    """
    columns = {"biomass": ("binned_biomass", BIOMASS_UNIT), "density": ("binned_density", DENSITY_UNIT)}
    return _by_mass_class(results, columns, bin_width)


def catch(results: xr.Dataset, *, bin_width: float = 0.25) -> pd.DataFrame:
    """The mean yearly catch, as `yield_mean` (kg km-2 yr-1) and `animals_mean` (km-2 yr-1).

    There is a row for each scenario, site, rate, thermoregulation, diet and class of adult mass that was caught.
    """
    columns = {"yield_mean": ("catch_mass", YIELD_UNIT), "animals_mean": ("catch_count", ANIMALS_UNIT)}
    return _by_mass_class(results, columns, bin_width)


def _by_mass_class(results: xr.Dataset, columns: dict[str, tuple[str, str]], bin_width: float) -> pd.DataFrame:
    results = checked(results, *(variable for variable, _ in columns.values()))
    guilds, classes = Guilds(results), MassClasses(results, bin_width)
    labels = grid({"rate": rates(results)}, guilds.labels, classes.labels)
    years = ["bin_year"] if "bin_year" in results.dims else []

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        table = labels.copy()
        for column, (variable, _) in columns.items():
            runs = classes.pool(read(place, variable, "replicate", "rate", *years, "group", "mass_bin"))
            runs = guilds.pool(runs.mean(axis=2) if years else runs, axis=2)
            table[column] = stats.mean(runs).ravel()
        table["replicates"] = stats.count(runs).ravel()
        return table[table[column] > 0]

    return by_place(results, analyse, {column: unit for column, (_, unit) in columns.items()} | MASS_CLASS_UNITS)


def trophic_levels(results: xr.Dataset) -> pd.DataFrame:
    """Each functional group's mean `trophic_level` (leaves are 1), by scenario, site and rate.

    The mean is over the years in which the group was alive, then over the `replicates` in which it ever was.
    """
    results = checked(results, "trophic_level")
    labels = grid({"rate": rates(results)}, _group_labels(results))

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        runs = stats.mean(read(place, "trophic_level", "year", "replicate", "rate", "group"))
        return labels.assign(
            trophic_level=stats.mean(runs).ravel(),
            trophic_level_se=stats.standard_error(runs).ravel(),
            replicates=stats.count(runs).ravel(),
        )

    return by_place(results, analyse, {"trophic_level": "1", "trophic_level_se": "1"})


def food_web(results: xr.Dataset) -> pd.DataFrame:
    """The mean mass eaten a year, as `flow`, with a row for each scenario, site, rate, eater and food.

    Eaters and foods are named by thermoregulation and diet, and the first food is `leaves`. The flows between
    single groups and body sizes are the results' own `meat_flow` and `leaf_flow`.
    """
    results = checked(results, "meat_flow", "leaf_flow")
    guilds = Guilds(results)
    names = [" ".join(pair) for pair in zip(*guilds.labels.values(), strict=True)]
    labels = grid({"rate": rates(results)}, {"eater": names}, {"food": ["leaves", *names]})
    eaters = ("replicate", "bin_year", "group", "size_bin")

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        flows = []
        for index in range(place.sizes["rate"]):  # One rate at a time: this is by far the largest variable.
            run = place.isel(rate=index)
            meat = read(run, "meat_flow", *eaters, "prey_group", "prey_size_bin").sum(axis=(3, 5))
            leaves = read(run, "leaf_flow", *eaters).sum(axis=3)
            food = np.concatenate([leaves[..., np.newaxis], guilds.pool(meat, axis=3)], axis=3)
            flows.append(guilds.pool(food.mean(axis=1), axis=1))
        runs = np.stack(flows, axis=1)
        return labels.assign(flow=stats.mean(runs).ravel(), replicates=stats.count(runs).ravel())

    return by_place(results, analyse, {"flow": str(results["meat_flow"].attrs.get("units", YIELD_UNIT))})


def _group_labels(results: xr.Dataset) -> dict[str, Any]:
    names = {"group": "group_name", "thermoregulation": "thermoregulation", "diet": "diet"}
    return {column: [str(label) for label in results[name].values] for column, name in names.items()}
