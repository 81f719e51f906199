"""Printing the tables of docs/validation.md, and opening only results that are fit for them."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

import madingley_py as mad


def finished(folder: Path) -> xr.Dataset:
    try:
        results = mad.open_results(folder)
    except mad.InputError as error:
        sys.exit(str(error))
    if not results.finished.all():
        sys.exit(f"{folder} is not finished.")
    return results


def show(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n<!-- {title} -->\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")


def figure(value: float, digits: int = 3) -> str:
    if np.isnan(value):
        return "none"
    rounded = float(f"{value:.{digits}g}")
    return (f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{rounded:g}").replace("-", "−")


def with_margin(by_replicate: xr.DataArray) -> str:
    """A mean and its standard error."""
    values = by_replicate.values.astype(np.float64)
    return f"{figure(values.mean())} ± {figure(values.std(ddof=1) / np.sqrt(values.size), 2)}"
