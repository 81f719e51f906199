"""Joining the yearly records of a landscape's run into what results.nc holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..ecosystem.recording import every
from ..ecosystem.variables import MAPS
from .definition import Protocol
from .jobs import SPANNING_MAPS, Arrays
from .records import Record


def whole_run(years: Sequence[Record]) -> Arrays:
    """All but the yearly maps."""
    parts = defaultdict(list)
    for year in years:
        for name, values in year.arrays().items():
            if name not in MAPS or "map_year" not in MAPS[name].dims:
                parts[name].append(values.copy())  # A view would keep the year's maps alive.

    def joined(name: str, values: list[np.ndarray]) -> np.ndarray:
        if name.startswith("initial_"):
            return values[0]
        if name.startswith("catch_"):
            return np.mean(values, axis=0, dtype=float).astype(np.float32)
        return np.concatenate(values)

    return {name: joined(name, values) for name, values in parts.items()}


def yearly_maps(years: Sequence[Record], protocol: Protocol) -> Iterator[Arrays]:
    """The maps of each map year in turn. Yields and lows cover all the years since the last."""
    start = 0
    for end in every(protocol.maps_every, protocol.years).tolist():
        maps: Arrays = {}
        for year in years[start:end]:
            for name, values in year.arrays().items():
                if name in MAPS and "map_year" in MAPS[name].dims:
                    join = SPANNING_MAPS.get(name)
                    maps[name] = join(maps[name], values[0]) if join and name in maps else values[0].astype(float)
        yield {
            name: (values / (end - start) if SPANNING_MAPS.get(name) is np.add else values).astype(np.float32)
            for name, values in maps.items()
        }
        start = end
