"""The alternative graph as an answer shows it: points where routes part or meet, and the edges between them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan

from ebbway.alternatives.labels import driven_lengths_m
from ebbway.alternatives.refinement import path_along
from ebbway.alternatives.union import DESTINATION, ORIGIN, Span, spans_of, union_of, walk_of
from ebbway.network.anchors import lon_lat_at
from ebbway.network.roads import Network, Shapes
from ebbway.routing.route import Leg, trace


@dataclass(frozen=True)
class Point:
    node_id: int | None  # None for an end of the trip that lies between two nodes
    lon: float | None  # None on a map without coordinates
    lat: float | None
    choices: int  # edges that leave it


@dataclass(frozen=True)
class Edge:
    from_point: int  # index into the graph's points
    to_point: int
    routes: list[int]  # that drive it
    duration_s: float  # as the first of them does
    distance_m: float
    geometry: list[list[float]] = field(repr=False)


@dataclass(frozen=True)
class AlternativeGraph:
    points: list[Point]  # from the origin to the destination
    edges: list[Edge]

    @property
    def decision_points(self) -> list[Point]:
        return [point for point in self.points if point.choices > 1]


def graph_of(network: Network, legs: Sequence[Leg]) -> AlternativeGraph:
    """The fastest leg comes first."""
    shapes, by_edge = network.shapes, dict[int, list[Span]]()
    alone = [Span(0, 0, ORIGIN, DESTINATION, 0, None)]
    for span in spans_of(union_of([walk_of(network, leg) for leg in legs]), range(len(legs))) if legs[1:] else alone:
        by_edge.setdefault(span.edge, []).append(span)
    drives = [
        (span, legs[span.route], path_along(shapes, legs[span.route].path, span)) for span, *_ in by_edge.values()
    ]

    positions: dict[int, float] = {}
    for span, _, path in sorted(drives, key=lambda drive: drive[1].times_s[drive[0].start]):
        positions.setdefault(span.tail, path.start)
    positions[DESTINATION] = legs[0].path.end
    index, choices = {point: index for index, point in enumerate(positions)}, Counter(span.tail for span, *_ in drives)
    edges = [
        Edge(
            index[span.tail],
            index[span.head],
            sorted({each.route for each in by_edge[span.edge]}),
            leg.times_s.item(span.stop or -1) - leg.times_s.item(span.start),
            float(driven_lengths_m(network, path).sum()),
            trace(shapes, path)[1].tolist(),
        )
        for span, leg, path in drives
    ]
    return AlternativeGraph([_point(shapes, position, choices[point]) for point, position in positions.items()], edges)


def _point(shapes: Shapes, position: float, choices: int) -> Point:
    node_id = int(shapes.node_id[shapes.point_node[int(position)]]) if position.is_integer() else None
    lon, lat = map(float, lon_lat_at(shapes, position))
    return Point(node_id, None, None, choices) if isnan(lon) else Point(node_id, lon, lat, choices)
