"""Drawing areas round timed roads.

On a raster, each pixel takes the time of the nearest road, reached or not, if there is one nearby. The outline of the
pixels within a limit runs between pixel centres, so it can never touch itself, and a larger limit's area holds a
smaller one's.
"""

from typing import Any, NamedTuple

import numpy as np
from contourpy import FillType, contour_generator
from scipy import ndimage

from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.geodesy import METRES_PER_DEGREE, degrees_east
from ebbway.network.ragged import rows_of_items, spans

_MOST_PIXELS = 700  # along a side
_LEAST_PIXEL_M = 15.0
_ROADSIDE_M = 150.0
_SPECK_PIXELS = 4
_NO_ROAD, _NOT_REACHED = np.inf, 1e30
_DECIMALS = 6


class _Frame(NamedTuple):
    """Where the raster lies. Longitudes run on past 180 degrees, so that an area stays in one piece."""

    middle_lon: float
    corner: Float64Array  # (lon, lat) of the first pixel's centre
    pixel_deg: Float64Array
    shape: tuple[int, int]  # rows, columns
    roadside: float  # in pixels

    def pixels(self, lon_lat: Float64Array) -> Float64Array:
        lon = self.middle_lon + degrees_east(self.middle_lon, lon_lat[:, 0])
        return (np.c_[lon, lon_lat[:, 1]] - self.corner) / self.pixel_deg


def areas_within(
    starts: Float64Array, ends: Float64Array, road_points: Float64Array, limits_s: list[float]
) -> list[dict[str, Any]]:
    """A GeoJSON geometry for each limit.

    `starts` and `ends` hold (lon, lat, time) of the segments reached, and `road_points` (lon, lat) of all roads.
    """
    frame = _frame_around(np.r_[starts, ends][:, :2])
    road_s = np.full(frame.shape, _NO_ROAD)
    column, row = np.rint(frame.pixels(road_points)).astype(np.int64).T
    seen = (column >= 0) & (column < frame.shape[1]) & (row >= 0) & (row < frame.shape[0])
    road_s[row[seen], column[seen]] = _NOT_REACHED
    np.minimum.at(road_s.ravel(), *_dotted(frame, starts, ends))
    distance, nearest = ndimage.distance_transform_edt(road_s == _NO_ROAD, return_indices=True)
    pixel_s = np.where(distance <= frame.roadside, road_s[tuple(nearest)], _NO_ROAD)
    return [_outline(frame, _without_gaps(pixel_s <= limit_s, road_s < _NO_ROAD)) for limit_s in limits_s]


def _frame_around(points: Float64Array) -> _Frame:
    middle_lon = points.item(0, 0)
    points = np.c_[middle_lon + degrees_east(middle_lon, points[:, 0]), points[:, 1]]
    low, high = points.min(axis=0), points.max(axis=0)
    degree_m = METRES_PER_DEGREE * np.array([max(np.cos(np.radians(points[:, 1].mean())), 0.01), 1.0])
    pixel_m = max(float(((high - low) * degree_m).max()) / _MOST_PIXELS, _LEAST_PIXEL_M)
    roadside, pixel_deg = max(_ROADSIDE_M / pixel_m, 1.5), pixel_m / degree_m
    margin = np.ceil(roadside) + 2
    columns, rows = (np.ceil((high - low) / pixel_deg) + 2 * margin + 1).astype(int).tolist()
    return _Frame(middle_lon, low - margin * pixel_deg, pixel_deg, (rows, columns), roadside)


def _dotted(frame: _Frame, starts: Float64Array, ends: Float64Array) -> tuple[Int64Array, Float64Array]:
    """The pixels along the segments, each with its time."""
    start, end = (np.c_[frame.pixels(each), each[:, 2]] for each in (starts, ends))
    steps = np.abs(end - start)[:, :2].max(axis=1).astype(np.int64) + 1
    first, dot = spans(np.zeros_like(steps), steps + 1)
    segment = rows_of_items(first)
    dots = start[segment] + (dot / steps[segment])[:, None] * (end - start)[segment]
    return (np.rint(dots[:, 1]) * frame.shape[1] + np.rint(dots[:, 0])).astype(np.int64), dots[:, 2]


def _without_gaps(inside: BoolArray, on_road: BoolArray) -> BoolArray:
    """Fill the holes that hold no road, such as parks, and mere specks."""
    gap, count = ndimage.label(~inside)
    filled = (np.bincount(gap[on_road], minlength=count + 1) == 0) | (np.bincount(gap.ravel()) <= _SPECK_PIXELS)
    filled[gap[0, 0]] = False
    return inside | filled[gap]


def _outline(frame: _Frame, inside: BoolArray) -> dict[str, Any]:
    outlines: Any = contour_generator(z=inside.astype(np.float64), fill_type=FillType.OuterOffset).filled(0.5, 2.0)
    polygons = [
        [
            np.round(frame.corner + _corners(ring) * frame.pixel_deg, _DECIMALS).tolist()
            for ring in np.split(points, first[1:-1])
        ]
        for points, first in zip(*outlines, strict=True)
    ]
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _corners(ring: Float64Array) -> Float64Array:
    """Drop the points of a closed ring at which it runs straight on."""
    moves = np.diff(ring, axis=0)
    corners = ring[:-1][(moves != np.roll(moves, 1, axis=0)).any(axis=1)]
    return np.r_[corners, corners[:1]]
