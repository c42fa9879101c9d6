"""Matching one whole trace, for people who want to see it: its paths, each fix's place, and a confidence."""

from dataclasses import dataclass

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.kernel import Float64Array, Int32Array, Int64Array
from ebbway.matching.lattice import NONE, room_for_lattice, streets_of
from ebbway.matching.records import Records
from ebbway.matching.viterbi import GAP_S, decode
from ebbway.network.geodesy import degrees_east, distance_m
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.routing.region import Region

LONGEST_RUN = 10_000  # fixes; a longer trace is split
CLOSE_M = 25.0  # a fix this far from its road scores 0.6
USUAL_WINDING = 1.25  # a path may be this much longer than the line through its fixes at no cost in confidence
ASSUMED_M_S = 10.0


@dataclass(frozen=True, eq=False)
class Matching:
    """A stretch of a trace that one path explains."""

    roads: Int32Array  # originals
    nodes: Int64Array  # ids of the map's source
    geometry: Float64Array  # [point, (lon, lat)]
    distance_m: float
    start_s: float
    end_s: float
    confidence: float  # 0 to 1: a score, not a probability


@dataclass(frozen=True, eq=False)
class MatchedTrace:
    """The arrays have a row for each fix, in the order given: NONE or NaN for one that was left out."""

    matchings: list[Matching]
    matching: Int32Array
    road: Int32Array
    lon: Float64Array
    lat: Float64Array
    off_road_m: Float64Array
    along_m: Float64Array  # from the start of its matching

    @property
    def confidence(self) -> float:
        of_matchings = np.array([*(each.confidence for each in self.matchings), 0.0])
        return float(of_matchings[self.matching].mean()) if len(self.matching) else 0.0


def assumed_times_s(lon: Float64Array, lat: Float64Array) -> Float64Array:
    """Return times for fixes that have none, such that every step can be driven and none is a gap."""
    steps_s = np.clip(distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]) / ASSUMED_M_S, 1.0, GAP_S)
    return np.r_[0.0, np.cumsum(steps_s)]


class TraceMatcher:
    """One thread at a time may use it."""

    def __init__(self, region: Region) -> None:
        self._streets = streets_of(region)
        self._lattice = room_for_lattice(self._streets, LONGEST_RUN)

    def match(self, fixes: Records) -> MatchedTrace:
        """The fixes may come in any order. Of two with the same time, the first is taken to be the earlier."""
        order = np.argsort(fixes["time_s"], kind="stable")
        count, ordered = len(fixes), fixes[order]
        matchings: list[Matching] = []
        numbers, places = np.full((2, count), NONE, np.int32), np.full((4, count), np.nan)
        start = 0
        while start < count - 1:
            stop_if_cancelled()
            end, road_count, _ = decode(self._streets, self._lattice, ordered[start : start + LONGEST_RUN], NONE, 0.0)
            placed = np.flatnonzero(~np.isnan(self._lattice.along_m[:end]))
            if len(placed) > 1:
                rows = order[start + placed]
                matching, numbers[1, rows], places[:, rows] = self._described(
                    ordered[start + placed], placed, road_count
                )
                numbers[0, rows] = len(matchings)
                matchings.append(matching)
            start += end
        return MatchedTrace(matchings, *numbers, *places)

    def _described(
        self, fixes: Records, placed: Int64Array, road_count: int
    ) -> tuple[Matching, Int32Array, Float64Array]:
        shapes, path = self._streets.shapes, self._lattice.path[:road_count]
        along_m, roads = self._lattice.along_m[placed], self._streets.roads.original[path["road"]]
        first, point = items_of_rows(shapes.first_point, roads)
        distinct = np.ones(len(point), bool)
        distinct[first[1:-1]] = False  # a road starts where the one before ends
        node = shapes.point_node[point[distinct]]
        point_m = (path["start_m"][rows_of_items(first)] + shapes.point_offset_m[point])[distinct]

        passed = (point_m > along_m[0] - 0.01) & (point_m < along_m[-1] + 0.01)
        between = (point_m > along_m[0] + 0.01) & (point_m < along_m[-1] - 0.01)
        east = degrees_east(shapes.node_lon[node[0]], shapes.node_lon[node])
        lon = degrees_east(0.0, shapes.node_lon[node[0]] + np.interp(along_m, point_m, east))
        lat = np.interp(along_m, point_m, shapes.node_lat[node])
        inner = np.column_stack([shapes.node_lon[node[between]], shapes.node_lat[node[between]]])
        geometry = np.vstack([(lon[0], lat[0]), inner, (lon[-1], lat[-1])])

        off_m = distance_m(fixes["lon"], fixes["lat"], lon, lat)
        length_m, straight_m = along_m[-1] - along_m[0], distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]).sum()
        closeness = np.exp(-0.5 * (off_m / CLOSE_M) ** 2).sum() / (placed[-1] + 1)
        directness = min(1.0, (USUAL_WINDING * straight_m + 1) / (length_m + 1))
        confidence = float(closeness * directness * (1 - 0.5 ** (len(fixes) - 1)))

        on = (np.searchsorted(path["start_m"], along_m - 0.01) - 1).clip(0)
        on[0] = min(np.searchsorted(path["start_m"], along_m[0] + 0.01) - 1, on[-1])
        start_s, end_s = fixes["time_s"][[0, -1]].tolist()
        driven = roads[on[0] : on[-1] + 1]
        matching = Matching(driven, shapes.node_id[node[passed]], geometry, float(length_m), start_s, end_s, confidence)
        return matching, roads[on.clip(on[0])], np.array([lon, lat, off_m, along_m - along_m[0]])
