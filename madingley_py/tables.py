"""Tables that people type, save and open in spreadsheets. Every such table is read through `read_table`."""

import codecs
import csv
import io
import math
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from .errors import InputError
from .files import _MARKS, read_bytes, write_atomically

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float  # Only a workbook holds numbers as numbers.
Row = tuple[int, list[Cell]]  # its number in the file, from 1, and its cells
Recogniser = Callable[[str], str | None]

_HEADER_WITHIN = 60  # rows from the top
_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d.", "-", "--", "–", "—", "?", "."}
_STARTS_A_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_WITH_POINT = re.compile(
    r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|([1-9]\d{0,2}([, ']\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?)"
)
_WITH_COMMA = re.compile(r"[+-]?((\d+,?\d*|,\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}([. ']\d{3})+(,\d*)?)")
# Full-width letters become plain ones, and marks without width go.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys([0xFEFF, 0x200B])
_END = "\x1a"  # follows the last line, and lands in a cell if a quote is left open


class NoHeaderError(InputError):
    """The file is not the kind of table that was asked for."""


@dataclass
class Table:
    """The rows under a header. Columns go by the keys that the caller's recogniser gave to their headings."""

    name: str
    header: list[str]
    columns: dict[str, int]
    rows: list[Row]
    separator: str | None  # None in a workbook

    def heading(self, key: str) -> str:
        return self.header[self.columns[key]]

    def where(self, row: int, key: str | None = None) -> str:
        """The start of a message about one of `rows`, by the number that the user sees."""
        return f"{self.name}, row {self.rows[row][0]}" + (f", column {self.heading(key)!r}" if key else "")

    def keep(self, wanted: list[bool]) -> None:
        self.rows = [row for row, keep in zip(self.rows, wanted, strict=True) if keep]

    def texts(self, key: str) -> list[str]:
        """A column as text, which is empty where a value is missing."""
        cells = (cells[self.columns[key]] for _, cells in self.rows)
        return [f"{cell:.15g}" if isinstance(cell, float) else cell * (cell.lower() not in _MISSING) for cell in cells]

    def numbers(self, key: str, *, required: bool = True) -> list[float]:
        """A column as numbers. A missing value is refused if `required`, and otherwise NaN."""
        values = []
        for row, (_, cells) in enumerate(self.rows):
            cell = cells[self.columns[key]]
            if isinstance(cell, float):
                values.append(cell)
            elif cell.lower() not in _MISSING:
                values.append(self._number(cell, row, key))
            elif required:
                raise InputError(f"{self.where(row, key)}: a number is missing.")
            else:
                values.append(math.nan)
        return values

    def _number(self, cell: str, row: int, key: str) -> float:
        readings = _readings(cell)
        if not readings or not all(map(math.isfinite, readings.values())):
            raise InputError(f"{self.where(row, key)}: {cell!r} is not a number.")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        marks = self._decimal_marks[key]
        if marks == {"."} or (not marks and "." in cell and self.separator != ";"):
            return readings["."]
        if marks == {","} and "," in cell:
            return readings[","]
        small, large = sorted(readings.values(), key=abs)
        raise InputError(
            f"{self.where(row, key)}: {cell!r} could be {small:g} or {large:g}. "
            f"Write it as {large:g}, or give it a fourth decimal: {cell}0."
        )

    @cached_property
    def _decimal_marks(self) -> dict[str, set[str]]:
        """For each column, the marks that are beyond doubt decimal in it, or else anywhere in the table."""
        marks = {}
        for key, column in self.columns.items():
            readings = (_readings(cell) for _, cells in self.rows if isinstance(cell := cells[column], str))
            marks[key] = {mark for reading in readings if len(reading) == 1 for mark in reading}
        return {key: own or set().union(*marks.values()) for key, own in marks.items()}


def _readings(cell: str) -> dict[str, float]:
    """A cell's value for each decimal mark with which it is a number."""
    cell = cell.replace("−", "-").replace("–", "-").replace("\u2019", "'").removeprefix("'")
    readings = {}
    if _WITH_POINT.fullmatch(cell):
        readings["."] = float(re.sub("[, ']", "", cell))
    if _WITH_COMMA.fullmatch(cell):
        readings[","] = float(re.sub("[. ']", "", cell).replace(",", "."))
    return readings


def words(text: str) -> list[str]:
    """The words of a heading or a label, without case, accents or punctuation."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", "".join(letters).casefold())


def read_table(path: str | os.PathLike[str], recognise: Recogniser, *, example: str) -> Table:
    """A CSV, TSV or Excel file, with any usual encoding and separator, and perhaps a title above its header.

    Args:
        recognise: Gives the key of a heading, or None for a column that the caller has no use for. The header is the
            row, of any sheet and with any separator, in which it knows the most.
        example: Some headings, for the message if there is no header.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A table is given by the path of its file, not by a {type(path).__name__}.")
    name, data = os.fspath(path), read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel workbook. Save it as .xlsx without a password, or as CSV.")
    workbook = data.startswith(b"PK\x03\x04")
    candidates = []
    for label, rows in _sheets(name, data) if workbook else _splittings(name, _decode(name, data)):
        top = list(islice(rows, _HEADER_WITHIN))
        scores = [len({recognise(cell) for cell in cells if isinstance(cell, str)} - {None}) for _, cells in top]
        if any(scores):
            candidates.append((max(scores), label, top[scores.index(max(scores)) :], rows))
    if not candidates:
        raise NoHeaderError(f"{name} has no row of headings such as {example}.")
    score, label, top, rest = max(candidates, key=lambda candidate: candidate[0])
    if workbook and len(alike := [repr(each[1]) for each in candidates if each[0] == score]) > 1:
        raise InputError(f"{name} has such a table on each of the sheets {', '.join(alike)}. Save one by itself.")
    header = [str(cell) for cell in top[0][1]]
    while not header[-1]:
        header.pop()
    table = Table(name, header, _columns(name, header, recognise), [], None if workbook else label)
    table.rows = _body(table, [*top[1:], *rest], len(top[0][1]))
    return table


def _columns(name: str, header: list[str], recognise: Recogniser) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, heading in enumerate(header):
        if (key := recognise(heading)) is not None and columns.setdefault(key, index) != index:
            raise InputError(f"{name}: the columns {header[columns[key]]!r} and {heading!r} are both {key}. Keep one.")
    return columns


def _body(table: Table, rows: list[Row], width: int) -> list[Row]:
    """The rows of data, all of one width, without comments, repeats of the header, or notes at the foot."""
    known = len(table.header)
    if rows and str(rows[-1][1][-1]).endswith(_END):
        raise InputError(f"{table.name}: a quote is left open after row {rows[-2][0] if rows[1:] else 1}.")
    rows = [row for row in rows if not str(row[1][0]).startswith(("# ", "```")) and row[1][:known] != table.header]
    while rows and known > 1 and _is_note(rows[-1][1]):
        rows.pop()
    if not rows:
        raise InputError(f"{table.name} has no rows under its header.")
    for number, cells in rows:
        spilt = table.separator is not None and any(cell != "" for cell in cells[width:])
        if spilt or (table.separator == " " and len(cells) < known):
            advice = " A decimal comma needs quotes, or semicolons between columns." * (table.separator == ",")
            raise InputError(f"{table.name}, row {number} has {len(cells)} cells, but the header has {known}.{advice}")
        cells.extend([""] * (known - len(cells)))
    return rows


def _is_note(cells: list[Cell]) -> bool:
    return all(cell == "" for cell in cells[1:]) and bool(re.search(r"[^\W\d]{2}:? ", str(cells[0])))


def _decode(name: str, data: bytes) -> str:
    if data[:1] and b"\0" in data[:2] and not data.startswith(codecs.BOM_UTF32_BE):  # UTF-16 without its mark
        data = (codecs.BOM_UTF16_BE if data[0] == 0 else codecs.BOM_UTF16_LE) + data
    try:
        text = data.decode(next((code for mark, code in _MARKS.items() if data.startswith(mark)), "utf-8-sig"))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # what Excel writes in western Europe and the Americas
    if "\0" in text.rstrip("\0"):
        raise NoHeaderError(f"{name} is not a table in text or an Excel workbook.")
    return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _splittings(name: str, text: str) -> Iterator[tuple[str, Iterator[Row]]]:
    for separator in ",;\t| ":
        yield separator, _split(name, text, separator)


def _split(name: str, text: str, separator: str) -> Iterator[Row]:
    lines = (line.strip().replace("\t", " ") if separator == " " else line for line in [*text.split("\n"), _END])
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells != [_END] and any(tidy := [_tidy(cell) for cell in cells]):
                yield reader.line_num, list(tidy)
    except csv.Error as error:
        raise InputError(f"{name}, row {reader.line_num} cannot be read: {error}. Is a quote left open?") from None


def _tidy(text: str) -> str:
    return " ".join((text if text.isascii() else text.translate(_PLAIN)).split())


def _sheets(name: str, data: bytes) -> Iterator[tuple[str, Iterator[Row]]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:  # A damaged workbook fails in zipfile, in the XML parser or in openpyxl.
        raise InputError(f"{name} cannot be read as an Excel workbook ({error}). Save it as .xlsx or CSV.") from None
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            rows = enumerate(([_from_workbook(value) for value in row] for row in sheet.values), start=1)
            yield sheet.title, (row for row in rows if any(cell != "" for cell in row[1]))


def _from_workbook(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else _tidy(str(value))


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Numbers are left alone."""
    return f"'{value}" if isinstance(value, str) and _STARTS_A_FORMULA.match(value) else value


def write_csv(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Write the columns of `frame`, without its index, as UTF-8."""
    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[name] = frame[name].astype(object).map(as_text)
    write_atomically(path, safe.rename(columns=as_text).to_csv(index=False, lineterminator="\n").encode())
