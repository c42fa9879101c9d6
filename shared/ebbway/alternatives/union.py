"""The alternative graph: the union of some routes, and its three measures.

A point is where routes part, meet or cross, and an edge the roads between two points. An edge weighs what it takes the
fastest route that drives it. With d the distance within the graph, from origin s to destination t:

    totalDistance   = sum over edges (u, v) of w / (d(s, u) + w + d(v, t))
    averageDistance = sum of w / (the fastest duration * totalDistance)
    decisionEdges   = sum over points but t of (edges that leave it - 1)
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int64Array, kernel, step
from ebbway.network.ragged import firsts
from ebbway.network.roads import Network
from ebbway.routing.route import Leg

ORIGIN, DESTINATION = 0, 1


class Walk(NamedTuple):
    """A route as links between numbered places, of which none is negative."""

    link: Int64Array
    head: Int64Array  # the last is taken to be the destination
    duration_s: Float64Array


class Union(NamedTuple):
    """A pass is one route's drive along one edge. Edges and points are numbered below the number of passes, plus 2."""

    first_pass: Int64Array  # per route
    edge: Int64Array  # per pass
    tail: Int64Array
    head: Int64Array
    duration_s: Float64Array
    start: Int64Array  # its first link, by the index within its route


class Span(NamedTuple):
    """One route's drive along an edge of the graph of some routes."""

    route: int
    edge: int
    tail: int
    head: int
    start: int
    stop: int | None  # None at the destination


class Measures(NamedTuple):
    total_distance: float
    average_distance: float
    decision_edges: float
    least_new_s: float  # the least that a route adds to the faster ones

    @property
    def score(self) -> float:
        return self.total_distance - self.average_distance


ALONE = Measures(1.0, 1.0, 0, np.inf)


def walk_of(network: Network, leg: Leg) -> Walk:
    """A copy of a road is that road. The first and the last, which are driven in part, are links of their own."""
    link = 4 * network.roads.original[leg.path.roads].astype(np.int64)
    link[0] += 1
    link[-1] += 2
    return Walk(link, network.roads.head[leg.path.roads].astype(np.int64), leg.times_s[1:] - leg.times_s[:-1])


def union_of(walks: Sequence[Walk]) -> Union:
    """The fastest route must come first."""
    first = firsts(np.array([len(walk.link) for walk in walks]))
    link, head, duration_s = (np.concatenate(column) for column in zip(*walks, strict=True))
    tail = np.concatenate([head[-1:], head[:-1]])
    tail[first[:-1]], head[first[1:] - 1] = -2, -1
    order = np.argsort(link)
    distinct = order[np.diff(link[order], prepend=-1) != 0]
    tails, heads = np.sort(tail[distinct]), np.sort(head[distinct])
    points = np.unique(
        np.concatenate([[-2, -1], tails[1:][tails[1:] == tails[:-1]], heads[1:][heads[1:] == heads[:-1]]])
    )
    starts = np.flatnonzero(points.take(points.searchsorted(tail), mode="clip") == tail)
    first_pass = starts.searchsorted(first)
    return Union(
        first_pass,
        np.unique(link[starts], return_inverse=True)[1],
        points.searchsorted(tail[starts]),
        points.searchsorted(head[np.append(starts[1:], len(link)) - 1]),
        np.add.reduceat(duration_s, starts),
        starts - np.repeat(first[:-1], np.diff(first_pass)),
    )


def measures_with_each(union: Union, routes: Sequence[int], others: Int64Array) -> Float64Array:
    """[other, field of Measures] for the graph of these routes and one of the others."""
    sets = np.empty((len(others), len(routes) + 1), np.int64)
    sets[:, :-1], sets[:, -1] = routes, others
    sets.sort()
    measured, room = np.empty((len(others), len(Measures._fields))), len(union.edge) + 2
    _measure(
        union, sets, _Scratch(np.zeros(room, np.int64), *np.zeros((2, room), np.int64), *np.empty((2, room))), measured
    )
    return measured


