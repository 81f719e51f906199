"""Panels about the ecosystem. Each draws one place's rows of an analysis table on the axes given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker

from . import _style as style
from ._draw_harvest import line_names
from ._study import Study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# Hunted over unhunted, on a log axis: a halving and a doubling are equally far from no change.
_RATIO_LIMITS = (0.01, 100)
_IMPACT_MASSES = (0.1, 1000)  # kg, widened to take in the target
_SPECTRUM_DECADES = 5


def pyramid(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    tonnes = rows.set_index(["thermoregulation", "diet"]).biomass / 1000
    diets = list(style.DIET_COLOURS)
    for kind, side, colour in (("endotherm", -1, style.VERMILION), ("ectotherm", 1, style.BLUE)):
        widths = np.array([tonnes.get((kind, diet), 0) for diet in diets])
        label = f"{kind}s ({'left' if side < 0 else 'right'})"
        ax.barh(range(len(diets)), side * widths, 0.8, color=colour, label=label)
        for level, width in enumerate(widths):
            placing: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": "center", "xytext": (3 * side, 0)}
            ax.annotate(style.number(width, 2), (side * width, level), textcoords="offset points", **placing)
    reach = 1.45 * (tonnes.max() if tonnes.max() > 0 else 1)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set_yticks(range(len(diets)), [f"{diet}s" for diet in diets])
    ax.set(xlabel="Biomass (tonnes per km²)", xlim=(-reach, reach))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, symmetric=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(lambda value, _: style.number(abs(value)))
    ax.grid(False)


def size_spectrum(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    style.logarithmic(ax, "x", "Adult mass (kg)")
    style.logarithmic(ax, "y", "Biomass (kg per km²)")
    if rows.empty:
        style.say_empty(ax, "No animals")
        return
    for guild, look in _guilds(rows):
        mass, biomass = _middles(guild), guild.biomass.to_numpy()
        gaps = np.flatnonzero(guild.adult_mass_from.to_numpy()[1:] > 1.01 * guild.adult_mass_to.to_numpy()[:-1]) + 1
        ax.plot(np.insert(mass, gaps, np.nan), np.insert(biomass, gaps, np.nan), **look)
    top = 3 * rows.biomass.max()
    ax.set_ylim(top / 10**_SPECTRUM_DECADES, top)
    _shade_target(ax, study)


def impacts(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    """`rows` are of one rate and thermoregulation."""
    lightest = min(_IMPACT_MASSES[0], max(study.target_mass[0] / 10, 1e-6))
    heaviest = _IMPACT_MASSES[1] * (1 if study.target_mass[1] <= _IMPACT_MASSES[1] else 10)
    rows = rows[(rows.adult_mass_to > 1.01 * lightest) & (rows.adult_mass_from < 0.99 * heaviest)]
    for shift, (diet, colour) in zip((0.78, 1, 1.28), style.DIET_COLOURS.items(), strict=True):
        guild = rows[rows.diet == diet]
        if guild.empty:
            continue
        mass, ratio, sure = shift * _middles(guild), _ratio(guild.change), guild.change_low.notna().to_numpy()
        look: dict[str, Any] = {"color": colour, "marker": style.DIET_MARKERS[diet], "linestyle": "", "markersize": 4}
        ax.vlines(mass, _ratio(guild.change_low), _ratio(guild.change_high), color=colour, linewidth=0.9)
        ax.plot(mass[sure], ratio[sure], label=f"{diet}s", **look)
        ax.plot(mass[~sure], ratio[~sure], markerfacecolor="white", **look)
    if rows.empty:
        style.say_empty(ax, "No such animals in a pair of runs")
    style.logarithmic(ax, "x", "Adult mass (kg)")
    ax.set_xlim(lightest, heaviest)
    ax.xaxis.set_major_locator(ticker.LogLocator(numticks=7))
    _change_axis(ax, "Change in density (%)", (0.01, 0.1, 1, 10, 100))
    _shade_target(ax, study)


def guild_impacts(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    for guild, look in _guilds(rows):
        ax.plot(np.r_[0, guild.rate], np.r_[1, _ratio(guild.change)], **look)
    if rows.empty:
        style.say_empty(ax, "No animals in a pair of runs")
    reach = np.abs(np.log(np.r_[2, _ratio(rows.change)])).max()
    ticks = (0.25, 0.5, 1, 2, 4) if reach <= np.log(4) else (0.1, 0.25, 0.5, 1, 2, 4, 10)
    _change_axis(ax, "Change in biomass (%)", ticks if reach <= np.log(10) else (0.01, 0.1, 1, 10, 100))
    study.rate_axis(ax)


def trophic_levels(ax: Axes, table: pd.DataFrame, study: Study) -> None:
    """`table` has one rate, and any number of places."""
    lines = line_names(table)
    groups = lines[0][1].group
    for index, (name, rows) in enumerate(lines):
        at = np.arange(len(rows)) + 0.6 * ((index + 0.5) / len(lines) - 0.5)
        look: dict[str, Any] = style.series(index) | {"linestyle": ""}
        ax.plot(rows.trophic_level, at, label=name, **look)
    ax.set_yticks(range(len(groups)), [style.literal(group, 34) for group in groups], fontsize=7.5)
    ax.set(xlabel="Trophic level (leaves = 1)", ylim=(len(groups) - 0.5, -0.5))


def food_web(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    eaters, foods = rows.eater.unique(), rows.food.unique()
    flows = rows.flow.to_numpy().reshape(len(eaters), len(foods)).T
    shares = 100 * flows / np.where(flows.sum(axis=0) > 0, flows.sum(axis=0), np.nan)
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto", origin="lower", interpolation="none")
    for (food, eater), share in np.ndenumerate(shares):
        if share >= 0.5:
            ax.text(eater, food, f"{share:.0f}", ha="center", va="center", color="white" if share > 55 else style.INK)
    short = {name: [word[:4] for word in name.split()] for name in foods[1:]}
    ax.set_xticks(range(len(eaters)), ["\n".join(short[name]) for name in eaters], fontsize=7.5, linespacing=0.9)
    ax.set_yticks(range(len(foods)), [foods[0], *(" ".join(words) for words in short.values())], fontsize=7.5)
    ax.set(xlabel="Eater", ylabel="Food (% of the mass eaten)")
    ax.tick_params(length=0)
    ax.grid(False)


def burn_in(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    for stock, years in rows.groupby("stock", sort=False):
        kind, _, diets = stock.partition(" ")
        look: dict[str, Any]
        if kind in style.THERMOREGULATION_DASHES:
            look = {"color": style.DIET_COLOURS[diets[:-1]], "linestyle": style.THERMOREGULATION_DASHES[kind]}
        else:
            look = {"color": style.GREY, "linestyle": ":"} if stock == "leaves" else {"color": style.INK}
        # About a hundred points: a thousand years of noise would hide the dashes.
        blocks = years.groupby(np.arange(len(years)) // max(len(years) // 100, 1))[["year", "biomass"]].mean()
        biomass = blocks.biomass.where(blocks.biomass > 0)
        ax.plot(blocks.year, biomass, label=stock, linewidth=1.1, marker="o" if len(blocks) == 1 else "", **look)
    living = rows.biomass[rows.biomass > 0]
    top = 3 * living.max() if len(living) else 100
    ax.set_ylim(np.clip(np.nan_to_num(living.min()) / 3, top / 1e6, top / 100), top)
    style.logarithmic(ax, "y", "Biomass (kg per km²)")
    ax.set_xlabel("Time since seeding (years)")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _guilds(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for (kind, diet), guild in rows.groupby(["thermoregulation", "diet"], sort=False):
        look = {
            "color": style.DIET_COLOURS[diet],
            "marker": style.DIET_MARKERS[diet],
            "linestyle": style.THERMOREGULATION_DASHES[kind],
            "markerfacecolor": style.DIET_COLOURS[diet] if kind == "endotherm" else "white",
            "markersize": 3,
            "linewidth": 1.1,
            "label": f"{kind} {diet}s",
        }
        yield guild, look


def _middles(rows: pd.DataFrame) -> np.ndarray:
    return np.sqrt(rows.adult_mass_from * rows.adult_mass_to).to_numpy()


def _ratio(change: pd.Series) -> np.ndarray:
    """Anything beyond the limits is drawn on them."""
    return np.clip(1 + change.to_numpy(), *_RATIO_LIMITS)


def _change_axis(ax: Axes, label: str, ticks: tuple[float, ...]) -> None:
    ax.axhline(1, color=style.GREY, linewidth=1, zorder=1)
    ax.set_ylim(ticks[0] / 1.25, ticks[-1] * 1.25)
    ax.set(yscale="log", ylabel=label)
    ax.set_yticks(ticks, [style.percent(tick - 1, signed=True)[:-1] for tick in ticks])
    ax.yaxis.set_minor_locator(ticker.NullLocator())


def _shade_target(ax: Axes, study: Study) -> None:
    limits = ax.get_xlim()
    band = np.clip(study.target_mass, 1e-9, 1e9)
    ax.axvspan(*band, color=style.YELLOW, alpha=0.3, linewidth=0, zorder=0, label="target's masses")
    ax.set_xlim(limits)
