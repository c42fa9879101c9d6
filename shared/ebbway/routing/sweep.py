"""Sweeping a window of departures, to find every path that a profile needs.

A search at one departure covers the following ones in two ways. By FIFO none of them arrives earlier, so the path found
will do until its own exact function is 1 + epsilon times that bound. And until a certificate fails, it is the best.

Where the first way takes long steps, the overlay searches. Otherwise the exact search does, within a corridor: the
roads that the first departure of a part of the window can reach before the last must have left them. Halving the part
narrows the corridor, and so leaves fewer certificates to fail.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.kernel import Float64Array, Int32Array, frozen
from ebbway.network.anchors import Anchors
from ebbway.overlay.ball import NO_LEVEL, Ball, grow_ball, labelled_s
from ebbway.overlay.latest import latest_departure
from ebbway.routing.arrive_by import backward, without_closures
from ebbway.routing.query import Query
from ebbway.search.certificates import TICK_S, Span, certify, follow_path
from ebbway.search.ends import Graph, Trip
from ebbway.search.path import Path, path_of

SAME_S = 1e-4
_OVERLAY_ERROR = 0.002  # of epsilon, left for a path from the overlay that is not quite the fastest
_LEAST_EPSILON_ON_OVERLAY, _LEAST_STEP_ON_OVERLAY_S = 0.005, 4.0
_STEP_WITHOUT_ROUTE_S = 60.0
_WIDEST_PART_S, _NARROW_PART_S, _NARROWEST_PART_S = 900.0, 30.0, 1.0
_SEARCHES_WORTH_HALVING = 12
_OUTSIDE = 128  # a road flag that maps do not use
_EVERYWHERE_S = 1e9


class Change(NamedTuple):
    """Between two searches, another path became the best."""

    before_s: float
    at_s: float
    path: Path | None


class Sweep:
    def __init__(self, query: Query, origin: Anchors, destination: Anchors, end_s: float, epsilon: float) -> None:
        self._query, self._ends, self._end_s, self._epsilon = query, (origin, destination), end_s, epsilon
        self._points = np.empty((4096, 2))
        self._changes: list[Change] = []
        self._searched_s = self._next_s = -inf
        self.search_count = 0

    def changes_from(self, start_s: float) -> list[Change]:
        query, metric = self._query, self._query.metric
        leg = query.leg(*self._ends, start_s, "exact")
        self._changes, self._searched_s, self._next_s = [Change(start_s, start_s, leg and leg.path)], start_s, start_s
        if not (metric.region.has_traffic or metric.batches or len(query.limits.banned)):
            return self._changes
        long_steps = leg is None or self._epsilon * leg.duration_s >= _LEAST_STEP_ON_OVERLAY_S
        if self._epsilon >= _LEAST_EPSILON_ON_OVERLAY and long_steps and metric.region.has_traffic:
            while self._next_s < self._end_s:
                self._search_overlay()
        else:
            self._slopes = np.ones(metric.region.network.road_count)
            self._flags = query.limits.flags | np.uint8(_OUTSIDE)
            while self._next_s < self._end_s:
                part_end_s = min(self._next_s + _WIDEST_PART_S, self._end_s)
                self._cover(part_end_s, metric.graph(self._next_s, query.limits), None)
        leg = query.leg(*self._ends, self._end_s, "exact")
        self._note(self._end_s, leg and leg.path)
        return self._changes

    def function(self, path: Path | None, start_s: float, end_s: float) -> Float64Array:
        """A path's exact (departure, duration) points."""
        if path is None:
            return np.array([[start_s, inf], [end_s, inf]])
        parts = [self._followed(path, Span(start_s, end_s, inf, 0.0)).copy()]
        while parts[-1][-1, 0] < end_s:
            parts.append(self._followed(path, Span(parts[-1].item(-1, 0), end_s, inf, 0.0))[1:].copy())
        return np.concatenate(parts)

    @property
    def _path(self) -> Path | None:
        return self._changes[-1].path

    def _followed(self, path: Path, span: Span) -> Float64Array:
        graph = self._query.metric.graph(span.start_s, self._query.limits)
        return self._points[: follow_path(graph, path, span, self._points)]

    def _search_overlay(self) -> None:
        depart_s = self._next_s
        leg = self._query.leg(*self._ends, depart_s)
        if leg and self._path and not _same(leg.path, self._path):
            kept = self._query.drive(self._path, depart_s)
            leg = kept if kept and kept.arrive_s <= leg.arrive_s + SAME_S else leg
        if self._note(depart_s, leg and leg.path):
            self._next_s = self._covered_s(depart_s, leg.arrive_s if leg else inf, self._epsilon - _OVERLAY_ERROR)

    def _cover(self, end_s: float, outer: Graph, outer_roads: Int32Array | None) -> None:
        """Go on to `end_s`, within a corridor that holds until then."""
        if self._next_s >= end_s:
            return
        latest_s = float(self.function(self._path, self._next_s, end_s).sum(axis=1).max()) + 10 * TICK_S
        with self._corridor(outer, outer_roads, latest_s) as (graph, roads):
            narrower = roads is None or outer_roads is None or len(roads) < 0.85 * len(outer_roads)
            while self._next_s < end_s:
                depart_s = self._next_s
                self._search_exactly(graph, end_s, latest_s)
                rest_s = end_s - self._next_s
                wide = self._path is not None and (roads is None or len(roads) > 1.5 * len(self._path.roads))
                slow = rest_s > _SEARCHES_WORTH_HALVING * (self._next_s - depart_s)
                if wide and slow and rest_s > (_NARROWEST_PART_S if narrower else _NARROW_PART_S):
                    self._cover(end_s - rest_s / 2, graph, roads)
                    self._cover(end_s, graph, roads)

    @contextmanager
    def _corridor(
        self, outer: Graph, outer_roads: Int32Array | None, latest_s: float
    ) -> Iterator[tuple[Graph, Int32Array | None]]:
        """Yield the graph with only the roads that can be of use from now on, to a trip that arrives by `latest_s`."""
        if latest_s == inf:
            yield outer, outer_roads
            return
        metric, scratch, work = self._query.metric, self._query.scratch.overlay, self._query.scratch.work
        fifo, ball = without_closures(outer), Ball(scratch.opened, NO_LEVEL, latest_s - self._next_s)
        grown = grow_ball(fifo, metric.region.overlay, metric.cliques, Trip(*self._ends, self._next_s), work, ball)
        roads = work.path[: grown.road_count].copy()
        earliest_s = work.labels["time_s"][roads]
        latest_departure(fifo, backward(metric), Trip(*self._ends, latest_s), work, scratch, ball, False)
        in_time = earliest_s <= -labelled_s(work, roads)
        roads = np.concatenate([roads[in_time], self._ends[0].road, self._ends[1].road])
        if outer_roads is not None:
            self._flags[outer_roads] |= _OUTSIDE
        self._flags[roads] &= 0xFF ^ _OUTSIDE
        limits = outer.limits._replace(apply=True, avoided=outer.limits.avoided | _OUTSIDE, flags=frozen(self._flags))
        yield outer._replace(limits=limits), roads
        if outer_roads is None:
            self._flags[roads] |= _OUTSIDE
        else:
            self._flags[outer_roads] &= 0xFF ^ _OUTSIDE

    def _search_exactly(self, graph: Graph, end_s: float, latest_s: float) -> None:
        metric, scratch, depart_s = self._query.metric, self._query.scratch, self._next_s
        trip = Trip(*self._ends, depart_s)
        ball = Ball(scratch.overlay.opened, NO_LEVEL, min(latest_s - depart_s, _EVERYWHERE_S))
        grown = grow_ball(graph, metric.region.overlay, metric.cliques, trip, scratch.work, ball)
        found, holds_s = certify(graph, trip, scratch.work, grown.road_count, self._slopes)
        if self._note(depart_s, path_of(found, trip, scratch.work) if found.arrive_s < inf else None):
            self._next_s = max(
                min(depart_s + holds_s + TICK_S, end_s), self._covered_s(depart_s, found.arrive_s, self._epsilon)
            )

    def _covered_s(self, depart_s: float, arrive_s: float, epsilon: float) -> float:
        """Until when the present path is good enough by FIFO alone."""
        if self._path is None:
            return depart_s + _STEP_WITHOUT_ROUTE_S
        if epsilon == 0:
            return depart_s
        return max(
            self._followed(self._path, Span(depart_s, self._end_s, arrive_s, epsilon)).item(-1, 0), depart_s + TICK_S
        )

    def _note(self, depart_s: float, path: Path | None) -> bool:
        """Record a search. False if a way has opened since the last one: the sweep then goes back to that moment."""
        stop_if_cancelled()
        self.search_count += 1
        before_s, self._searched_s = self._searched_s, depart_s
        if _same(path, self._path):
            return True
        reopened = self._path is None
        if reopened:
            points = self.function(path, before_s, depart_s)
            self._searched_s = self._next_s = points.item(int(np.argmax(points[:, 1] < inf)), 0)
        self._changes.append(Change(before_s, self._searched_s, path))
        return not reopened


def _same(path: Path | None, other: Path | None) -> bool:
    if path is None or other is None:
        return path is other
    return path[1:] == other[1:] and path.roads.tobytes() == other.roads.tobytes()
