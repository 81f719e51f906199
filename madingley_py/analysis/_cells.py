"""A landscape's results, cell by cell."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError
from . import _statistics as stats
from ._results import BIOMASS_UNIT, DENSITY_UNIT, YIELD_UNIT, Floats, by_place, checked, rates, read
from ._yields import Outcomes

if TYPE_CHECKING:
    import xarray as xr

_NEEDED = ("cell_area", "biomass_map", "leaf_biomass_map", "target_density_map", "lowest_target_density_map")
_OPTIONAL = ("access_map", "yield_mass_map", "burn_in_biomass_map")
_UNITS = {
    "latitude": "degrees_north",
    "longitude": "degrees_east",
    "area": "km2",
    "yield_mean": YIELD_UNIT,
    "yield_se": YIELD_UNIT,
    "target_density_mean": DENSITY_UNIT,
    **dict.fromkeys(("leaf_biomass", "biomass", "endotherm_biomass"), BIOMASS_UNIT),
    **dict.fromkeys(("access", "persistence_90", "persistence_99", "endotherm_change"), "1"),
}


def by_cell(results: xr.Dataset) -> pd.DataFrame:
    """A landscape's means over the replicates, with a row for each scenario, rate and land cell.

    `access` is the share of the policy's take that hunters get in the cell. `yield_mean` and `yield_se`
    (kg km-2 yr-1), `persistence_90` and `persistence_99` are those of `summary`, for the cell alone.
    `target_density_mean` (km-2) is over the years with maps. `leaf_biomass`, `biomass` and `endotherm_biomass`
    (kg km-2) are of the last such year, and `endotherm_change` is that over its value in the burn-in's last, less 1.
    """
    optional = [name for name in _OPTIONAL if name in checked(results)]
    results = checked(results, *_NEEDED, "initial_target_density_map", *optional)
    if dropped := [dim for dim in ("map_year", "group", "lat", "lon") if dim not in results.dims]:
        raise InputError(f"The results have no {dropped[0]!r} dimension. Select with a list or a slice, to keep it.")
    step = json.loads(results.attrs["campaign"])["output"]["maps_every"]
    spans = (results["map_year"].values - 1) % step + 1  # the years that each map's yield covers
    endotherms = results["thermoregulation"].values == "endotherm"

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        area = read(place.isel(rate=0, replicate=0), "cell_area", "lat", "lon")
        rows, columns = np.nonzero(~np.isnan(area))
        labels = {"latitude": place["lat"].values[rows], "longitude": place["lon"].values[columns]}
        tables = []
        for index, rate in enumerate(rates(place)):
            # A replicate at a time, since a continent's maps are large.
            runs = [place.isel(rate=index, replicate=number) for number in range(place.sizes["replicate"])]
            measured = [_measure(run, spans, endotherms) for run in runs]
            each = {name: np.stack([run[name][rows, columns] for run in measured]) for name in measured[0]}
            table = {"rate": rate, **labels, "area": area[rows, columns]}
            if "access_map" in place:
                table["access"] = read(runs[0], "access_map", "lat", "lon")[rows, columns]
            tables.append(pd.DataFrame(table | _over_replicates(each)))
        return pd.concat(tables, ignore_index=True)

    return by_place(results, analyse, _UNITS)


def _measure(run: xr.Dataset, spans: np.ndarray, endotherms: np.ndarray) -> dict[str, Floats]:
    """One run's maps, reduced over the years."""
    last = run.isel(map_year=-1)
    biomass = read(last, "biomass_map", "group", "lat", "lon")
    maps = {
        "target_density": read(run, "target_density_map", "map_year", "lat", "lon").mean(axis=0),
        "lowest": read(run, "lowest_target_density_map", "map_year", "lat", "lon").min(axis=0),
        "initial": read(run, "initial_target_density_map", "lat", "lon"),
        "leaf_biomass": read(last, "leaf_biomass_map", "lat", "lon"),
        "biomass": biomass.sum(axis=0),
    }
    unfinished = 0 * maps["biomass"]  # NaN, also where no group is an endotherm
    maps["endotherm_biomass"] = biomass[endotherms].sum(axis=0) + unfinished
    maps["yield"] = unfinished
    if "yield_mass_map" in run:
        maps["yield"] = np.average(read(run, "yield_mass_map", "map_year", "lat", "lon"), axis=0, weights=spans)
    if "burn_in_biomass_map" in run:
        maps["before"] = read(run, "burn_in_biomass_map", "group", "lat", "lon")[endotherms].sum(axis=0) + unfinished
    return maps


def _over_replicates(each: dict[str, Floats]) -> dict[str, Any]:
    runs = Outcomes(each["yield"], each["yield"], each["target_density"], each["lowest"], each["initial"])
    columns = {
        "replicates": stats.count(each["biomass"]),
        "yield_mean": stats.mean(runs.mass),
        "yield_se": stats.standard_error(runs.mass),
        "persistence_90": stats.mean(runs.persisted(90)),
        "persistence_99": stats.mean(runs.persisted(99)),
        "target_density_mean": stats.mean(runs.mean_density),
        **{name: stats.mean(each[name]) for name in ("leaf_biomass", "biomass", "endotherm_biomass")},
    }
    if "before" in each:
        before = stats.mean(each["before"])
        columns["endotherm_change"] = columns["endotherm_biomass"] / np.where(before > 0, before, np.nan) - 1
    return columns
