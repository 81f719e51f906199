"""Reading a campaign's results one place at a time, so that no analysis holds a whole variable in memory."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError

if TYPE_CHECKING:
    import xarray as xr

Floats = NDArray[np.float64]

BIOMASS_UNIT = "kg km-2"
DENSITY_UNIT = "km-2"
YIELD_UNIT = "kg km-2 yr-1"
ANIMALS_UNIT = "km-2 yr-1"

_BINS_ADVICE = "Run the campaign with output.bins_every above 0."
_ADVICE = {
    "binned_biomass": _BINS_ADVICE,
    "binned_density": _BINS_ADVICE,
    "catch_mass": _BINS_ADVICE,
    "meat_flow": "Run the campaign with output.food_web = true.",
    "leaf_flow": "Run the campaign with output.food_web = true.",
    "recovery_target_density": "Run the campaign with recovery_years above 0.",
    "cell_area": "Maps come from a campaign with a [landscape], and output.maps_every above 0.",
    "burn_in_biomass": "Run the campaign with burn_in_years above 0.",
}


def checked(results: xr.Dataset, *variables: str) -> xr.Dataset:
    """The results, with any dimension that `.sel()` dropped put back. Refuses what lacks `variables`."""
    import xarray as xr

    if not isinstance(results, xr.Dataset):
        raise InputError(
            f"Expected a campaign's results as an xarray Dataset, not {type(results).__name__}. "
            "Open them with madingley_py.open_results(folder)."
        )
    for name in ("site", "replicate", "rate"):
        if name not in results.coords and name not in results.dims:
            raise InputError(f"These are not a campaign's results: they have no '{name}' dimension.")
    for name in variables:
        if name not in results or results[name].size == 0:
            raise InputError(f"The results hold no '{name}'. {_ADVICE.get(name, '')}".strip())
    if variables:
        whole, results = results, results[list(variables)]
        # Picking variables drops the dimensions that they lack, such as the rates of a burn-in.
        results = results.assign_coords({name: whole[name].variable for name in ("replicate", "rate")})
    for name in ("bin_year", "rate", "replicate", "site", "scenario"):
        if name in results.coords and name not in results.dims:
            results = results.expand_dims(name)
    return results if np.all(np.diff(results["rate"].values) > 0) else results.sortby("rate")


def by_place(results: xr.Dataset, analyse: Callable[[xr.Dataset], pd.DataFrame], units: dict[str, str]) -> pd.DataFrame:
    """Stack the tables that `analyse` makes of each scenario and site, led by the columns that name them."""
    keys = [name for name in ("scenario", "site") if name in results.dims]
    tables = []
    for position in itertools.product(*(range(results.sizes[key]) for key in keys)):
        place = results.isel(dict(zip(keys, position, strict=True)))
        table = analyse(place)
        for column, key in enumerate(keys):
            table.insert(column, key, str(place[key].item()))
        tables.append(table)
    stacked = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    every_unit = {"rate": rate_unit(results), "replicates": "1", **units}
    stacked.attrs["units"] = {name: every_unit[name] for name in stacked.columns if name in every_unit}
    return stacked


def read(place: xr.Dataset, name: str, *dims: str) -> Floats:
    """One variable of one place, in double precision, with its axes in the order given."""
    variable = place[name].variable.compute()
    # Restoring a dimension that `.sel()` dropped also adds it to variables that never had it.
    spare = [dim for dim in ("bin_year", "rate", "replicate") if dim in variable.dims and dim not in dims]
    return np.asarray(variable.squeeze(spare).transpose(*dims).values, dtype=np.float64)


def rates(results: xr.Dataset) -> Floats:
    """The rates as they were typed: a single-precision 0.3 stays 0.3."""
    return np.array([float(str(rate)) for rate in np.atleast_1d(results["rate"].values)])


def rate_unit(results: xr.Dataset) -> str:
    return str(results["rate"].attrs.get("units", "1"))


def unhunted_index(results: xr.Dataset) -> int | None:
    """The position of rate 0, if the campaign has it."""
    found = np.flatnonzero(rates(results) == 0)
    return int(found[0]) if found.size else None


def grid(*axes: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each element of an array, in C order; each axis is given as its columns of labels."""
    table = pd.DataFrame(axes[0])
    for axis in axes[1:]:
        table = table.merge(pd.DataFrame(axis), how="cross")
    return table


def require_share(name: str, value: float) -> None:
    if not 0 < value <= 1:
        raise InputError(f"{name} is {value}, but it is a share: above 0 and at most 1.")
