"""One query: finding and driving legs on one version of the traffic, for one vehicle."""

from math import inf
from typing import NamedTuple

import numpy as np

from ebbway.errors import InvalidInput, NoRoute
from ebbway.inputs.faults import shown
from ebbway.kernel import Float64Array
from ebbway.network.anchors import Anchors, Snapper
from ebbway.overlay.deadlines import set_deadlines
from ebbway.overlay.floors import HOUR_S
from ebbway.overlay.query import OverlayScratch, new_overlay_scratch, overlay_arrival
from ebbway.routing.metric import Metric
from ebbway.routing.obstacles import obstacle_on
from ebbway.routing.region import Region
from ebbway.routing.route import Leg, Route, TrafficKind
from ebbway.search.drive import drive
from ebbway.search.earliest import NO_DEADLINES, Deadlines, earliest_arrival
from ebbway.search.ends import Graph, Trip
from ebbway.search.limits import Limits
from ebbway.search.path import Path, path_of
from ebbway.search.workspace import Workspace, new_workspace

METHODS = ("fast", "exact", "plain")
_STRAY_SHARE = 0.01
_STRAY_S = 0.5
_ROUNDING_S = 0.05  # by which a deadline may be off


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InvalidInput(f"{shown(method)} is not a method: choose from {', '.join(METHODS)}")


class Scratch(NamedTuple):
    """All the memory that a query writes to. One query has it at a time."""

    work: Workspace
    overlay: OverlayScratch
    snapper: Snapper


def new_scratch(region: Region) -> Scratch:
    network, overlay = region.network, region.overlay
    work = new_workspace(network.road_count, len(overlay.exit_road), len(overlay.parent))
    return Scratch(work, new_overlay_scratch(overlay), Snapper(network, region.grid))


