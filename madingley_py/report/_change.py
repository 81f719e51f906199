"""The report's account of change over time: warming, rainfall and land use."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from .. import analysis
from . import _draw_ecosystem as ecosystem
from ._page import Block, Cell, Table
from ._sheet import Panel, Sheet
from ._study import Study, counted, place_name, places
from ._style import number, percent

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_STOCKS = ("leaves", "all animals", "endotherm herbivores", "endotherm omnivores", "endotherm carnivores")
_MOST_YEARS = 10  # that are averaged at each end


def change(study: Study) -> Iterator[Block]:
    if not study.changing:
        return
    table = analysis.biomass_history(study.least_hunted)
    table = table[table.replicates > 0]
    if table.empty:
        return
    state = "Unhunted" if study.has_baseline else f"Hunted at the lowest rate, {study.rate_words(study.rates[0])}"
    if study.has("burn_in_biomass"):
        yield _before_and_after(study, table, state)
    yield Sheet(
        name="biomass_history",
        title="Biomass as the change goes on",
        caption=f"{state}. Yearly means over the replicates.",
        panels=[Panel(place_name(place), partial(_draw, rows=rows, study=study)) for place, rows in places(table)],
        data=table,
        same_scales=True,
    )


def _draw(ax: Axes, rows: pd.DataFrame, study: Study) -> None:
    ecosystem.burn_in(ax, rows, study)
    ax.set_xlabel("Time since the burn-in (years)")


def _before_and_after(study: Study, table: pd.DataFrame, state: str) -> Table:
    earlier = dict(places(analysis.burn_in_history(study.results)))
    years = min(_MOST_YEARS, max(1, min(table.year.max(), study.campaign["burn_in_years"]) // 5))
    stocks = [stock for stock in _STOCKS if stock in set(table.stock)]

    def ending(rows: pd.DataFrame) -> pd.Series:
        return rows[rows.year > rows.year.max() - years].groupby("stock").biomass.mean()

    rows = []
    for place, history in places(table):
        before, after = ending(earlier[place]), ending(history)
        cells = [
            Cell(
                percent(after[stock] / before[stock] - 1, signed=True) if before[stock] > 0 else "None before",
                [f"{number(after[stock] / 1000)} tonnes per km²"],
            )
            for stock in stocks
        ]
        rows.append([Cell(place[0], place[1:]), *cells])
    return Table(
        head=[Cell("Site"), *(Cell(stock.capitalize()) for stock in stocks)],
        rows=rows,
        caption=(
            f"{state}. Mean biomass in the last {counted(years, 'year').removeprefix('1 ')}, and its change since "
            "the same span at the end of the burn-in. Stocks also drift and swing by chance: a scenario without a "
            "change shows how much."
        ),
    )
