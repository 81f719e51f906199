"""Tables that people open in spreadsheets."""

import os
import re
from typing import TYPE_CHECKING

from .files import write_atomically

if TYPE_CHECKING:
    import pandas as pd

_STARTS_A_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Numbers are left alone."""
    return f"'{value}" if isinstance(value, str) and _STARTS_A_FORMULA.match(value) else value


def write_csv(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Write the columns of `frame`, without its index, as UTF-8."""
    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[name] = frame[name].astype(object).map(as_text)
    write_atomically(path, safe.rename(columns=as_text).to_csv(index=False, lineterminator="\n").encode())
