"""Places: a longitude and latitude, or a node of the map."""

import operator
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import LAT, LON
from ebbway.inputs.faults import Ambiguous, shown
from ebbway.inputs.numbers import parse_id, parse_number
from ebbway.inputs.tables import Table

_ANGLE = re.compile(
    r"""([NSEW]?) ?([-+\u2212]?[\d.,]+) ?[°º]? ?"""
    r"""(?:([\d.,]+) ?['\u2032] ?)?(?:([\d.,]+) ?(?:["\u2033]|'') ?)?([NSEW]?)"""
)


@dataclass(frozen=True)
class Node:
    """A place named by its id in the map's source."""

    id: int


Place = tuple[float, float] | Node
WORLD = (-180.0, -90.0, 180.0, 90.0)  # west, south, east, north


def checked_place(value: Any) -> Place:
    """Return a Node or a (lon, lat) of floats, or refuse what is neither."""
    if isinstance(value, Node):
        try:
            if abs(operator.index(value.id)) < 2**63:
                return value
        except TypeError:
            pass
        raise InvalidInput(f"{shown(value.id)} is not a node id")
    try:
        if isinstance(value, str | bytes | dict | set):
            raise TypeError
        lon, lat = value
        lon, lat = float(lon), float(lat)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{shown(value)} is not a place: give (lon, lat) or Node(id)") from None
    if -180 <= lon <= 180 and -90 <= lat <= 90:
        return lon, lat
    raise InvalidInput(_off_the_globe(lon, lat))


def parse_place(text: str) -> Place:
    """Read "LON,LAT" or "node:ID". With hemispheres, as in 41.15N 8.61W, either order will do."""
    spelled = " ".join(text[:200].split()).strip("()[] ").upper()
    if spelled.startswith("NODE"):
        return Node(parse_id(spelled[4:].lstrip(":/= ")))
    for separator in (";", ", ", ",", r"(?<=[NSEW]) ", " (?=[NSEW])", " "):
        parts = [part.strip() for part in re.split(separator, spelled)]
        if len(parts) == 2 and all(map(_ANGLE.fullmatch, parts)):
            if re.search("[NS]", parts[0]) or re.search("[EW]", parts[1]):
                parts.reverse()
            return checked_place((parse_degrees(parts[0], "a longitude"), parse_degrees(parts[1], "a latitude")))
    raise InvalidInput(f"{shown(text)} is not a place: write LON,LAT (such as -8.61,41.15) or node:ID")


def parse_degrees(text: str, what: str) -> float:
    """Read "a longitude" or "a latitude": a number, or degrees, minutes and seconds with a hemisphere."""
    found = _ANGLE.fullmatch(text.strip().upper()) if len(text) < 64 else None
    if not found or not (found[1] or found[3] or found[4] or found[5] or "°" in text):
        return parse_number(text, what)
    hemisphere = found[1] + found[5]
    degrees, minutes, seconds = (parse_number(part or "0", what) for part in found.groups()[1:4])
    negative = found[2][0] in "-\u2212"
    if hemisphere not in ("", *("NS" if "lat" in what else "EW")) or max(minutes, seconds) >= 60:
        raise InvalidInput(f"{shown(text)} is not {what}")
    return (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if negative or hemisphere in ("S", "W") else 1)


def places_of(
    table: Table, *, swap_lon_lat: bool = False, bounds: tuple[float, ...] = WORLD
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return a table's columns LON and LAT, rejecting the rows that hold no place."""
    lon, lat = _degrees_of(table, LON.name, "a longitude"), _degrees_of(table, LAT.name, "a latitude")
    if swap_lon_lat:
        lon, lat = lat, lon
    for area in {WORLD, bounds}:
        check_not_swapped(lon, lat, table.name, area)
    for row in np.flatnonzero((np.abs(lon) > 180) | (np.abs(lat) > 90)).tolist():
        table.reject(row, _off_the_globe(lon[row], lat[row]))
    return lon, lat


def check_not_swapped(
    lon: NDArray[np.float64], lat: NDArray[np.float64], name: str, bounds: tuple[float, ...] = WORLD
) -> None:
    """Refuse places of which most lie in `bounds` (west, south, east, north) only the other way round."""
    west, south, east, north = bounds

    def inside(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (west <= x) & (x <= east) & (south <= y) & (y <= north)

    if 2 * np.count_nonzero(inside(lat, lon) & ~inside(lon, lat)) > len(lon):
        raise Ambiguous(f"{name} seems to have latitude and longitude swapped: correct it, or pass --swap-lon-lat")


def _degrees_of(table: Table, column: str, what: str) -> NDArray[np.float64]:
    if len(table) and re.search("[NSEW°'](?![-+])", "".join(table.cells(0)[table.positions[column] :][:1]).upper()):
        return np.array(table.parsed(column, lambda text: parse_degrees(text, what)), np.float64)
    return table.numbers(column, what)


def _off_the_globe(lon: float, lat: float) -> str:
    advice = "the longitude comes first" if abs(lon) <= 90 and abs(lat) <= 180 else "it must be in degrees"
    return f"{lon:g},{lat:g} is not a longitude (-180 to 180) and a latitude (-90 to 90): {advice}"
