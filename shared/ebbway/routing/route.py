"""A route: the answer to a query."""

from dataclasses import dataclass, field
from datetime import datetime, timezone
from functools import cached_property
from math import isnan
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int64Array, kernel
from ebbway.network.anchors import lon_lat_at
from ebbway.network.roads import Shapes
from ebbway.routing.region import Region
from ebbway.search.path import Path

if TYPE_CHECKING:
    from ebbway.routing.steps import Step

TrafficKind = Literal["free_flow", "typical", "live"]


class Leg(NamedTuple):
    """A driven path from one place to the next."""

    path: Path
    times_s: Float64Array  # Unix seconds: the departure, when each further road is entered, and the arrival
    distance_m: float
    co2_g: float

    @property
    def depart_s(self) -> float:
        return self.times_s.item(0)

    @property
    def arrive_s(self) -> float:
        return self.times_s.item(-1)

    @property
    def duration_s(self) -> float:
        return self.arrive_s - self.depart_s


@dataclass(eq=False)
class Route:
    duration_s: float  # with the stops
    distance_m: float
    co2_g: float
    traffic_version: int
    traffic: TrafficKind  # the best data that held during the trip
    traffic_age_s: float | None  # of the newest live data among that
    fallback: str | None  # why the exact search answered in place of the overlay
    legs: list[Leg] = field(repr=False)
    region: Region = field(repr=False)
    fastest: "Route | None" = field(default=None, repr=False)  # to compare with, if the objective was another

    @property
    def depart_s(self) -> float:
        return self.legs[0].times_s.item(0)

    @property
    def arrive_s(self) -> float:
        return self.legs[-1].times_s.item(-1)

    @property
    def depart(self) -> datetime:
        """In the region's time zone; with a fixed offset if the clocks change on the way, so that times subtract."""
        return self._ends[0]

    @property
    def arrive(self) -> datetime:
        return self._ends[1]

    @cached_property
    def nodes(self) -> list[int]:
        """Every node of the map's source that the route passes, or starts or ends on."""
        return self.node_array.tolist()

    @cached_property
    def geometry(self) -> list[tuple[float, float]]:
        """(lon, lat) pairs; none on a map without coordinates."""
        pairs: list[Any] = self.geometry_array.view(_PAIR).ravel().tolist()
        return pairs

    @cached_property
    def steps(self) -> "list[Step]":
        """Turn-by-turn directions."""
        from ebbway.routing.steps import steps_of

        return [step for leg in self.legs for step in steps_of(self.region.network, leg.path, leg.times_s)]

    @property
    def node_array(self) -> Int64Array:
        return self._trace[0]

    @property
    def geometry_array(self) -> Float64Array:
        """[point, (lon, lat)]"""
        return self._trace[1]

    def as_dict(self) -> dict[str, Any]:
        """The route as values that JSON can hold."""
        return {
            "duration_s": self.duration_s,
            "distance_m": self.distance_m,
            "co2_g": self.co2_g,
            "depart": self.depart.isoformat(),
            "arrive": self.arrive.isoformat(),
            "traffic": self.traffic,
            "traffic_version": self.traffic_version,
            "traffic_age_s": self.traffic_age_s,
            "fallback": self.fallback,
            "nodes": self.nodes,
            "geometry": self.geometry_array.tolist(),
            **({"legs": [self._leg_dict(leg) for leg in self.legs]} if len(self.legs) > 1 else {}),
            **({"fastest": self.fastest.as_dict()} if self.fastest else {}),
        }

    def _leg_dict(self, leg: Leg) -> dict[str, Any]:
        return {
            "depart": datetime.fromtimestamp(leg.depart_s, self.region.zone).isoformat(),
            "arrive": datetime.fromtimestamp(leg.arrive_s, self.region.zone).isoformat(),
            "duration_s": leg.duration_s,
            "distance_m": leg.distance_m,
            "co2_g": leg.co2_g,
        }

    @cached_property
    def _ends(self) -> list[datetime]:
        ends = [datetime.fromtimestamp(time_s, self.region.zone) for time_s in (self.depart_s, self.arrive_s)]
        if ends[0].utcoffset() == ends[1].utcoffset():
            return ends
        return [end.astimezone(timezone(end.utcoffset(), end.tzname())) for end in ends]  # type: ignore[arg-type]

    @cached_property
    def _trace(self) -> tuple[Int64Array, Float64Array]:
        traces = [trace(self.region.network.shapes, leg.path) for leg in self.legs]
        if len(traces) == 1:
            return traces[0]
        # A leg starts on the point, and perhaps the node, that the one before ended on.
        starts_on_node = [number > 0 and leg.path.start.is_integer() for number, leg in enumerate(self.legs)]
        nodes = np.concatenate([nodes[int(skip) :] for (nodes, _), skip in zip(traces, starts_on_node, strict=True)])
        points = np.concatenate([traces[0][1], *(points[1:] for _, points in traces[1:])])
        return nodes, points


_PAIR = np.dtype([("lon", np.float64), ("lat", np.float64)])
_USUAL_POINTS_PER_ROAD = 8


def trace(shapes: Shapes, path: Path) -> tuple[Int64Array, Float64Array]:
    """Return the ids of a path's nodes, and its points: two at least, unless the map has no coordinates."""
    room = _USUAL_POINTS_PER_ROAD * len(path.roads) + 2
    while True:
        ids, points = np.empty(room, np.int64), np.empty((room, 2))
        id_count, point_count = _trace(shapes, path, ids, points)
        if point_count <= room:
            return ids[:id_count], points[: 0 if isnan(points.item(0)) else point_count]
        room = point_count


@kernel
def _trace(shapes: Shapes, path: Path, ids: Int64Array, points: Float64Array) -> tuple[int, int]:
    """Count ids and points, and write those that fit."""
    last = len(path.roads) - 1
    points[0, 0], points[0, 1] = lon_lat_at(shapes, path.start)
    ids[0] = shapes.node_id[shapes.point_node[int(path.start)]]
    id_count, point_count = int(path.start == int(path.start)), 1
    for index in range(last + 1):
        road = path.roads[index]
        start = int(path.start) if index == 0 else shapes.first_point[road]
        end = int(path.end) if index == last else shapes.first_point[road + 1] - 1
        for point in range(start + 1, end + 1):
            if point_count < len(ids):
                node = shapes.point_node[point]
                ids[id_count] = shapes.node_id[node]
                points[point_count, 0], points[point_count, 1] = shapes.node_lon[node], shapes.node_lat[node]
            id_count += 1
            point_count += 1
    if path.end > int(path.end) or point_count == 1:
        if point_count < len(ids):
            points[point_count, 0], points[point_count, 1] = lon_lat_at(shapes, path.end)
        point_count += 1
    return id_count, point_count
