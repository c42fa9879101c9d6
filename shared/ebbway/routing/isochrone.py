"""Isochrones: the exact search gives each point of each road its time, and `areas` draws round them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.delay.live import NOT_LIVE
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import ISOCHRONE_MINUTES, ISOCHRONES
from ebbway.kernel import Float64Array, Int32Array, int64, kernel
from ebbway.network.anchors import Anchors, lon_lat_at
from ebbway.network.geodesy import degrees_east
from ebbway.network.ragged import rows_of_items, spans
from ebbway.network.roads import Shapes
from ebbway.overlay.ball import NO_LEVEL, NOWHERE, Ball, grow_ball, rim_of
from ebbway.overlay.latest import latest_departure
from ebbway.routing.areas import areas_within
from ebbway.routing.arrive_by import backward
from ebbway.routing.query import Query
from ebbway.routing.wishes import is_between, listed
from ebbway.search.ends import Graph, Trip, stretch_end_s


class _Stretches(NamedTuple):
    road: Int32Array
    start: Float64Array  # positions
    end: Float64Array
    entered_s: Float64Array
    left_s: Float64Array


def checked_minutes(minutes: float | Sequence[float]) -> list[float]:
    limits = listed(minutes)
    if not limits:
        raise InvalidInput("an isochrone needs a number of minutes")
    ISOCHRONES.check(len(limits), "the request")
    for each in limits:
        if not is_between(each, 0, np.inf) or each == 0:
            raise InvalidInput(f"{shown(each)} is not a number of minutes above 0")
        ISOCHRONE_MINUTES.check(each, "an isochrone")
    return [int(each) if each == int(each) else float(each) for each in limits]


def isochrones(query: Query, place: Anchors, time_s: float, minutes: list[float], *, arriving: bool) -> dict[str, Any]:
    metric, region = query.metric, query.metric.region
    shapes, longest_s = region.network.shapes, 60.0 * max(minutes)
    centre = np.array([[*lon_lat_at(shapes, place.position.item(0)), 0.0]])
    if np.isnan(centre).any():
        raise InvalidInput("an isochrone needs a region with coordinates: build it with --coordinates")
    graph = metric.graph(time_s, query.limits, landmarks=False)
    stretches = (_reaching if arriving else _reached)(query, graph, place, time_s, longest_s)
    _drive_each(graph, stretches)
    stop_if_cancelled()
    starts, ends = _segments(shapes, stretches, time_s, longest_s)
    nodes = np.zeros(len(shapes.node_id), bool)
    nodes[shapes.point_node[region.grid.point]] = True
    road_points = np.c_[shapes.node_lon[nodes], shapes.node_lat[nodes]]
    areas = areas_within(np.r_[centre, starts], np.r_[centre, ends], road_points, [60.0 * each for each in minutes])
    properties = {
        "arrive" if arriving else "depart": datetime.fromtimestamp(time_s, region.zone).isoformat(),
        "traffic": query.traffic(time_s - arriving * longest_s, time_s + (not arriving) * longest_s)[0],
        "traffic_version": metric.version,
    }
    features = [
        {"type": "Feature", "properties": {"minutes": limit, **properties}, "geometry": geometry}
        for limit, geometry in zip(minutes, areas, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def _reached(query: Query, graph: Graph, place: Anchors, depart_s: float, radius_s: float) -> _Stretches:
    metric, work, first_point = query.metric, query.scratch.work, graph.shapes.first_point
    ball = Ball(query.scratch.overlay.opened, NO_LEVEL, radius_s)
    grown = grow_ball(graph, metric.region.overlay, metric.cliques, Trip(place, NOWHERE, depart_s), work, ball)
    settled = work.path[: grown.road_count]
    roads, start = np.concatenate([place.road, settled]), np.r_[place.position, first_point[settled]]
    entered_s = np.r_[np.full(len(place.road), depart_s), work.labels["time_s"][settled]]
    return _Stretches(roads, start, first_point[roads + 1] - np.float64(1), entered_s, np.empty(len(roads)))


def _reaching(query: Query, graph: Graph, place: Anchors, arrive_s: float, radius_s: float) -> _Stretches:
    """With the roads on the ball's rim, whose ends are in time although their starts are not."""
    work, scratch, first_point = query.scratch.work, query.scratch.overlay, graph.shapes.first_point
    ball = Ball(scratch.opened, NO_LEVEL, radius_s)
    found = latest_departure(graph, backward(query.metric), Trip(NOWHERE, place, arrive_s), work, scratch, ball, False)
    roads = np.concatenate([work.path[: found.road_count], rim_of(work)])
    end, parent = first_point[roads + 1] - np.float64(1), work.labels["parent"][roads]
    end[parent < 0] = place.position[-1 - parent[parent < 0]]
    return _Stretches(
        roads, first_point[roads].astype(np.float64), end, -work.labels["time_s"][roads], np.empty(len(roads))
    )


@kernel
def _drive_each(graph: Graph, stretches: _Stretches) -> None:
    """Fill in when each stretch is left. One that is closed further on is cut short."""
    for index in range(len(stretches.road)):
        road, start, end = int64(stretches.road[index]), stretches.start[index], stretches.end[index]
        while True:
            left_s = stretch_end_s(graph, road, start, end, stretches.entered_s[index])
            if left_s < np.inf:
                break
            end = start if graph.traffic.live.slot[road] == NOT_LIVE else max(np.ceil(end) - 1, start)
        stretches.end[index], stretches.left_s[index] = end, left_s


def _segments(
    shapes: Shapes, stretches: _Stretches, time_s: float, longest_s: float
) -> tuple[Float64Array, Float64Array]:
    """The nearer and the farther end of each segment, as (lon, lat, seconds from `time_s`), cut off at `longest_s`."""
    stretches = _Stretches._make(column[stretches.start < stretches.end] for column in stretches)
    first, point = spans(stretches.start.astype(np.int64), np.ceil(stretches.end).astype(np.int64))
    stretch = rows_of_items(first)
    node, following = shapes.point_node[point], shapes.point_node[point + 1]
    corner = np.c_[shapes.node_lon[node], shapes.node_lat[node], shapes.point_offset_m[point]]
    move = np.c_[shapes.node_lon[following], shapes.node_lat[following], shapes.point_offset_m[point + 1]] - corner
    move[:, 0] = degrees_east(0.0, move[:, 0])
    starts, ends = (
        corner + np.clip(at[stretch] - point, 0, 1)[:, None] * move for at in (stretches.start, stretches.end)
    )
    start_m = starts[first[:-1], 2]
    pace_s_m = (stretches.left_s - stretches.entered_s) / np.maximum(ends[first[1:] - 1, 2] - start_m, 1e-9)
    for each in (starts, ends):
        each[:, 2] = np.abs(stretches.entered_s[stretch] - time_s + (each[:, 2] - start_m[stretch]) * pace_s_m[stretch])
    outward = (starts[:, 2] <= ends[:, 2])[:, None]
    near, far = np.where(outward, starts, ends), np.where(outward, ends, starts)
    near, far = near[near[:, 2] <= longest_s], far[near[:, 2] <= longest_s]
    share = np.minimum((longest_s - near[:, 2]) / np.maximum(far[:, 2] - near[:, 2], 1e-9), 1.0) * (1 - 1e-9)
    return near, near + share[:, None] * (far - near)
