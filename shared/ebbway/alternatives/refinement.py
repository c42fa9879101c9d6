"""Local refinement: no edge of the graph may take far longer than the fastest way between its two ends."""

from collections.abc import Sequence

from ebbway.alternatives.bounds import TOLERANCE
from ebbway.alternatives.candidates import Candidate
from ebbway.alternatives.union import Span, Union, spans_of
from ebbway.inputs.places import Node
from ebbway.network.anchors import Anchors
from ebbway.network.roads import Shapes
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.search.ends import Trip
from ebbway.search.path import Path


class Refiner:
    def __init__(self, query: Query, trip: Trip, max_stretch: float) -> None:
        self._query, self._trip, self._max_stretch = query, trip, max_stretch
        self._shapes = query.metric.region.network.shapes
        self._too_long: dict[bytes, bool] = {}

    @property
    def met_detour(self) -> bool:
        return any(self._too_long.values())

    def detouring(self, pool: Sequence[Candidate], union: Union, routes: Sequence[int]) -> int | None:
        """One of these routes of the pool that has such an edge, if any has."""
        seen = set()
        for span in spans_of(union, routes):
            if span.edge not in seen:
                seen.add(span.edge)
                if self._is_too_long(pool[span.route].leg, span, pool[span.route].duration_s - pool[0].duration_s):
                    return span.route
        return None

    def _is_too_long(self, leg: Leg, span: Span, route_loses_s: float) -> bool:
        time_s = leg.times_s.item(span.start)
        # An edge loses no more than its whole route does, which spares most of them a search.
        if route_loses_s <= (leg.times_s.item(span.stop or -1) - time_s) * (1 - 1 / self._max_stretch):
            return False
        path = path_along(self._shapes, leg.path, span)
        if (key := path.roads.tobytes()) not in self._too_long:
            origin = self._anchors_at(path.start) if span.start else self._trip.origin
            destination = self._anchors_at(path.end) if span.stop else self._trip.destination
            driven, fastest = self._query.drive(path, time_s), self._query.leg(origin, destination, time_s)
            allowed_s = (self._max_stretch + TOLERANCE) * (fastest.times_s.item(-1) - time_s) if fastest else None
            self._too_long[key] = bool(driven and allowed_s is not None and driven.times_s[-1] - time_s > allowed_s)
        return self._too_long[key]

    def _anchors_at(self, point: float) -> Anchors:
        node_id = self._shapes.node_id[self._shapes.point_node[int(point)]]
        return self._query.scratch.snapper.anchors(Node(int(node_id)))


def path_along(shapes: Shapes, path: Path, span: Span) -> Path:
    """The part of a route's path that a span covers."""
    roads = path.roads[span.start : span.stop]
    start = float(shapes.first_point[roads[0]]) if span.start else path.start
    return Path(roads, start, float(shapes.first_point[roads[-1] + 1] - 1) if span.stop else path.end)