def measures_of(union: Union) -> Measures:
    """For the graph of all its routes."""
    last = len(union.first_pass) - 2
    return Measures(*measures_with_each(union, range(last), np.array([last]))[0].tolist()) if last else ALONE


def spans_of(union: Union, routes: Sequence[int]) -> list[Span]:
    """Join the passes of these routes wherever only the union's other routes made a point."""
    table = np.stack([union.edge, union.tail, union.head, union.start], axis=1)
    passes = [table[union.first_pass[route] : union.first_pass[route + 1]].tolist() for route in routes]
    ends = {edge: (tail, head) for rows in passes for edge, tail, head, _ in rows}.values()
    leaving, entering = Counter(tail for tail, _ in ends), Counter(head for _, head in ends)
    spans = []
    for route, rows in zip(routes, passes, strict=True):
        starts = [row for row in rows if leaving[row[1]] != 1 or entering[row[1]] != 1]
        stops = [*((tail, start) for _, tail, _, start in starts[1:]), (DESTINATION, None)]
        for (edge, tail, _, start), (head, stop) in zip(starts, stops, strict=True):
            spans.append(Span(route, edge, tail, head, start, stop))
    return spans


class _Scratch(NamedTuple):
    passes: Int64Array  # the first of each edge of the set
    edge_seen: Int64Array  # the number, from 1, of the last set that had it
    point_seen: Int64Array
    from_origin_s: Float64Array
    to_destination_s: Float64Array


@kernel
def _measure(union: Union, sets: Int64Array, scratch: _Scratch, measured: Float64Array) -> None:
    for row in range(len(sets)):
        edges = points = 0
        fastest_s, least_new_s, sum_s = 0.0, np.inf, 0.0
        for column in range(sets.shape[1]):
            route, new_s = sets[row, column], 0.0
            for each in range(union.first_pass[route], union.first_pass[route + 1]):
                fastest_s += union.duration_s[each] if column == 0 else 0.0
                if scratch.edge_seen[union.edge[each]] <= row:
                    scratch.edge_seen[union.edge[each]], scratch.passes[edges] = row + 1, each
                    edges += 1
                    new_s += union.duration_s[each]
                    point = union.head[each]
                    points += scratch.point_seen[point] <= row
                    scratch.point_seen[point] = row + 1
                    scratch.from_origin_s[point] = scratch.to_destination_s[point] = np.inf
            sum_s += new_s
            least_new_s = min(least_new_s, new_s)
        _spread_distances(union, scratch, edges)
        total = 0.0
        for index in range(edges):
            each = scratch.passes[index]
            beside_s = scratch.from_origin_s[union.tail[each]] + scratch.to_destination_s[union.head[each]]
            # Pieces of two routes can seem to beat the fastest, where the turn between them is forbidden.
            total += union.duration_s[each] / max(beside_s + union.duration_s[each], fastest_s)
        measured[row, 0], measured[row, 1] = total, sum_s / (fastest_s * total)
        measured[row, 2], measured[row, 3] = edges - points, least_new_s


@step
def _spread_distances(union: Union, scratch: _Scratch, edges: int) -> None:
    """The edges are in the order of their routes, so a few sweeps settle them without a heap."""
    from_s, to_s = scratch.from_origin_s, scratch.to_destination_s
    from_s[ORIGIN], to_s[ORIGIN], to_s[DESTINATION] = 0.0, np.inf, 0.0
    changed = True
    while changed:
        changed = False
        for index in range(edges):
            each = scratch.passes[index]
            if from_s[union.tail[each]] + union.duration_s[each] < from_s[union.head[each]]:
                from_s[union.head[each]], changed = from_s[union.tail[each]] + union.duration_s[each], True
            each = scratch.passes[edges - 1 - index]
            if to_s[union.head[each]] + union.duration_s[each] < to_s[union.tail[each]]:
                to_s[union.tail[each]], changed = to_s[union.head[each]] + union.duration_s[each], True
