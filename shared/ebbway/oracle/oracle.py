"""Estimates of travel time from landmark profiles, for a car in the typical week.

A ball grows at each end, leaning toward the other, until it holds some landmarks. The recursive query spends its budget
on further balls, each from the rim of those on the side whose last ball was the larger.
"""

import heapq
from dataclasses import dataclass
from datetime import datetime
from math import inf, nan
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import ORACLE_BUDGET, ORACLE_LANDMARKS
from ebbway.inputs.places import Place, checked_place
from ebbway.kernel import frozen
from ebbway.network.anchors import SNAP_RADIUS_M
from ebbway.oracle.files import read_tables
from ebbway.oracle.joining import End, Index, join
from ebbway.oracle.placing import at_end_of, at_start_of, just_inside
from ebbway.oracle.tables import Tables
from ebbway.overlay.ball import LEAVES, Ball, Grown, grow_ball, rim_of
from ebbway.overlay.latest import latest_departure
from ebbway.routing.arrive_by import backward
from ebbway.routing.itinerary import between
from ebbway.routing.query import Query
from ebbway.routing.region import Region
from ebbway.routing.route import Leg, Route, TrafficKind
from ebbway.routing.router import Router
from ebbway.search.ends import Graph, Trip

LANDMARKS_PER_BALL = 2


@dataclass(eq=False)
class Estimate:
    duration_s: float
    searched: bool  # the ends were so close, or so remote, that no landmark was used: a search found the way
    traffic: TrafficKind  # never "live"
    route: Route | None  # the path that the estimate stands for, driven; only if asked for

    def as_dict(self) -> dict[str, Any]:
        route = {"route": self.route.as_dict()} if self.route else {}
        return {"duration_s": self.duration_s, "searched": self.searched, "traffic": self.traffic, **route}


