"""The layers of a site, from the variables of one source."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .fields import file_names, month_label
from .months import Month, Series, plausible, shared_months
from .place import MONTHLY_INPUTS, Source
from .sources import describe, find_fields
from .windows import Window

NEEDED = ("temperature", "precipitation")  # no estimate can stand in for these
_EXTREMES = ("min_temperature", "max_temperature")


class Layer(NamedTuple):
    values: np.ndarray  # by month (of twelve, or one), row and column; NaN in a cell that has none
    origin: str


class Layers:
    """What a file, several files or a folder holds."""

    def __init__(self, source: Source, units: Mapping[str, str] | None = None) -> None:
        self.series = {variable: Series(fields) for variable, fields in find_fields(source, units).items()}
        self.name = describe(source)

    def parts(self, layer: str) -> list[Series]:
        """The variables that give a layer: itself, or the daily minimum and maximum, or none."""
        if layer in self.series:
            return [self.series[layer]]
        if layer in ("temperature", "diurnal_range") and all(name in self.series for name in _EXTREMES):
            return [self.series[name] for name in _EXTREMES]
        return []

    def dated(self, layers: Sequence[str] = tuple(MONTHLY_INPUTS)) -> list[Series]:
        return list(dict.fromkeys(part for layer in layers for part in self.parts(layer) if part.dated))

    def period(self, layers: Sequence[str] = tuple(MONTHLY_INPUTS)) -> list[Month]:
        """The months that those of some layers which have dates all share."""
        return shared_months(dated) if (dated := self.dated(layers)) else []

    def origin(self, layer: str, period: Sequence[Month]) -> str:
        described = []
        for part in self.parts(layer):
            fields = part.fields_of(self._months(part, period))
            notes = [*dict.fromkeys(field.unit for field in fields if field.unit and layer != "land")]
            if part.dated:
                notes.append(f"{month_label(*period[0])} to {month_label(*period[-1])}")
            described.append(file_names(fields) + "".join(f", {note}" for note in notes))
        joined = "; ".join(described)
        if len(described) == 2:
            joined = f"{'mean' if layer == 'temperature' else 'difference'} of daily minimum and maximum: {joined}"
        return "".join(letter if letter.isprintable() else "?" for letter in joined)

    def normals(self, layer: str, window: Window, period: Sequence[Month]) -> Layer:
        """A layer's mean for each month of the year. Each year weighs the same."""
        means = []
        for part in self.parts(layer):
            months = self._months(part, period)
            sums, counts = np.zeros((12 if months[0][1] else 1, *window.shape)), np.zeros(12)
            for (_, month), values in self._complete(part, window, months, needed=layer in NEEDED):
                sums[month - 1] += values
                counts[month - 1] += 1
            means.append(sums / counts[-len(sums) :, None, None])
        year: list[Month] = [(None, month) for month in range(1, 13)]
        return Layer(self._combined(layer, means, window, year), self.origin(layer, period))

    def yearly(self, layer: str, window: Window, period: Sequence[Month]) -> np.ndarray:
        """A dated layer by month of the period, row and column."""
        stacks, places = [], {month: index for index, month in enumerate(period)}
        for part in self.parts(layer):
            stacks.append(np.empty((len(period), *window.shape)))
            for month, values in self._complete(part, window, period, needed=layer in NEEDED):
                stacks[-1][places[month]] = values
        return self._combined(layer, stacks, window, period)

    @staticmethod
    def _months(part: Series, period: Sequence[Month]) -> Sequence[Month]:
        if part.dated:
            return period
        return [(None, month) for month in (range(1, 13) if part.fields[0].steps[0].month else [0])]

    def _combined(self, layer: str, parts: list[np.ndarray], window: Window, months: Sequence[Month]) -> np.ndarray:
        if len(parts) == 1:
            return parts[0]
        source = f"{self.name}, as daily maximum less minimum"
        spreads = zip(parts[1] - parts[0], months, strict=True)
        ranges = np.array([plausible("diurnal_range", spread, window, month, source) for spread, month in spreads])
        return ranges if layer == "diurnal_range" else (parts[0] + parts[1]) / 2

    @staticmethod
    def _complete(
        part: Series, window: Window, months: Sequence[Month], *, needed: bool
    ) -> Iterator[tuple[Month, np.ndarray]]:
        """Each month's values. A cell has all of them or none."""
        part.require(months)
        first: tuple[Month, np.ndarray] | None = None
        for month, values in part.read(window, months, needed=needed):
            empty = np.isnan(values)
            first = first or (month, empty)
            if (differs := empty != first[1]).any():
                row, column = np.argwhere(differs)[0]
                missing = month if empty[row, column] else first[0]
                raise InputError(
                    f"{part.variable} in {file_names(part.fields_of([missing]))} is missing values for "
                    f"{month_label(*missing)} at {window.label(row, column)}, though it has other months there."
                )
            yield month, values
