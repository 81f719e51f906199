"""What hunting does to each kind and size of animal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError, suggest
from . import _statistics as stats
from ._classes import MASS_CLASS_UNITS, Guilds, MassClasses
from ._results import (
    BIOMASS_UNIT,
    DENSITY_UNIT,
    by_place,
    checked,
    grid,
    rates,
    read,
    unhunted_index,
)

if TYPE_CHECKING:
    import xarray as xr

_UNITS = {"density": DENSITY_UNIT, "biomass": BIOMASS_UNIT}


def impacts(
    results: xr.Dataset,
    *,
    measure: str = "density",
    bin_width: float | None = 0.5,
    resamples: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Density or biomass under hunting, against the same replicates unhunted.

    There is a row for each scenario, site, rate above 0, thermoregulation, diet and class of adult mass that held
    animals. Classes are `bin_width` wide in log10 mass, and average the years in which bins were recorded.
    With `bin_width=None` all sizes are pooled and every month counts.

    `hunted` and `unhunted` are means over the replicates that have both runs, and `change` is
    `hunted / unhunted - 1`: -0.4 is a fall of 40%, and a class found only under hunting has `inf`.
    `change_low` and `change_high` bound a 95% bootstrap interval that keeps each pair together. It needs the class
    in two unhunted replicates; `replicates_present` counts those. The seed is kept in `table.attrs`.
    """
    if measure not in _UNITS:
        raise InputError(f"measure is {measure!r}, which is not known.{suggest(measure, _UNITS)}")
    variable = measure if bin_width is None else f"binned_{measure}"
    results = checked(results, variable)
    baseline = unhunted_index(results)
    if baseline is None or results.sizes["rate"] < 2:
        raise InputError("Impacts compare hunted runs with unhunted ones, so they need rate 0 and a rate above it.")
    guilds = Guilds(results)
    classes = None if bin_width is None else MassClasses(results, bin_width)
    bootstrap = stats.Bootstrap(results.sizes["replicate"], resamples=resamples, seed=seed)
    axes: list[dict[str, Any]] = [{"rate": np.delete(rates(results), baseline)}, guilds.labels]
    if classes:
        axes.append(classes.labels)
    labels = grid(*axes)

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        if classes:
            values = classes.pool(read(place, variable, "replicate", "rate", "bin_year", "group", "mass_bin"))
        else:
            values = read(place, variable, "replicate", "rate", "month", "group")
        values = guilds.pool(values.mean(axis=2), axis=2)
        hunted, unhunted = np.delete(values, baseline, axis=1), values[:, [baseline]]
        paired = ~np.isnan(hunted + unhunted)
        hunted, unhunted = (np.where(paired, side, np.nan).reshape(len(values), -1) for side in (hunted, unhunted))
        occupied = np.nansum(hunted + unhunted, axis=0) > 0
        hunted, unhunted = hunted[:, occupied], unhunted[:, occupied]

        present = np.sum(unhunted > 0, axis=0)
        resampled = stats.divide(bootstrap.means(hunted), bootstrap.means(unhunted)) - 1
        low, high = np.where(present > 1, stats.order_statistics(resampled, [0.025, 0.975]), np.nan)
        return labels[occupied].assign(
            unhunted=stats.mean(unhunted),
            hunted=stats.mean(hunted),
            change=stats.divide(stats.mean(hunted), stats.mean(unhunted)) - 1,
            change_low=low,
            change_high=high,
            replicates=stats.count(hunted),
            replicates_present=present,
        )

    units = dict.fromkeys(("change", "change_low", "change_high", "replicates_present"), "1")
    units |= dict.fromkeys(("unhunted", "hunted"), _UNITS[measure])
    table = by_place(results, analyse, units | MASS_CLASS_UNITS)
    table.attrs |= bootstrap.provenance
    return table
