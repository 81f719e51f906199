"""Yield as meat for people."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, suggest
from . import _statistics as stats
from ._results import YIELD_UNIT, by_place, checked, rates, read

if TYPE_CHECKING:
    import xarray as xr


class _Peopled(NamedTuple):
    latitude: float
    longitude: float
    people_per_km2: float
    beef_kg_per_person: float


# Table 5-1 of Barychka's thesis, which takes both from Otte and Chilonda (2002). It prints no densities of
# people: these are its yields divided by its yields per person.
_PEOPLED_SITES = {
    "grass_shrub": _Peopled(10, 22, 32.9, 11.1),
    "wooded_savanna_north": _Peopled(7, 22, 10.3, 7.0),
    "tropical_forest": _Peopled(0, 22, 15.2, 1.9),
    "woodland_shrub": _Peopled(-9, 22, 10.3, 7.0),
    "wooded_savanna_south": _Peopled(-16, 22, 10.3, 7.0),
}
_UNKNOWN = _Peopled(np.nan, np.nan, np.nan, np.nan)


def yield_per_person(
    results: xr.Dataset, *, people_per_km2: Mapping[str, float] | None = None, wastage: float = 0.25
) -> pd.DataFrame:
    """Mean yield per person, with a row for each scenario, site and rate.

    The model's yield is everything killed. `wastage` is the mass killed and never collected, as a share of the
    mass collected: 0.25 adds a quarter to the take, so `collected` is `yield_mean / 1.25` and `wasted` the rest.
    `yield_per_person` is before that loss and `collected_per_person` after it, in kg of whole animals a year.

    `people_per_km2` maps site names to densities of people. Five built-in sites have one by default, and a
    `beef_per_person` to compare with; elsewhere these columns are NaN.
    """
    if not 0 <= wastage <= 1:
        raise InputError(f"wastage is {wastage}, but is a share of the take between 0 and 1: a quarter is 0.25.")
    results = checked(results, "yield_mass", "latitude", "longitude")
    sites = [str(name) for name in results["site"].values]
    given = dict(people_per_km2 or {})
    for name, people in given.items():
        if name not in sites:
            raise InputError(f"People are given for {name!r}, which is not a site here.{suggest(name, sites)}")
        if not isinstance(people, numbers.Real) or not 0 < float(people) < np.inf:
            raise InputError(f"People per km² at {name!r} is {people!r}, but must be a number above 0.")

    def analyse(place: xr.Dataset) -> pd.DataFrame:
        name = str(place["site"].item())
        known = _PEOPLED_SITES.get(name, _UNKNOWN)
        if (known.latitude, known.longitude) != (read(place, "latitude"), read(place, "longitude")):
            known = _UNKNOWN  # A user's own site may borrow a built-in name.
        people = float(given.get(name, known.people_per_km2))
        killed = stats.mean(read(place, "yield_mass", "replicate", "rate", "year").mean(axis=2))
        collected = killed / (1 + wastage)
        return pd.DataFrame(
            {
                "rate": rates(place),
                "yield_mean": killed,
                "collected": collected,
                "wasted": killed - collected,
                "people_per_km2": people,
                "yield_per_person": killed / people,
                "collected_per_person": collected / people,
                "beef_per_person": known.beef_kg_per_person,
            }
        )

    units = dict.fromkeys(("yield_mean", "collected", "wasted"), YIELD_UNIT) | {"people_per_km2": "km-2"}
    units |= dict.fromkeys(("yield_per_person", "collected_per_person", "beef_per_person"), "kg yr-1")
    table = by_place(results, analyse, units)
    table.attrs["wastage"] = wastage
    return table
