"""Encoded polylines, as Google, OSRM and VROOM write them. Points are (lon, lat) here, and (lat, lon) in the text."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput

_SHIFTS = 5 * np.arange(7)  # 35 bits hold any step in millionths of a degree
_MORE, _OFFSET = 32, 63


def encoded(points: Any, precision: int = 5) -> str:
    units = np.rint(np.asarray(points, np.float64).reshape(-1, 2)[:, ::-1] * 10**precision).astype(np.int64).ravel()
    units[2:] = units[2:] - units[:-2]
    rest = ((units << 1) ^ (units >> 63))[:, None] >> _SHIFTS
    written = rest > 0
    written[:, 0] = True
    rest = rest[written]
    return ((rest & 31) + _MORE * (rest >= _MORE) + _OFFSET).astype(np.uint8).tobytes().decode("ascii")


def decoded(text: str, precision: int = 5) -> NDArray[np.float64]:
    """Return [point, (lon, lat)]."""
    steps, value, shift = [], 0, 0
    for position, character in enumerate(text):
        chunk = ord(character) - _OFFSET
        if not 0 <= chunk < 2 * _MORE or shift > _SHIFTS[-1]:
            raise InvalidInput(f"the polyline is malformed at character {position + 1}")
        value, shift = value | (chunk & 31) << shift, shift + 5
        if chunk < _MORE:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    if shift or len(steps) % 2:
        raise InvalidInput("the polyline ends in the middle of a point")
    return np.cumsum(np.array(steps, np.int64).reshape(-1, 2), axis=0)[:, ::-1] / 10**precision
