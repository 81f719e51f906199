"""Pooling functional groups by thermoregulation and diet, and mass bins into wider classes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ._results import Floats

if TYPE_CHECKING:
    import xarray as xr

_STORED_BIN_WIDTH = 0.25
MASS_CLASS_UNITS = {"adult_mass_from": "kg", "adult_mass_to": "kg"}


class Guilds:
    """The pairs of thermoregulation and diet among a campaign's groups, in the order of the groups."""

    def __init__(self, results: xr.Dataset) -> None:
        if "group" not in results.dims:
            raise InputError("The results have no 'group' dimension. Select groups with a list: .sel(group=[0]).")
        pairs = list(zip(map(str, results["thermoregulation"].values), map(str, results["diet"].values), strict=True))
        distinct = list(dict.fromkeys(pairs))
        self.labels = {"thermoregulation": [pair[0] for pair in distinct], "diet": [pair[1] for pair in distinct]}
        self._members = [[i for i, pair in enumerate(pairs) if pair == guild] for guild in distinct]

    def pool(self, values: Floats, axis: int) -> Floats:
        return np.stack([values.take(members, axis=axis).sum(axis=axis) for members in self._members], axis=axis)


class MassClasses:
    """Classes of log10 adult mass whose edges are whole multiples of their width."""

    def __init__(self, results: xr.Dataset, width: float) -> None:
        if not (0 < width < np.inf and (width / _STORED_BIN_WIDTH) % 1 == 0):
            raise InputError(f"bin_width is {width}, but must be a multiple of the stored {_STORED_BIN_WIDTH} log10 g.")
        classes = np.floor(results["mass_bin"].values.astype(np.float64) / width + 1e-6)
        distinct, self._starts = np.unique(classes, return_index=True)
        self.labels: dict[str, Any] = {
            "adult_mass_from": 10 ** (distinct * width - 3),
            "adult_mass_to": 10 ** ((distinct + 1) * width - 3),
        }

    def pool(self, values: Floats) -> Floats:
        """Sum the bins, which are the last axis."""
        return np.add.reduceat(values, self._starts, axis=-1)
