"""Statistics over replicates (the first axis), where NaN marks a run that is not finished."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ._results import Floats

_Z_95 = 1.959963984540054
_MAX_RESAMPLES = 100_000


def divide(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, quietly: 0 / 0 is NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return top / bottom


def count(values: Floats) -> NDArray[np.int64]:
    return np.sum(~np.isnan(values), axis=0)


def mean(values: Floats) -> Floats:
    return divide(np.nansum(values, axis=0), count(values).astype(np.float64))


def quartiles(values: Floats) -> Floats:
    """The first quartile, the median and the third quartile."""
    if not np.isnan(values).any():
        return np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN", RuntimeWarning)
        return np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)


def order_statistics(values: Floats, shares: Sequence[float]) -> Floats:
    """Quantiles that are themselves among the values, so that infinities and a grid of rates survive."""
    ordered = np.sort(values, axis=0)  # NaN sorts last
    known = count(values)
    positions = np.stack([np.maximum(np.ceil(share * known - 1e-9).astype(np.intp) - 1, 0) for share in shares])
    return np.take_along_axis(ordered, positions, axis=0)


def standard_error(values: Floats) -> Floats:
    """Of the mean; NaN for fewer than two replicates."""
    n = count(values).astype(np.float64)
    squares = np.nansum((values - mean(values)) ** 2, axis=0)
    return np.sqrt(divide(squares, np.where(n > 1, n * (n - 1), np.nan)))


def wilson_interval(outcomes: Floats) -> tuple[Floats, Floats]:
    """Wilson's 95% interval on the share of ones. Unlike the normal one it has width at shares of 0 and 1."""
    n = np.where(count(outcomes) > 0, count(outcomes), np.nan)
    share = mean(outcomes)
    centre = share + _Z_95**2 / (2 * n)
    half = _Z_95 * np.sqrt(share * (1 - share) / n + _Z_95**2 / (4 * n**2))
    scale = 1 + _Z_95**2 / n
    return np.clip((centre - half) / scale, 0, share), np.clip((centre + half) / scale, share, 1)


class Bootstrap:
    """Resamples whole replicates, so that runs from one burn-in stay together.

    Every place gets the same draws: a site's interval does not depend on which other sites were run.
    """

    def __init__(self, replicates: int, *, resamples: int, seed: int) -> None:
        if not isinstance(resamples, numbers.Integral) or not 100 <= resamples <= _MAX_RESAMPLES:
            raise InputError(f"resamples is {resamples!r}, but must be a whole number from 100 to {_MAX_RESAMPLES}.")
        if not isinstance(seed, numbers.Integral) or seed < 0:
            raise InputError(f"seed is {seed!r}, but must be a whole number, 0 or more.")
        self.provenance: dict[str, float] = {"seed": int(seed), "resamples": int(resamples)}
        chances = np.full(replicates, 1 / replicates)
        draws = np.random.default_rng(seed).multinomial(replicates, chances, size=resamples)
        self._weights: Floats = draws.astype(np.float64)

    def means(self, values: Floats) -> Floats:
        """The mean of each resample: the replicate axis becomes an axis of resamples."""
        known = ~np.isnan(values)
        totals = np.einsum("br,r...->b...", self._weights, np.where(known, values, 0.0))
        return divide(totals, np.einsum("br,r...->b...", self._weights, known.astype(np.float64)))
