"""Which rate to hunt at."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from . import _statistics as stats
from ._results import YIELD_UNIT, Floats, by_place, checked, rate_unit, rates, require_share
from ._yields import OUTCOME_VARIABLES, Outcomes

if TYPE_CHECKING:
    import xarray as xr

# The fall in the target's density, in percent, that each strategy guards against.
_GUARDED_FALL = {"maximum": None, "high_risk": 90, "very_high_risk": 99}


def strategies(
    results: xr.Dataset, *, min_persistence: float = 0.9, resamples: int = 2000, seed: int = 0
) -> pd.DataFrame:
    """The best rate under each of three strategies, with a row for each scenario, site and strategy.

    `maximum` takes the rate with the largest mean yield. `high_risk` does so among the rates whose
    `persistence_90` is at least `min_persistence`, and `very_high_risk` likewise with `persistence_99`.
    A tie goes to the lower rate. `rate` is NaN where no rate qualifies or no rate yields anything.
    `highest_rate` is the highest that qualifies, whatever it yields.

    `rate_low` and `rate_high` bound a 95% bootstrap interval: the whole choice is made again in each resample of
    the replicates. It covers the resamples that had a rate to choose, whose share is `share_with_rate`.
    `yield_low` and `yield_high` bound the mean yield at `rate`. One replicate gives no intervals.
    The seed is kept in `table.attrs`.
    """
    require_share("min_persistence", min_persistence)
    results = checked(results, *OUTCOME_VARIABLES)
    bootstrap = stats.Bootstrap(results.sizes["replicate"], resamples=resamples, seed=seed)
    tried = rates(results)

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        runs = Outcomes.of(place)
        yields, resampled_yields = stats.mean(runs.mass), bootstrap.means(runs.mass)
        replicates = stats.count(runs.mass)
        yield_low, yield_high = np.where(
            replicates > 1, stats.order_statistics(resampled_yields, [0.025, 0.975]), np.nan
        )
        by_rate = {
            "yield_mean": yields,
            "yield_low": yield_low,
            "yield_high": yield_high,
            "persistence_90": stats.mean(runs.persisted(90)),
            "persistence_99": stats.mean(runs.persisted(99)),
        }
        rows = []
        for name, fall in _GUARDED_FALL.items():
            held = np.where(np.isnan(runs.mass), np.nan, 1.0) if fall is None else runs.persisted(fall)
            allowed = _qualifies(stats.mean(held), min_persistence)
            rate = _best_rate(tried, yields, allowed).item()
            chosen = _best_rate(tried, resampled_yields, _qualifies(bootstrap.means(held), min_persistence))
            replicated = replicates.max() > 1
            low, high = stats.order_statistics(chosen, [0.025, 0.975]) if replicated and rate >= 0 else (np.nan, np.nan)
            at = np.flatnonzero(tried == rate)
            rows.append(
                {
                    "strategy": name,
                    "rate": rate,
                    "rate_low": low,
                    "rate_high": high,
                    "share_with_rate": np.mean(~np.isnan(chosen)) if replicated else np.nan,
                    "highest_rate": tried[allowed].max() if allowed.any() and fall is not None else np.nan,
                    **{column: values[at[0]] if at.size else np.nan for column, values in by_rate.items()},
                    "replicates": replicates[at[0]] if at.size else replicates.max(),
                }
            )
        return pd.DataFrame(rows)

    units = dict.fromkeys(("rate_low", "rate_high", "highest_rate"), rate_unit(results))
    units |= dict.fromkeys(("yield_mean", "yield_low", "yield_high"), YIELD_UNIT)
    units |= dict.fromkeys(("share_with_rate", "persistence_90", "persistence_99"), "1")
    table = by_place(results, analyse, units)
    table.attrs |= bootstrap.provenance | {"min_persistence": min_persistence}
    return table


def _qualifies(persistence: Floats, limit: float) -> np.ndarray:
    return persistence >= limit - 1e-12  # 27 of 30 must pass a limit of 0.9, however it rounds


def _best_rate(tried: Floats, yields: Floats, allowed: np.ndarray) -> Floats:
    """Along the last axis, the allowed rate that yields most. NaN if none is allowed or nothing is ever caught."""
    best = tried[np.argmax(np.where(allowed, yields, -np.inf), axis=-1)]
    return np.where(allowed.any(axis=-1) & (yields > 0).any(axis=-1), best, np.nan)
