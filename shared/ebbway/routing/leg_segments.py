"""A driven path, segment by segment: one row for each pair of adjacent points of its geometry."""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array, Int64Array
from ebbway.network.ragged import rows_of_items, spans
from ebbway.network.roads import Shapes
from ebbway.search.path import Path


class LegSegments(NamedTuple):
    place_in_path: Int32Array  # of the segment's road
    point: Int64Array  # where the whole segment starts
    distance_m: Float64Array  # of the part that is driven
    duration_s: Float64Array  # its road's time, with the turn off it, shared out by length

    def node_ids(self, shapes: Shapes) -> Int64Array:
        """One more than there are segments: an end in the middle of a segment counts the node beyond it."""
        return shapes.node_id[shapes.point_node[np.append(self.point, self.point[-1] + 1)]]


def leg_segments(shapes: Shapes, path: Path, times_s: Float64Array) -> LegSegments:
    """A path that goes nowhere has one segment, of no length."""
    starts, ends = shapes.first_point[path.roads] + 0.0, shapes.first_point[path.roads + 1] - 1.0
    last_point = int(ends[0])
    starts[0], ends[-1] = path.start, path.end
    first, point = spans(starts.astype(np.int64), np.where(ends > starts, np.ceil(ends), starts).astype(np.int64))
    if not len(point):
        standing = np.array([min(int(path.start), last_point - 1)])
        return LegSegments(np.zeros(1, np.int32), standing, np.zeros(1), times_s[-1:] - times_s[0])
    place = rows_of_items(first)
    share = np.minimum(ends[place], point + 1) - np.maximum(starts[place], point)
    distance_m = share * (shapes.point_offset_m[point + 1].astype(np.float64) - shapes.point_offset_m[point])
    road_s = np.diff(times_s)
    road_s[place[0]] += road_s[: place[0]].sum()  # a path can start with the turn off a road that it never drives
    road_s[place[-1]] += road_s[place[-1] + 1 :].sum()
    duration_s = road_s[place] * distance_m / np.maximum(np.bincount(place, distance_m)[place], 1e-12)
    return LegSegments(place, point, distance_m, duration_s)
