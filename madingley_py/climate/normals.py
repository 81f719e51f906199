"""Sites and regions from climate files: which source gives each layer, and which cells are land."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from . import estimates
from .grid import Grid
from .layers import NEEDED, Layer, Layers
from .months import LEAST_LAND, Month, OutsideError, months_of
from .place import MONTHLY_INPUTS, NO_SEED_CAP, Site, Source, Sources
from .region import Region
from .variables import SEED_CAPS
from .windows import Point, Window
from .yearly import year_span

_OPTIONAL = ("diurnal_range", "frost_days", "npp", "water_capacity", "hanpp", *SEED_CAPS)
_UNMASKED = "assumed: the files have values at sea too, and no mask of land"


class _AtSeaError(InputError):
    pass


class Climate:
    """A source, its fallback, and the years to average."""

    def __init__(
        self, source: Source, fallback: Source | None, years: Sequence[int] | None, units: Mapping[str, str] | None
    ) -> None:
        self._asked = None if years is None else months_of(*year_span("years", years))
        self._sources = [Layers(source, units), *([] if fallback is None else [Layers(fallback)])]
        if self._asked and not any(layers.dated() for layers in self._sources):
            raise InputError(f"years is given, but {self._sources[0].name} holds long-term means without years.")
        for layer in NEEDED:
            if not any(layers.parts(layer) for layers in self._sources):
                held = dict.fromkeys(variable for layers in self._sources for variable in layers.series)
                raise InputError(
                    f"There is no {layer} in {' or '.join(layers.name for layers in self._sources)}, only "
                    f'{", ".join(held)}. Add a file that has it, or a fallback such as "madingleyr".'
                )

    def _period(self, layers: Layers) -> list[Month]:
        first = self._sources[0]
        if layers is first:
            return self._asked or first.period()
        lacking = [layer for layer in MONTHLY_INPUTS if not first.parts(layer)]
        # A fallback seldom reaches the years of a projection, so it may give its own.
        wanted = self._asked or first.period()
        if wanted and (not first.dated() or all(set(wanted) <= set(each.held()) for each in layers.dated())):
            return wanted
        return layers.period(lacking) or layers.period()

    def _read(self, layers: Layers, layer: str, window: Window) -> Layer:
        return layers.normals(layer, window, self._period(layers) if layers.dated([layer]) else [])

    def _land(self, window: Window, found: dict[str, list[Layer]]) -> tuple[np.ndarray, str]:
        """Where there is land, and what says so."""
        land = ~np.isnan(found["temperature"][0].values[0]) & ~np.isnan(found["precipitation"][0].values[0])
        for layers in self._sources:
            if layers.parts("land"):
                mask = self._read(layers, "land", window)
                if window.inside(layers.series["land"].fields[0]).all():
                    return land & (mask.values[0] >= LEAST_LAND - 1e-9), mask.origin
            for layer in NEEDED:
                field = next((part.fields[0] for part in layers.parts(layer)), None)
                if field is None or field.covers_sea or not window.inside(field).all():
                    continue
                if field.axes is not None:
                    giver = next(each for each in self._sources if each.parts(layer))
                    values = (found[layer][0] if giver is layers else self._read(layers, layer, window)).values
                    return land & ~np.isnan(values[0]), f"where {field.path.name} has values"
                if isinstance(window.target, Point):
                    return land, f"assumed: the place of {field.path.name}"
        return land, _UNMASKED

    def sites(self, window: Window, name: str) -> dict[tuple[int, int], Site]:
        """The site of each land cell."""
        found = {
            layer: [self._read(next(each for each in self._sources if each.parts(layer)), layer, window)]
            for layer in NEEDED
        }
        land, land_origin = self._land(window, found)
        if not land.any():
            place = window.label() if isinstance(window.target, Point) else "The whole box"
            empty = (
                f"there is no {layer} there in {found[layer][0].origin}"
                for layer in NEEDED
                if np.isnan(found[layer][0].values).all()
            )
            raise _AtSeaError(
                f"{place} is at sea, or on land without data: {next(empty, f'land is from {land_origin}')}."
            )
        _refuse_fluxes(found["precipitation"][0], land)
        for layer in _OPTIONAL:
            found[layer] = []
            for layers in self._sources:
                if layers.parts(layer) and all(np.isnan(each.values[0][land]).any() for each in found[layer]):
                    found[layer].append(self._read(layers, layer, window))
                    if layer in ("water_capacity", *SEED_CAPS):  # Some maps have 0 where they have no value.
                        found[layer][-1].values[found[layer][-1].values < 1e-3] = np.nan
        shared: dict[Sources, Sources] = {}
        sites = {}
        for row, column in np.argwhere(land).tolist():
            inputs, origins = _inputs(found, row, column)
            sources = Sources(origins | {"land": land_origin})
            sites[row, column] = Site(
                name=name,
                latitude=window.latitudes[row],
                longitude=window.longitudes[column],
                sources=shared.setdefault(sources, sources),
                **inputs,
            )
        return sites


def _refuse_fluxes(precipitation: Layer, land: np.ndarray) -> None:
    values = precipitation.values[:, land]
    if values.min() > 0 and values.max() < 0.01:
        raise InputError(
            f"{precipitation.origin}: precipitation is at most {values.max():.2g} mm a month, yet never 0, which is "
            'implausible. If it is a flux, say so with units={"precipitation": "kg m-2 s-1"}.'
        )


def _inputs(found: dict[str, list[Layer]], row: int, column: int) -> tuple[dict[str, Any], dict[str, str]]:
    """A cell's layers, from the first source that has each there or else estimated, and where they came from."""
    inputs: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for layer, offers in found.items():
        for offer in offers:
            values = offer.values[:, row, column].tolist()
            if values[0] == values[0]:
                inputs[layer], origins[layer] = values if layer in MONTHLY_INPUTS else values[0], offer.origin
                break
    origins |= {layer: text for layer, text in estimates.DESCRIPTIONS.items() if layer not in inputs}
    inputs.setdefault("water_capacity", estimates.WATER_CAPACITY_MM)
    inputs.setdefault("diurnal_range", [estimates.DIURNAL_RANGE_C] * 12)
    if "frost_days" not in inputs:
        inputs["frost_days"] = estimates.frost_days(inputs["temperature"], inputs["diurnal_range"])
    if "npp" not in inputs:
        inputs["npp"] = estimates.npp(inputs["temperature"], inputs["precipitation"])
    if any(cap in inputs for cap in SEED_CAPS):
        inputs["max_seed_masses"] = [inputs.pop(cap, NO_SEED_CAP) for cap in SEED_CAPS]
        origins["max_seed_masses"] = "; ".join(origins.pop(cap, "no cap") for cap in SEED_CAPS)
    return inputs, origins


