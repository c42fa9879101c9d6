"""The router: a region, its current traffic, and the questions that it answers. Any thread may call any method.

What a plain route does not need is imported when it is first asked for, so that a command starts quickly.
"""

import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.emissions.vehicles import DEFAULT_VEHICLE, Vehicle, vehicle_named
from ebbway.errors import InvalidInput, NoRoute
from ebbway.inputs.limits import VIA_PLACES
from ebbway.inputs.places import Node, Place, checked_place
from ebbway.inputs.speeds import read_live_speeds
from ebbway.inputs.times import unix_seconds
from ebbway.network.anchors import SNAP_RADIUS_M
from ebbway.routing.following import follow, nodes_of
from ebbway.routing.itinerary import Itinerary, checked_stops_s, legs_from, snapped
from ebbway.routing.metric import Metric
from ebbway.routing.query import Query, Scratch, check_method
from ebbway.routing.region import Region
from ebbway.routing.route import Leg, Route
from ebbway.routing.speeds import AppliedSpeeds, partial_delays_from_speeds, superseding
from ebbway.routing.wishes import avoided_flags, checked_extra_time, is_list, listed
from ebbway.search.limits import Limits, limits_for

if TYPE_CHECKING:
    from ebbway.routing.matrix import Matrix, MatrixRows
    from ebbway.routing.profile import Profile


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
        arrive: datetime | None = None,
        via: Sequence[Place] = (),
        stop_s: float | Sequence[float] = 0.0,
        method: str = "fast",
        objective: str = "time",
        max_extra_time: float | None = None,
        vehicle: str | Vehicle = DEFAULT_VEHICLE,
        load: float | None = None,
        heading: float | Sequence[float | None] | None = None,
        continue_straight: bool = False,
        avoid: str | Iterable[str] = (),
        radius_m: float = SNAP_RADIUS_M,
    ) -> Route:
        """The best route that leaves at `depart`, or that leaves as late as it can to be there at `arrive`."""
        check_method(method)
        time_s, extra_time = self._either_s(depart, arrive), checked_extra_time(objective, max_extra_time)
        places = [checked_place(place) for place in (origin, *(() if via is None else via), destination)]
        VIA_PLACES.check(len(places) - 2, "the route")
        stops_s = checked_stops_s(stop_s, len(places) - 2)
        with self.query(vehicle, load, avoided_flags(avoid)) as query:
            itinerary = Itinerary(places, snapped(query, places, heading, radius_m), stops_s, not continue_straight)
            if arrive is None:
                legs = legs_from(query, itinerary, time_s, partial(query.leg, method=method))
            else:
                from ebbway.routing.arrive_by import legs_until

                legs = legs_until(query, itinerary, time_s, method)
            if objective == "time":
                return query.route(legs)
            from ebbway.routing.objectives import Goal, cheapest_route

            return cheapest_route(query, itinerary, query.route(legs), Goal(objective, extra_time, arrive is not None))

    def matrix(
        self,
        sources: Sequence[Place],
        targets: Sequence[Place] | None = None,
        *,
        depart: datetime | Sequence[datetime] | None = None,
        **options: Any,
    ) -> "Matrix":
        """The fastest trips from each source to each target. The options are those of `matrix_rows`."""
        return self.matrix_rows(sources, targets, depart=depart, **options).collected(is_list(depart))

    def matrix_rows(
        self,
        sources: Sequence[Place],
        targets: Sequence[Place] | None = None,
        *,
        depart: datetime | Sequence[datetime] | None = None,
        distances: bool = False,
        co2: bool = False,
        method: str = "fast",
        vehicle: str | Vehicle = DEFAULT_VEHICLE,
        load: float | None = None,
        avoid: str | Iterable[str] = (),
        radius_m: float = SNAP_RADIUS_M,
    ) -> "MatrixRows":
        """A matrix to iterate over, row by row as they are computed. Without targets, it is among the sources."""
        from ebbway.routing.matrix import MatrixOptions, MatrixRows

        departs_s = [self.unix_s(each) for each in listed(depart)]
        query, options = (
            self.query(vehicle, load, avoided_flags(avoid)),
            MatrixOptions(distances, co2, method, radius_m),
        )
        return MatrixRows(query, sources, sources if targets is None else targets, departs_s, options)

    def profile(
        self,
        origin: Place,
        destination: Place,
        *,
        start: datetime | None = None,
        end: datetime,
        epsilon: float = 0.01,
        vehicle: str | Vehicle = DEFAULT_VEHICLE,
        load: float | None = None,
        avoid: str | Iterable[str] = (),
        radius_m: float = SNAP_RADIUS_M,
    ) -> "Profile":
        """The duration of a trip for every departure from `start` to `end`, at most 1 + epsilon times the truth."""
        from ebbway.routing.profile import Window, profile_of

        window = Window(self.unix_s(start), self.unix_s(end), epsilon)
        with self.query(vehicle, load, avoided_flags(avoid)) as query:
            return profile_of(query, checked_place(origin), checked_place(destination), window, radius_m)

    def isochrone(
        self,
        place: Place,
        *,
        minutes: float | Sequence[float],
        depart: datetime | None = None,
        arrive: datetime | None = None,
        vehicle: str | Vehicle = DEFAULT_VEHICLE,
        avoid: str | Iterable[str] = (),
        radius_m: float = SNAP_RADIUS_M,
    ) -> dict[str, Any]:
        """GeoJSON of what can be reached from a place, or with `arrive` what can reach it, within some minutes."""
        from ebbway.routing.isochrone import checked_minutes, isochrones

        time_s, limits = self._either_s(depart, arrive), checked_minutes(minutes)
        with self.query(vehicle, None, avoided_flags(avoid)) as query:
            anchors = query.scratch.snapper.anchors(checked_place(place), radius_m)
            return isochrones(query, anchors, time_s, limits, arriving=arrive is not None)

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

    def _either_s(self, depart: datetime | None, arrive: datetime | None) -> float:
        if depart is not None and arrive is not None:
            raise InvalidInput("give a time to depart or a time to arrive, not both")
        return self.unix_s(depart if arrive is None else arrive)
