"""The area of a cell on the WGS 84 ellipsoid."""

import math

from .. import maths

EQUATORIAL_RADIUS_KM = 6378.137
POLAR_RADIUS_KM = 6356.7523142


def degree_lengths_km(latitude: float) -> tuple[float, float]:
    """The lengths of a degree of latitude and of longitude."""
    a, b, degree = EQUATORIAL_RADIUS_KM, POLAR_RADIUS_KM, math.pi / 180
    cosine, sine = maths.cos(latitude * degree), maths.sin(latitude * degree)
    q = a * a * cosine * cosine + b * b * sine * sine
    return degree * a * a * b * b / (q * math.sqrt(q)), degree * cosine * a * a / math.sqrt(q)


def degree_square_km2(latitude: float) -> float:
    north_south, east_west = degree_lengths_km(latitude)
    return north_south * east_west
