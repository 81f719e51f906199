"""Printing. Whatever users named stays text: nothing here is read as markup, and control characters are escaped."""

import os
import sys
from collections.abc import Sequence
from typing import TextIO


def plain(text: object) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in str(text))


def say(text: str = "") -> None:
    _print(text, sys.stdout)


def complain(text: str) -> None:
    _print(text, sys.stderr)


def _print(text: str, stream: TextIO) -> None:
    try:
        print(plain(text), file=stream, flush=True)
    except BrokenPipeError:  # A campaign goes on when nobody is reading any more.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, names: int) -> None:
    """The first `names` columns are aligned left and the rest right. No cell is ever cut short or wrapped."""
    from rich.cells import cell_len

    lines = [[plain(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [cell + gap if i < names else gap + cell for i, (cell, gap) in enumerate(zip(line, gaps, strict=True))]
        say("  ".join(cells).rstrip())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def size(byte_count: float) -> str:
    return f"{byte_count / 1e6:,.1f} MB" if byte_count < 1e9 else f"{byte_count / 1e9:,.1f} GB"