class Oracle:
    """Knows no live traffic, closure, timed ban or vehicle limit. Any thread may call it."""

    def __init__(self, region: Region, tables: Tables) -> None:
        self.region, self._router = region, Router(region)
        self._traffic: TrafficKind = "typical" if region.has_traffic else "free_flow"
        landmark = np.full(region.network.road_count, -1, np.int32)
        landmark[tables.landmark_road] = np.arange(len(tables.landmark_road))
        self._marks, self._backward = frozen(landmark >= 0), backward(self._router.metric)
        self._limits = self._router.query().limits._replace(apply=False)
        overlay, interiors = region.overlay, region.interiors
        gates = (interiors.first_entry, interiors.entry_road, overlay.first_exit, overlay.exit_road)
        self._index = Index(Tables(*map(frozen, tables)), frozen(landmark), overlay.leaf, *gates)

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "Oracle":
        """Open the folder of a region that `ebbway oracle` was run on."""
        region = Region.open(folder)
        return cls(region, read_tables(Path(folder), region))

    def estimate(
        self,
        origin: Place,
        destination: Place,
        *,
        depart: datetime | None = None,
        budget: int = 0,
        landmarks: int = LANDMARKS_PER_BALL,
        path: bool = False,
        radius_m: float = SNAP_RADIUS_M,
    ) -> Estimate:
        """A `budget` of 0 is the constant approximation. It, and `landmarks` per ball, buy accuracy with time."""
        _check_effort(budget, landmarks)
        origin, destination, depart_s = checked_place(origin), checked_place(destination), self._router.unix_s(depart)
        with self._router.query() as near, near.another() as far:
            snapper = near.scratch.snapper
            trip = Trip(snapper.anchors(origin, radius_m), snapper.anchors(destination, radius_m), depart_s)
            graph = near.metric.graph(depart_s, self._limits)
            ball = Ball(near.scratch.overlay.opened, LEAVES, inf, int(landmarks), self._marks)
            grown = self._grow_forward(near, graph, trip, ball)
            arrive_s, through, searched = grown.best.arrive_s, -1, not grown.cut_short
            if not searched:
                start = End(trip.origin.road, near.scratch.work, grown.road_count)
                guess_s = join(
                    self._index, graph.traffic.clock, start, End(trip.destination.road, far.scratch.work, 0), nan
                )[0]
                if guess_s < inf:
                    end = self._grow_backward(far, graph, Trip(trip.origin, trip.destination, guess_s), ball)
                    arrive_s, through = min((arrive_s, -1), join(self._index, graph.traffic.clock, start, end, guess_s))
                    if budget:
                        further = self._recurse(near, graph, trip, ball, (start, end), guess_s, budget)
                        arrive_s, through = min((arrive_s, through), further)
            leg = None
            if path or arrive_s == inf:
                leg = _leg_through(near, trip, through) or near.leg(*trip)
                if leg is None:
                    raise near.no_route(*trip, between(origin, destination))
                if arrive_s == inf:
                    arrive_s, searched = leg.arrive_s, True
            return Estimate(arrive_s - depart_s, searched, self._traffic, near.route([leg]) if path and leg else None)

    def _grow_forward(self, query: Query, graph: Graph, trip: Trip, ball: Ball) -> Grown:
        return grow_ball(graph, self.region.overlay, query.metric.cliques, trip, query.scratch.work, ball)

    def _grow_backward(self, query: Query, graph: Graph, trip: Trip, ball: Ball) -> End:
        work = query.scratch.work
        found = latest_departure(graph, self._backward, trip, work, query.scratch.overlay, ball, False)
        return End(trip.destination.road, work, found.road_count)

    def _recurse(
        self, query: Query, graph: Graph, trip: Trip, ball: Ball, first: tuple[End, End], guess_s: float, budget: int
    ) -> tuple[float, int]:
        rims: tuple[list[tuple[float, int, float]], ...] = ([], [])  # per side: (promise, road, label)
        radii_s = [_add_rim(rims[0], first[0], trip.depart_s, budget), _add_rim(rims[1], first[1], -guess_s, budget)]
        best, grown_from = (inf, -1), set[tuple[int, int]]()
        with query.another() as spare:
            while len(grown_from) < budget and any(rims):
                stop_if_cancelled()
                side = int(not rims[0] or (bool(rims[1]) and radii_s[1] > radii_s[0]))
                _, road, label_s = heapq.heappop(rims[side])
                if (side, road) in grown_from:
                    continue
                grown_from.add((side, road))
                if side == 0:
                    centre = at_start_of(query, road)
                    grown = self._grow_forward(spare, graph, Trip(centre, trip.destination, label_s), ball)
                    ends, best = (
                        (End(centre.road, spare.scratch.work, grown.road_count), first[1]),
                        min(best, (grown.best.arrive_s, -1)),
                    )
                else:
                    ends = (
                        first[0],
                        self._grow_backward(spare, graph, Trip(trip.origin, just_inside(query, road), -label_s), ball),
                    )
                best = min(best, join(self._index, graph.traffic.clock, *ends, guess_s))
                radii_s[side] = _add_rim(rims[side], ends[side], label_s, budget)
        return best


def _add_rim(rim: list[tuple[float, int, float]], end: End, centre_s: float, most: int) -> float:
    """Queue the most promising roads on a ball's rim, and return the ball's radius."""
    labels = end.work.labels[roads := rim_of(end.work)]
    promise_s = labels["time_s"] + labels["ahead_s"]
    for index in np.argsort(promise_s)[:most].tolist():
        heapq.heappush(rim, (promise_s.item(index), roads.item(index), labels["time_s"].item(index)))
    return float(labels["time_s"].max(initial=centre_s)) - centre_s


def _leg_through(query: Query, trip: Trip, landmark: int) -> Leg | None:
    """The overlay unpacks the way to the landmark and the way from it."""
    if landmark < 0 or not (there := query.leg(trip.origin, at_end_of(query, landmark), trip.depart_s)):
        return None
    if not (onward := query.leg(at_start_of(query, landmark), trip.destination, there.times_s.item(-2))):
        return None
    roads = np.concatenate([there.path.roads, onward.path.roads[1:]])
    return query.drive(there.path._replace(roads=roads, end=onward.path.end), trip.depart_s)


def _check_effort(budget: int, landmarks: int) -> None:
    if not (isinstance(budget, int | Integral) and budget >= 0):
        raise InvalidInput(f"{shown(budget)} is not a budget: give a number of further balls, or 0")
    if not (isinstance(landmarks, int | Integral) and landmarks > 0):
        raise InvalidInput(f"{shown(landmarks)} is not a number of landmarks: give 1 or more")
    ORACLE_BUDGET.check(budget, "the budget")
    ORACLE_LANDMARKS.check(landmarks, "a ball")
