"""The router: a region, its current traffic, and the questions that it answers. Any thread may call any method."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.emissions.vehicles import DEFAULT_VEHICLE, Vehicle, vehicle_named
from ebbway.errors import InvalidInput, NoRoute
from ebbway.inputs.faults import shown
from ebbway.inputs.places import Node, Place, checked_place
from ebbway.inputs.speeds import read_live_speeds
from ebbway.inputs.times import unix_seconds
from ebbway.network.anchors import SNAP_RADIUS_M
from ebbway.routing.following import follow, nodes_of
from ebbway.routing.metric import Metric
from ebbway.routing.query import METHODS, Query, Scratch
from ebbway.routing.region import Region
from ebbway.routing.route import Leg, Route
from ebbway.routing.speeds import AppliedSpeeds, partial_delays_from_speeds, superseding
from ebbway.routing.via import onward_anchors
from ebbway.search.limits import Limits, limits_for


class Router:
    def __init__(self, region: Region, clock: Callable[[], float] = time.time) -> None:
        """`clock` returns "now" in Unix seconds."""
        self._metric = Metric.typical(region)
        self._clock = clock
        self._updating = threading.Lock()
        self._spare: list[Scratch] = []
        self._limits: dict[tuple[float, float, int], Limits] = {}

    @classmethod
    def open(cls, folder: str | PathLike[str], clock: Callable[[], float] = time.time) -> "Router":
        """Open a folder written by `ebbway build`."""
        return cls(Region.open(folder), clock)

    @property
    def region(self) -> Region:
        return self._metric.region

    @property
    def metric(self) -> Metric:
        """The current version of the traffic."""
        return self._metric

    @property
    def live(self) -> Mapping[str, PartialDelays]:
        return self._metric.batches

    def route(
        self,
        origin: Place,
        destination: Place,
        *,
        depart: datetime | None = None,
        via: Sequence[Place] = (),
        method: str = "fast",
        vehicle: str | Vehicle = DEFAULT_VEHICLE,
        load: float | None = None,
        radius_m: float = SNAP_RADIUS_M,
    ) -> Route:
        """The fastest route, which passes through each via place at the time it gets there."""
        if method not in METHODS:
            raise InvalidInput(f"{shown(method)} is not a method: choose from {', '.join(METHODS)}")
        places = [checked_place(place) for place in (origin, *(via or ()), destination)]
        time_s = self.unix_s(depart)
        with self.query(vehicle, load) as query:
            anchors = [query.scratch.snapper.anchors(place, radius_m) for place in places]
            legs: list[Leg] = []
            for number in range(len(places) - 1):
                stop_if_cancelled()
                start, end = anchors[number : number + 2]
                if legs:
                    start, time_s = onward_anchors(self.region.network, legs[-1].path, start), legs[-1].times_s.item(-1)
                if not (leg := query.leg(start, end, time_s, method)):
                    between = f"from {_spelled(places[number])} to {_spelled(places[number + 1])}"
                    raise query.no_route(start, end, time_s, between)
                legs.append(leg)
            return query.route(legs)

    def drive(
        self,
        nodes: Sequence[int],
        *,
        depart: datetime | None = None,
        vehicle: str | Vehicle = DEFAULT_VEHICLE,
        load: float | None = None,
    ) -> Route:
        """The route along a given path of adjacent nodes."""
        network, time_s = self.region.network, self.unix_s(depart)
        remaining = nodes_of(network, nodes)
        with self.query(vehicle, load) as query:
            legs: list[Leg] = []
            while not legs or len(remaining) > 1:
                path, reached = follow(network, query.metric.graph(time_s, query.limits), remaining, time_s)
                if not (leg := query.drive(path, time_s)):
                    raise NoRoute(f"the path cannot be driven: {query.obstacle(path, time_s)}")
                legs.append(leg)
                remaining, time_s = remaining[reached:], leg.times_s.item(-1)
            return query.route(legs)

    def apply_speeds(
        self, speeds: str | PathLike[str], *, start: datetime | None = None, valid_s: float = 3600.0
    ) -> AppliedSpeeds:
        """Add a file of live speeds to this router's traffic. Returns once queries see it."""
        table = read_live_speeds(Path(speeds))
        delays, outcome = partial_delays_from_speeds(self.region.network, table, self.unix_s(start), valid_s)
        with self._updating:
            self._metric = self._metric.updated(superseding(self.live, delays))
        return outcome

    def update_live(self, changes: Mapping[str, PartialDelays | None]) -> None:
        """Replace the live delays under each key, or lift them with None. Returns once queries see it."""
        with self._updating:
            self._metric = self._metric.updated(changes)

    def use_region(self, region: Region) -> None:
        """Change to another typical week of the same map, keeping the live traffic."""
        if region.fingerprint != self.region.fingerprint:
            raise InvalidInput(f"region {region.fingerprint} is of another map than {self.region.fingerprint}")
        with self._updating:
            self._metric = Metric.typical(region, self._metric.version).updated(self.live)

    def query(self, vehicle: str | Vehicle = DEFAULT_VEHICLE, load: float | None = None, avoided: int = 0) -> Query:
        """For the library's other searches: `with router.query() as query` holds one version of the traffic."""
        vehicle = vehicle_named(vehicle)
        key = (vehicle.height_m, vehicle.weight_t, avoided)
        if (limits := self._limits.get(key)) is None:
            if len(self._limits) > 1000:
                self._limits.clear()
            limits = self._limits[key] = limits_for(self.region.network, *key)
        return Query(self._metric, self._spare, limits, vehicle.curve(load), self._clock())

    def unix_s(self, when: datetime | None) -> float:
        """A naive time is the region's local time, and None is the clock's now."""
        return float(self._clock()) if when is None else unix_seconds(when, self._metric.region.zone)

    def warm_up(self) -> None:
        """Compile or load the kernels of routing and live traffic, so that no caller waits for that."""
        network = self.region.network
        roads, times_s = network.roads.original[:1], np.array([0.0, 3600.0])
        delays_s = np.full((1, 2), self.region.week.least_s[roads[0]] + 1, np.float32)
        rehearsal = Router(self.region)
        rehearsal._spare = self._spare
        for key, start_s in (("first", 0.0), ("second", -7200.0)):
            batch = PartialDelays(Source.FORECAST, times_s + start_s, roads, np.full(1, WHOLE_ROAD), delays_s, 0.0)
            rehearsal.update_live({key: batch})
        shapes = network.shapes
        node = shapes.point_node[shapes.first_point[roads[0]]]
        places: list[Place] = [Node(int(shapes.node_id[node]))]
        if len(self.region.grid.point):
            node = shapes.point_node[self.region.grid.point[0]]
            places.append((shapes.node_lon[node], shapes.node_lat[node]))
        for method in ("fast", "exact"):
            rehearsal.route(places[-1], places[-1], method=method).as_dict()


def _spelled(place: Place) -> str:
    return f"node {place.id}" if isinstance(place, Node) else f"{place[0]:.6f},{place[1]:.6f}"
