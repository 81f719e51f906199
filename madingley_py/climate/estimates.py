"""Estimates of the layers that most climate products lack. docs/climate.md says how well each does."""

from collections.abc import Sequence

from ..maths import clip, exp, logistic
from .place import Site

MONTH_DAYS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

# Medians of, and a least-squares fit to, the 16,130 land cells of MadingleyR's rasters.
WATER_CAPACITY_MM = 700.0
DIURNAL_RANGE_C = 11.0
FROST_MIDPOINT_C = 0.64  # the mean daily minimum at which half of a month's days have ground frost
FROST_SCALE_C = 2.9

DESCRIPTIONS = {
    "water_capacity": f"estimate: {WATER_CAPACITY_MM:g} mm, the median on land",
    "diurnal_range": f"estimate: {DIURNAL_RANGE_C:g} °C, the median on land",
    "frost_days": "estimate from temperature and diurnal range",
    "npp": "estimate from temperature and precipitation (Miami model)",
}


def frost_days(temperature: Sequence[float], diurnal_range: Sequence[float]) -> tuple[float, ...]:
    return tuple(
        days / (1 + exp((mean - spread / 2 - FROST_MIDPOINT_C) / FROST_SCALE_C))
        for days, mean, spread in zip(MONTH_DAYS, temperature, diurnal_range, strict=True)
    )


def shifted_frost_days(before: Site, after: Site) -> tuple[float, ...]:
    """The frost days of `before`, moved by as much as the estimate moves between the two climates."""
    if before.temperature == after.temperature and before.diurnal_range == after.diurnal_range:
        return tuple(before.frost_days)
    old, new = (frost_days(site.temperature, site.diurnal_range) for site in (before, after))
    return tuple(
        clip(own + (end - start), 0.0, max(own, float(days)))
        for own, start, end, days in zip(before.frost_days, old, new, MONTH_DAYS, strict=True)
    )


def npp(temperature: Sequence[float], precipitation: Sequence[float]) -> tuple[float, ...]:
    """The Miami model (Lieth 1975) for a year of months like each month, as a share of its upper limit."""
    return tuple(
        min(logistic(0.119 * warmth - 1.315), 1 - exp(-0.000664 * 12 * rain))
        for warmth, rain in zip(temperature, precipitation, strict=True)
    )
