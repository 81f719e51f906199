"""A site: one cell and its monthly climate normals."""

from collections.abc import Sequence
from dataclasses import dataclass

from .. import checks
from ..errors import InputError

# name: lowest, highest, unit. The limits lie well beyond any monthly normal on Earth.
MONTHLY_INPUTS = {
    "temperature": (-90.0, 70.0, "°C"),
    "precipitation": (0.0, 20000.0, "mm"),
    "diurnal_range": (0.0, 70.0, "°C"),
    "frost_days": (0.0, 31.0, "days"),
    "npp": (-1e30, 1e30, ""),
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Site(checks.Record):
    """A place. Monthly inputs have twelve values, January first.

    Attributes:
        name: Labels results, and in a campaign selects the site's random streams.
        latitude: Degrees north.
        longitude: Degrees east, from -180 to 360.
        water_capacity: Water that the soil can hold, mm.
        temperature: Monthly mean, °C.
        precipitation: mm a month.
        diurnal_range: Daily maximum less daily minimum temperature, °C.
        frost_days: Days of ground frost a month.
        npp: Observed net primary production in any unit; only its seasonal shape is used.
        area_km2: By default, one degree square at this latitude.
    """

    name: str
    latitude: float
    longitude: float
    water_capacity: float
    temperature: Sequence[float]
    precipitation: Sequence[float]
    diurnal_range: Sequence[float]
    frost_days: Sequence[float]
    npp: Sequence[float]
    area_km2: float | None = None

    _key_noun = "key of a site"

    def __post_init__(self) -> None:
        self._settle("name", checks.text("A site's name", self.name))
        try:
            self._check_numbers()
        except InputError as error:
            raise InputError(f"Site {self.name!r}: {error}") from None

    def _check_numbers(self) -> None:
        self._settle("latitude", checks.number("latitude", self.latitude, -90, 90, "degrees"))
        self._settle("longitude", checks.number("longitude", self.longitude, -180, 360, "degrees"))
        self._settle("water_capacity", checks.number("water_capacity", self.water_capacity, 1e-3, 1e5, "mm"))
        if self.area_km2 is not None:
            self._settle("area_km2", checks.number("area_km2", self.area_km2, 1e-4, 5.1e8, "km²"))
        elif abs(self.latitude) > 89.99:
            raise InputError("a degree square has no area at the pole. Give area_km2.")
        for name, limits in MONTHLY_INPUTS.items():
            values = checks.sequence(name, getattr(self, name))
            if len(values) != 12:
                raise InputError(f"{name} has {len(values)} values, but needs 12, one for each month.")
            self._settle(name, tuple(checks.number(f"{name}[{i}]", value, *limits) for i, value in enumerate(values)))

    def __repr__(self) -> str:
        return (
            f"<Site {self.name!r} at {self.latitude:g}°N {self.longitude:g}°E: "
            f"{sum(self.temperature) / 12:.1f} °C, {sum(self.precipitation):.0f} mm a year>"
        )