def site_from_climate(source: Source, latitude: float, longitude: float, name: str | None, **options: Any) -> Site:
    if isinstance(latitude, Real) and isinstance(longitude, Real) and abs(longitude) <= 90 < abs(latitude) <= 360:
        raise InputError(
            f"latitude is {latitude}, but must lie between -90 and 90. Are latitude and longitude swapped?"
        )
    point = Point(
        checks.number("latitude", latitude, -90, 90, "degrees"),
        checks.number("longitude", longitude, -180, 360, "degrees"),
    )
    name = Window(point).label().replace("°", "").replace(" ", "_") if name is None else name
    climate = Climate(source, **options)
    try:
        return climate.sites(Window(point), name)[0, 0]
    except (_AtSeaError, OutsideError) as error:
        hint = ""
        if abs(point.longitude) <= 90:
            with suppress(InputError):
                climate.sites(swapped := Window(Point(point.longitude, point.latitude)), name)
                hint = f" Are latitude and longitude swapped? {swapped.label()} has a climate."
        raise InputError(f"{error}{hint}") from None


def region_from_climate(source: Source, grid: Grid, name: str | None, **options: Any) -> Region:
    if name is None:
        corners = (grid.south, "NS"), (grid.west, "EW"), (grid.north, "NS"), (grid.east, "EW")
        name = "_".join(f"{abs(degrees):g}{letters[degrees < 0]}" for degrees, letters in corners)
    sites = Climate(source, **options).sites(Window(grid), name)
    region = Region(name=name, grid=grid, cells=list(sites), sites=list(sites.values()))
    if region.sources["land"] == _UNMASKED and len(sites) == grid.shape[0] * grid.shape[1]:
        warnings.warn(
            f"Every cell of {name!r} is taken for land, since the files have no mask. To leave out the sea, add "
            'sftlf or lsm to the source, or give fallback="madingleyr".',
            stacklevel=3,
        )
    return region