class Query:
    """Borrows scratch memory for the length of a `with` block."""

    def __init__(self, metric: Metric, spare: list[Scratch], limits: Limits, curve: Float64Array, now_s: float) -> None:
        self.metric, self.limits, self.curve, self.now_s = metric, limits, curve, now_s
        self.fallback: str | None = None
        self._spare = spare

    def __enter__(self) -> "Query":
        try:
            self.scratch = self._spare.pop()
        except IndexError:
            self.scratch = new_scratch(self.metric.region)
        return self

    def __exit__(self, *exception: object) -> None:
        self._spare.append(self.scratch)

    def another(self) -> "Query":
        """The same query, to borrow more scratch memory with."""
        return Query(self.metric, self._spare, self.limits, self.curve, self.now_s)

    def leg(self, origin: Anchors, destination: Anchors, depart_s: float, method: str = "fast") -> Leg | None:
        """The fastest leg, or None if there is no way."""
        trip = Trip(origin, destination, depart_s)
        graph = self.metric.graph(depart_s, self.limits, landmarks=method != "plain")
        if method == "plain":
            return self._searched_leg(graph, trip, NO_DEADLINES)
        known, estimate_s = self._overlay_leg(graph, trip)
        if method == "fast" and self.trusts(known, estimate_s):
            return known
        return (known and self._leg_by(graph, trip, known.arrive_s)) or self._searched_leg(graph, trip, NO_DEADLINES)

    def drive(self, path: Path, depart_s: float) -> Leg | None:
        """Drive a given path; None if something blocks it."""
        return self._driven(self.metric.graph(depart_s, self.limits), path, depart_s)

    def obstacle(self, path: Path, depart_s: float) -> str:
        """Say what blocks a path that cannot be driven."""
        graph, times_s = self.metric.graph(depart_s, self.limits), np.full(len(path.roads) + 1, depart_s)
        return obstacle_on(self.metric.region, graph, path, times_s, drive(graph, path, self.curve, times_s).blocked_at)

    def no_route(self, origin: Anchors, destination: Anchors, depart_s: float, between: str) -> NoRoute:
        """The error for a leg that was not found. It names what blocks the way that is fastest when nothing does."""
        trip, work = Trip(origin, destination, depart_s), self.scratch.work
        if self.metric.batches or self.limits.apply:
            unhindered = Metric.typical(self.metric.region).graph(depart_s, self.limits._replace(apply=False))
            if (found := earliest_arrival(unhindered, trip, work, NO_DEADLINES)).arrive_s < inf:
                path = path_of(found, trip, work)
                if not self.drive(path, depart_s):
                    return NoRoute(f"no route {between}: {self.obstacle(path, depart_s)}, and there is no way round")
        return NoRoute(f"no route {between}: no roads lead there")

    def traffic(self, start_s: float, end_s: float) -> tuple[TrafficKind, float | None]:
        """The best data that holds between two times, and the age of the newest if that is live."""
        if (observed_s := self.metric.observed_s(start_s, end_s)) is not None:
            return "live", max(self.now_s - observed_s, 0.0)
        return "typical" if self.metric.region.has_traffic else "free_flow", None

    def route(self, legs: list[Leg]) -> Route:
        region, depart_s, arrive_s = self.metric.region, legs[0].times_s.item(0), legs[-1].times_s.item(-1)
        return Route(
            arrive_s - depart_s,
            sum([leg.distance_m for leg in legs]),
            sum([leg.co2_g for leg in legs]),
            self.metric.version,
            *self.traffic(depart_s, arrive_s),
            self.fallback,
            legs,
            region,
        )

    def trusts(self, leg: Leg | None, estimate_s: float) -> bool:
        """Whether the overlay's path, as driven, bears out the duration that it estimated. If not, note why."""
        if estimate_s == inf:
            self.fallback = "the overlay found no way"
        elif not leg:
            self.fallback = "the overlay's path meets a closure, ban or limit"
        else:
            depart_s, arrive_s = leg.times_s.item(0), leg.times_s.item(-1)
            if depart_s < self.metric.clock(depart_s).change_s <= arrive_s and self.metric.region.has_traffic:
                self.fallback = "the clocks change during the trip"
            elif abs(arrive_s - depart_s - estimate_s) > _STRAY_S + _STRAY_SHARE * estimate_s:
                self.fallback = "the overlay's estimate strayed from the driven time"
            else:
                return True
        return False

    def _overlay_leg(self, graph: Graph, trip: Trip) -> tuple[Leg | None, float]:
        """The overlay's path as driven, and the duration that it estimated."""
        work, metric = self.scratch.work, self.metric
        unlimited = graph._replace(limits=self.limits._replace(apply=False)) if self.limits.apply else graph
        found = overlay_arrival(unlimited, metric.region.overlay, metric.cliques, trip, work, self.scratch.overlay)
        leg = self._driven(graph, path_of(found, trip, work), trip.depart_s) if found.arrive_s < inf else None
        return leg, found.arrive_s - trip.depart_s

    def _leg_by(self, graph: Graph, trip: Trip, arrive_s: float) -> Leg | None:
        """The exact search, kept to the leaves that a way can pass if it arrives by a time that is known to do."""
        overlay, arrive_s = self.metric.region.overlay, arrive_s + _ROUNDING_S
        if not len(overlay.parent) or trip.depart_s - HOUR_S < graph.traffic.clock.change_s <= arrive_s:
            return None
        with self.another() as backward:
            set_deadlines(graph, self.metric.leaves, trip, arrive_s, backward.scratch.work)
            leg = self._searched_leg(graph, trip, Deadlines(overlay.cut_level, backward.scratch.work))
        return leg if leg and leg.arrive_s <= arrive_s else None

    def _searched_leg(self, graph: Graph, trip: Trip, deadlines: Deadlines) -> Leg | None:
        work = self.scratch.work
        found = earliest_arrival(graph, trip, work, deadlines)
        return self._driven(graph, path_of(found, trip, work), trip.depart_s) if found.arrive_s < inf else None

    def _driven(self, graph: Graph, path: Path, depart_s: float) -> Leg | None:
        times_s = np.empty(len(path.roads) + 1)
        times_s[0] = depart_s
        driven = drive(graph, path, self.curve, times_s)
        return Leg(path, times_s, driven.distance_m, driven.co2_g) if driven.arrive_s < inf else None
