"""Distances and directions between nearby points, on a plane that touches the Earth between them.

These work on numbers inside kernels, and on numbers or arrays in Python.
"""

from typing import Any

import numpy as np

from ebbway.kernel import step

METRES_PER_DEGREE = 111_195.0


@step
def degrees_east(from_lon: Any, to_lon: Any) -> Any:
    """The short way round, also across the antimeridian."""
    east = to_lon - from_lon
    return east - 360.0 * np.rint(east / 360.0)


@step
def offset_m(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> tuple[Any, Any]:
    """How far east and north of the first point the second lies."""
    east = degrees_east(lon1, lon2) * np.cos(np.radians(0.5 * (lat1 + lat2)))
    return METRES_PER_DEGREE * east, METRES_PER_DEGREE * (lat2 - lat1)


@step
def distance_m(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> Any:
    east, north = offset_m(lon1, lat1, lon2, lat2)
    return np.sqrt(east * east + north * north)


@step
def bearing_deg(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> Any:
    """Clockwise from north, 0 to 360."""
    east, north = offset_m(lon1, lat1, lon2, lat2)
    return np.degrees(np.arctan2(east, north)) % 360.0
