"""Change over time: whether the burn-in settled, how the target fares, and how soon it recovers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import InputError
from . import _statistics as stats
from ._classes import Guilds
from ._results import (
    BIOMASS_UNIT,
    DENSITY_UNIT,
    Floats,
    by_place,
    checked,
    grid,
    rates,
    read,
    require_share,
    unhunted_index,
)

if TYPE_CHECKING:
    import xarray as xr


def burn_in_history(results: xr.Dataset) -> pd.DataFrame:
    """Mean `biomass` (kg km-2) in each year of the burn-in, by scenario, site and `stock`.

    The stocks are the leaves, all animals, and the animals of each thermoregulation and diet.
    """
    results = checked(results, "burn_in_biomass", "burn_in_leaf_biomass")

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        names, runs = _stocks(place)
        labels = grid({"stock": names}, {"year": place["burn_in_year"].values})
        return labels.assign(biomass=stats.mean(runs).ravel(), replicates=stats.count(runs).ravel())

    return by_place(results, analyse, {"year": "yr", "biomass": BIOMASS_UNIT})


def burn_in_check(results: xr.Dataset, *, tolerance: float = 0.1) -> pd.DataFrame:
    """Whether the burn-in was long enough, with a row for each scenario, site and stock.

    `drift` is the change in mean biomass from the burn-in's third quarter to its last, as a share of the mean of
    the two, with a 95% t interval over the replicates. The `verdict` is

    - `settled` if the whole interval lies within `tolerance` of 0,
    - `drifting` if the drift is beyond `tolerance` and the interval leaves out 0,
    - `absent` if the stock was empty in both quarters,
    - `unclear` otherwise, as it always is for one replicate or under four years.
    """
    from scipy.special import stdtrit

    require_share("tolerance", tolerance)
    results = checked(results, "burn_in_biomass", "burn_in_leaf_biomass")
    quarter = results.sizes["burn_in_year"] // 4

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        names, runs = _stocks(place)
        if quarter:
            earlier, later = runs[..., -2 * quarter : -quarter].mean(axis=2), runs[..., -quarter:].mean(axis=2)
        else:
            earlier, later = np.full(runs.shape[:2], np.nan), runs[..., -1]
        level = stats.mean((earlier + later) / 2)
        drift = stats.divide(stats.mean(later - earlier), level)
        margin = stdtrit(stats.count(later) - 1, 0.975) * stats.divide(stats.standard_error(later - earlier), level)
        verdicts = {
            "absent": level == 0,
            "settled": np.abs(drift) + margin <= tolerance,
            "drifting": (np.abs(drift) > tolerance) & (np.abs(drift) > margin),
        }
        return pd.DataFrame(
            {
                "stock": names,
                "verdict": np.select(list(verdicts.values()), list(verdicts), "unclear"),
                "biomass": stats.mean(later),
                "drift": drift,
                "drift_low": drift - margin,
                "drift_high": drift + margin,
                "replicates": stats.count(later),
            }
        )

    table = by_place(results, analyse, {"biomass": BIOMASS_UNIT, "drift": "1", "drift_low": "1", "drift_high": "1"})
    table.attrs["tolerance"] = tolerance
    return table


def _stocks(place: xr.Dataset) -> tuple[list[str], Floats]:
    """Names, and biomass as (replicate, stock, year)."""
    by_group = read(place, "burn_in_biomass", "replicate", "group", "burn_in_year")
    return _pooled(place, by_group, read(place, "burn_in_leaf_biomass", "replicate", "leaf", "burn_in_year"))


def _pooled(place: xr.Dataset, by_group: Floats, leaves: Floats) -> tuple[list[str], Floats]:
    guilds = Guilds(place)
    animals = guilds.pool(by_group, axis=1)
    names = [f"{kind} {diet}s" for kind, diet in zip(*guilds.labels.values(), strict=True)]
    totals = [stock.sum(axis=1, keepdims=True) for stock in (leaves, animals)]
    return ["leaves", "all animals", *names], np.concatenate([*totals, animals], axis=1)


def biomass_history(results: xr.Dataset) -> pd.DataFrame:
    """Mean `biomass` (kg km-2) in each year after the burn-in, by scenario, site, rate and `stock`.

    The stocks are those of `burn_in_history`. Years of recovery are left out.
    """
    results = checked(results, "biomass", "leaf_biomass")

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        tables = []
        for index, rate in enumerate(rates(place)):
            run = place.isel(rate=index)
            names, runs = _pooled(
                place, _yearly(run, "biomass", "month", "group"), _yearly(run, "leaf_biomass", "month", "leaf")
            )
            labels = grid({"rate": [rate]}, {"stock": names}, {"year": np.arange(runs.shape[2]) + 1})
            tables.append(labels.assign(biomass=stats.mean(runs).ravel(), replicates=stats.count(runs).ravel()))
        return pd.concat(tables, ignore_index=True)

    return by_place(results, analyse, {"year": "yr", "biomass": BIOMASS_UNIT})


def target_history(results: xr.Dataset) -> pd.DataFrame:
    """The target's yearly mean density (km-2) over the replicates, by scenario, site, rate and year.

    Years of recovery follow those of hunting, with `phase` telling them apart.
    """
    recovering = ["recovery_target_density"] if "recovery_target_density" in checked(results) else []
    results = checked(results, "target_density", *recovering)

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        phases = {"hunting": _yearly(place, "target_density", "month")}
        if recovering:
            phases["recovery"] = _yearly(place, "recovery_target_density", "recovery_month")
        runs = np.concatenate(list(phases.values()), axis=2)
        phase = [name for name, years in phases.items() for _ in range(years.shape[2])]
        q25, median, q75 = stats.quartiles(runs).reshape(3, -1)
        return grid({"rate": rates(place)}, {"year": np.arange(len(phase)) + 1, "phase": phase}).assign(
            density_mean=stats.mean(runs).ravel(),
            density_median=median,
            density_q25=q25,
            density_q75=q75,
            replicates=stats.count(runs).ravel(),
        )

    units = {f"density_{statistic}": DENSITY_UNIT for statistic in ("mean", "median", "q25", "q75")}
    return by_place(results, analyse, units | {"year": "yr"})


def recovery(results: xr.Dataset, *, level: float = 0.9) -> pd.DataFrame:
    """How long the target takes to recover once hunting stops, with a row for each scenario, site and rate.

    A run has recovered in the first year whose mean density reaches `level` times its reference, or in 0 years if
    the last year of hunting did. The `reference` is the mean density of the same replicate `unhunted`, or without
    rate 0 its `initial` density. Replicates whose reference is 0 are left out.

    `recovered` is the share that did so in the years run, with a 95% interval. `years_median`, `years_q25` and
    `years_q75` are the years by which a half, a quarter and three quarters had; NaN if that many never did.
    An unhunted target also dips and returns, so compare with rate 0.
    """
    require_share("level", level)
    results = checked(results, "recovery_target_density", "target_density", "initial_target_density")
    baseline = unhunted_index(results)

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        hunted = _yearly(place, "target_density", "month")
        after = np.concatenate([hunted[..., -1:], _yearly(place, "recovery_target_density", "recovery_month")], axis=2)
        if baseline is None:
            reference = read(place, "initial_target_density", "replicate")
        else:
            reference = hunted[:, baseline].mean(axis=1)
        back = after >= level * reference[:, np.newaxis, np.newaxis]
        years = np.where(back.any(axis=2), back.argmax(axis=2), np.inf)
        years[np.isnan(after).any(axis=2) | ~(reference > 0)[:, np.newaxis]] = np.nan
        recovered = np.where(np.isnan(years), np.nan, np.isfinite(years))
        low, high = stats.wilson_interval(recovered)
        q25, median, q75 = np.nan_to_num(stats.order_statistics(years, [0.25, 0.5, 0.75]), nan=np.nan, posinf=np.nan)
        return pd.DataFrame(
            {
                "rate": rates(place),
                "years_median": median,
                "years_q25": q25,
                "years_q75": q75,
                "recovered": stats.mean(recovered),
                "recovered_low": low,
                "recovered_high": high,
                "reference": "initial" if baseline is None else "unhunted",
                "replicates": stats.count(years),
            }
        )

    units = dict.fromkeys(("years_median", "years_q25", "years_q75"), "yr")
    table = by_place(results, analyse, units | dict.fromkeys(("recovered", "recovered_low", "recovered_high"), "1"))
    table.attrs["level"] = level
    return table


def _yearly(place: xr.Dataset, variable: str, months: str, by: str = "rate") -> Floats:
    """Yearly means as (replicate, `by`, year)."""
    monthly = read(place, variable, "replicate", by, months)
    if monthly.shape[2] % 12:
        raise InputError(f"'{variable}' holds {monthly.shape[2]} months, but yearly means need whole years.")
    return monthly.reshape(*monthly.shape[:2], -1, 12).mean(axis=3)
