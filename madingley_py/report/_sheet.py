"""A figure of equal panels: saved whole for a paper, and cut into tiles so that a page can reflow it."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ._style import RC, literal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

PANELS_PER_FILE = 24
_DPI = 160
_SMALL, _LARGE = (3.6, 2.5), (4.5, 3.1)  # inches
_TITLE_HEIGHT, _LEGEND_ROW_HEIGHT = 0.3, 0.19
_BOTTOM, _TOP = 0.5, 0.1


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], object]


@dataclass(frozen=True, kw_only=True)
class Sheet:
    name: str  # of its files; never made from a user's text
    title: str
    caption: str
    panels: Sequence[Panel]
    data: pd.DataFrame
    same_scales: bool = False
    left: float = 0.8  # inches for the y axis's labels
    right: float = 0.2  # and for whatever is on the other side, such as a map's key


@dataclass(frozen=True)
class Tile:
    title: str
    png: bytes
    width: int
    height: int


@dataclass(frozen=True)
class Rendering:
    files: dict[str, bytes]
    legend: Tile | None
    tiles: list[Tile]


def render(sheet: Sheet) -> list[Rendering]:
    """One rendering, or several if the panels are too many for one file."""
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        # A name in a script that the font lacks is still readable in the page, the SVG and the CSV.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support", UserWarning)
        return [
            _render(sheet, sheet.panels[start : start + PANELS_PER_FILE], sheet.name + (f"-{part + 1}" if part else ""))
            for part, start in enumerate(range(0, len(sheet.panels), PANELS_PER_FILE))
        ]


def _render(sheet: Sheet, panels: Sequence[Panel], stem: str) -> Rendering:
    figure = Figure(dpi=_DPI)
    canvas = FigureCanvasAgg(figure)
    axes = [figure.add_axes((0, 0, 1, 1)) for _ in panels]
    for panel, ax in zip(panels, axes, strict=True):
        panel.draw(ax)
    entries: dict[str, Any] = {}
    # The fullest panel sets the order of the legend.
    for handles, labels in sorted((ax.get_legend_handles_labels() for ax in axes), key=lambda pair: -len(pair[0])):
        entries |= dict(zip(labels, handles, strict=True))
    if sheet.same_scales and (filled := [ax for ax in axes if ax.has_data()]):
        across, up = np.array([ax.get_xlim() for ax in filled]), np.array([ax.get_ylim() for ax in filled])
        for ax in axes:
            ax.set(xlim=(across.min(), across.max()), ylim=(up.min(), up.max()))

    # Everything has a fixed place, in inches from the top left: finding room would mean measuring every tick.
    width, height = _LARGE if len(panels) == 1 else _SMALL
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    legend_columns = 2 if max(map(len, entries), default=0) <= 22 else 1
    legend_height = 0.12 + _LEGEND_ROW_HEIGHT * math.ceil(len(entries) / legend_columns) if entries else 0
    title_height = _TITLE_HEIGHT if any(panel.title for panel in panels) else 0
    full_width = columns * width
    full_height = legend_height + math.ceil(len(panels) / columns) * (title_height + height)
    figure.set_size_inches(full_width, full_height)
    corners = []
    for index, (panel, ax) in enumerate(zip(panels, axes, strict=True)):
        x = index % columns * width
        y = legend_height + index // columns * (title_height + height) + title_height
        corners.append((x, y))
        box = (
            x + sheet.left,
            full_height - y - height + _BOTTOM,
            width - sheet.left - sheet.right,
            height - _BOTTOM - _TOP,
        )
        ax.set_position(tuple(np.divide(box, (full_width, full_height) * 2)))
        if ax.get_aspect() == "auto":  # A map keeps its shape, so it fills only part of the box.
            ax.xaxis.set_label_coords(0.5, -0.3 / box[3])
            ax.yaxis.set_label_coords((0.2 - sheet.left) / box[2], 0.5)
        at = ((x + 0.15) / full_width, 1 - (y - 0.08) / full_height)
        figure.text(*at, literal(panel.title), fontweight="bold")
    if entries:
        spacing = {"handlelength": 1.8, "handletextpad": 0.5, "columnspacing": 0.8, "labelspacing": 0.45}
        figure.legend(entries.values(), entries, loc="upper left", ncols=legend_columns, fontsize=8.5, **spacing)

    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    png, svg = io.BytesIO(), io.BytesIO()
    picture.save(png, "png", dpi=(_DPI, _DPI), compress_level=3)
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return Rendering(
        files={f"{stem}.png": png.getvalue(), f"{stem}.svg": svg.getvalue()},
        legend=_cut(picture, "", 0, 0, width, legend_height) if entries else None,
        tiles=[_cut(picture, panel.title, *at, width, height) for panel, at in zip(panels, corners, strict=True)],
    )


def _cut(picture: Image.Image, title: str, x: float, y: float, width: float, height: float) -> Tile:
    left, top, right, bottom = (round(inches * _DPI) for inches in (x, y, x + width, y + height))
    tile = picture.crop((left, top, min(right, picture.width), min(bottom, picture.height)))
    tile = tile.quantize(256, Image.Quantize.FASTOCTREE)  # A third of the bytes
    # Quantising averages the paper with the palest edges, which would leave it a shade off white.
    palette = np.reshape(tile.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255
    tile.putpalette(palette.ravel().tolist())
    png = io.BytesIO()
    tile.save(png, "png")
    return Tile(title, png.getvalue(), *tile.size)
