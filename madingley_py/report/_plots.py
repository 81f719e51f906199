"""The report's figures, one panel at a time, on a user's own axes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import analysis
from ..errors import InputError, suggest
from . import _draw_ecosystem as ecosystem
from . import _draw_harvest as harvest
from . import _maps
from ._study import Study, at_best_rates, listed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from xarray import Dataset


def plot_yield_curves(results: Dataset, *, measure: str = "yield", ax: Axes | None = None) -> Axes:
    """A mean by rate, with a line for each place: `measure` is "yield" (kg), "animals" or "target_density"."""
    measures = [name for name in harvest.CURVES if name != "recovery"]
    if measure not in measures:
        raise InputError(f"measure is {measure!r}, which is not known.{suggest(measure, measures)}")
    study = Study(results)
    return _plot(ax, partial(harvest.curves, measure=measure), study.summary, study)


def plot_yield_spread(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's mean, median and quartiles of yield, by rate."""
    study = _one_place(results)
    return _plot(ax, harvest.yield_spread, study.summary, study)


def plot_persistence(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's persistence at both risks, with 95% intervals, by rate."""
    study = _one_place(results)
    return _plot(ax, harvest.persistence, study.summary, study)


def plot_target_history(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's target density by year, at up to four rates from the lowest to the highest."""
    study = _one_place(results)
    return _plot(ax, harvest.target_history, analysis.target_history(results), study)


def plot_recovery(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """The median time to recover by rate, with a line for each place."""
    return _plot(ax, partial(harvest.curves, measure="recovery"), analysis.recovery(results), Study(results))


def plot_catch(results: Dataset, *, rate: float | None = None, ax: Axes | None = None) -> Axes:
    """One place's catch by diet and adult mass; by default at the rate that yields most."""
    study = _one_place(results)
    table = analysis.catch(results)
    return _plot(ax, harvest.catch, table[table.rate == _hunted_rate(study, rate)], study)


def plot_yield_per_person(
    results: Dataset,
    *,
    people_per_km2: Mapping[str, float] | None = None,
    wastage: float = 0.25,
    ax: Axes | None = None,
) -> Axes:
    """Each peopled place's largest yield per person, beside beef."""
    study = Study(results)
    table = analysis.yield_per_person(results, people_per_km2=people_per_km2, wastage=wastage)
    table = at_best_rates(table, study).dropna(subset="yield_per_person")
    if table.empty:
        raise InputError("No site has both a yield and people. Give people_per_km2={site: people}.")
    return _plot(ax, harvest.yield_per_person, table, study)


def plot_impacts(
    results: Dataset, *, rate: float | None = None, thermoregulation: str | None = None, ax: Axes | None = None
) -> Axes:
    """One place's change in density by diet and adult mass.

    By default this is at the rate that yields most, for animals with the target's thermoregulation.
    """
    study = _one_place(results)
    kind = thermoregulation or study.target_thermoregulation
    if kind not in (kinds := ("endotherm", "ectotherm")):
        raise InputError(f"thermoregulation is {kind!r}, which is not known.{suggest(kind, kinds)}")
    table = analysis.impacts(results)
    rows = table[(table.rate == _hunted_rate(study, rate)) & (table.thermoregulation == kind)]
    return _plot(ax, ecosystem.impacts, rows, study)


def plot_guild_impacts(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's change in biomass by rate, with a line for each thermoregulation and diet."""
    study = _one_place(results)
    return _plot(ax, ecosystem.guild_impacts, analysis.impacts(results, measure="biomass", bin_width=None), study)


def plot_pyramid(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's biomass by diet and thermoregulation, at the lowest rate in `results`."""
    study = _one_place(results)
    return _plot(ax, ecosystem.pyramid, analysis.pyramids(study.least_hunted), study)


def plot_size_spectrum(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's biomass by adult mass, at the lowest rate in `results`."""
    study = _one_place(results)
    return _plot(ax, ecosystem.size_spectrum, analysis.size_spectra(study.least_hunted), study)


def plot_trophic_levels(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """Each group's trophic level at each place, at the lowest rate in `results`."""
    study = Study(results)
    return _plot(ax, ecosystem.trophic_levels, analysis.trophic_levels(study.least_hunted), study)


def plot_food_web(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """What each kind of animal eats at one place, at the lowest rate in `results`."""
    study = _one_place(results)
    return _plot(ax, ecosystem.food_web, analysis.food_web(study.least_hunted), study)


def plot_burn_in(results: Dataset, *, ax: Axes | None = None) -> Axes:
    """One place's leaves and animals through the burn-in."""
    study = _one_place(results)
    return _plot(ax, ecosystem.burn_in, analysis.burn_in_history(results), study)


def plot_map(results: Dataset, *, measure: str = "biomass", rate: float | None = None, ax: Axes | None = None) -> Axes:
    """One scenario's landscape: a column of `analysis.by_cell`, by default at the rate that yields most."""
    study = _one_place(results)
    if rate is None:
        rate = next(iter(study.best_rates.values()), study.rates[0])
    elif rate or not study.has_baseline:
        rate = _hunted_rate(study, rate)
    table = analysis.by_cell(results)
    if measure not in (measures := [name for name in _maps.MEASURES if name in table]):
        raise InputError(f"measure is {measure!r}, which cannot be mapped here.{suggest(measure, measures)}")
    return _plot(ax, partial(_maps.draw, measure=measure), table[table.rate == rate], study)


def _plot(ax: Axes | None, draw: Callable[..., None], table: pd.DataFrame, study: Study) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    draw(ax, table, study)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    return ax


def _one_place(results: Dataset) -> Study:
    study = Study(results)
    for key in ("site", "scenario"):
        if results.sizes.get(key, 1) > 1:
            names = [repr(str(name)) for name in results[key].values]
            raise InputError(
                f"This figure shows one {key}, but the results hold {listed(names)}. "
                f"Choose one with results.sel({key}={names[0]})."
            )
    return study


def _hunted_rate(study: Study, rate: float | None) -> float:
    if not study.hunted:
        raise InputError("This figure needs a rate above 0, and the results have none.")
    wanted = next(iter(study.best_rates.values()), study.rates[-1]) if rate is None else rate
    found = study.rates[np.isclose(study.rates, wanted, atol=0) & (study.rates > 0)]
    if not found.size:
        choices = ", ".join(f"{choice:g}" for choice in study.rates if choice)
        raise InputError(f"rate is {rate}, which was not hunted at. Choose from {choices}.")
    return float(found[0])
