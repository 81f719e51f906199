"""What every reader makes of a file: its variables, where and when they lie, and a way to read a window of them."""

from calendar import monthrange
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .estimates import MONTH_DAYS

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)

# From steps, rows and columns, to doubles in that shape, with NaN where the file has no value.
Reader = Callable[[slice, slice, slice], np.ndarray]


class Step(NamedTuple):
    year: int | None  # None in a long-term mean
    month: int  # from 1; 0 for a variable that has no seasons
    day: int  # from 1; 0 if the file names only the month
    month_days: float  # in the file's calendar


TIMELESS = Step(None, 0, 0, 0)


class Axis(NamedTuple):
    """The edges of each row or column in degrees, in the file's order."""

    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Field:
    """One variable of one file."""

    variable: str
    path: Path
    unit: str
    steps: Sequence[Step]
    axes: tuple[Axis, Axis] | None  # latitude and longitude; None for a table, which holds anywhere
    open: Callable[[], AbstractContextManager[Reader]]
    covers_sea: bool = False  # whether the product has values at sea, so that a value is no sign of land
    doubt: str = ""  # why `unit` cannot be trusted unless the user names it


def month_step(year: int | None, month: int, day: int = 0) -> Step:
    """A step in the everyday calendar."""
    return Step(year, month, day, MONTH_DAYS[month - 1] if year is None else monthrange(year, month)[1])


def month_label(year: int | None, month: int) -> str:
    return MONTH_NAMES[month - 1] + ("" if year is None else f" {year}")


def file_names(fields: Sequence[Field]) -> str:
    names = list(dict.fromkeys(field.path.name for field in fields))
    return " and ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]} ({len(names)} files)"
