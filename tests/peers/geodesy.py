"""Short straight lines on the WGS 84 ellipsoid."""

import math

EQUATOR_RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 0.00669437999014


def travel(origin: tuple[float, float], course: float, metres: float) -> tuple[float, float]:
    """The latitude and longitude after some hundred metres at most. Angles are in degrees."""
    latitude, course = math.radians(origin[0]), math.radians(course)
    flattening = 1 - ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    meridian = EQUATOR_RADIUS * (1 - ECCENTRICITY_SQUARED) / flattening**1.5
    parallel = EQUATOR_RADIUS * math.cos(latitude) / flattening**0.5
    return (
        origin[0] + math.degrees(metres * math.cos(course) / meridian),
        origin[1] + math.degrees(metres * math.sin(course) / parallel),
    )
