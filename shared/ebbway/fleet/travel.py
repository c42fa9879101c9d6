"""Where travel times come from: a router in this process, or one behind a service."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable
from zoneinfo import ZoneInfo

import numpy as np

from ebbway.emissions.vehicles import Vehicle, vehicle_named
from ebbway.errors import InvalidInput, NoRoadNearby, NoRoute
from ebbway.fleet.problem import Problem
from ebbway.kernel import Float64Array

if TYPE_CHECKING:
    from ebbway.routing.region import Region
    from ebbway.routing.router import Router

LonLat = tuple[float, float]
_CAR_PROFILES = ("car", "auto", "driving", "driving-car")


class Trip(NamedTuple):
    duration_s: float
    distance_m: float | None
    co2_g: float | None
    points: Float64Array | None = None  # [point, (lon, lat)]


class Grid(NamedTuple):
    """Travel between all places for one departure, as [from, to], with inf where there is no way."""

    durations_s: Float64Array
    distances_m: Float64Array | None
    co2_g: Float64Array | None


@runtime_checkable
class Travel(Protocol):
    zone: ZoneInfo
    bounds: tuple[float, ...]  # west, south, east, north

    def now_s(self) -> float: ...

    def varies(self) -> bool:
        """Whether travel times may depend on the time of departure."""

    def prepare(self) -> None:
        """Do what would slow the first answers, such as compiling."""

    def grid(self, places: Sequence[LonLat], depart_s: float, vehicle: str, load: float | None, driven: bool) -> Grid:
        """Distances and CO2 are needed only if `driven`."""

    def trip(
        self, origin: LonLat, destination: LonLat, depart_s: float, vehicle: str, load: float | None
    ) -> Trip | str:
        """The fastest route, or why there is none."""


class RouterTravel:
    def __init__(self, router: "Router") -> None:
        self._router = router
        self.zone, self.bounds = router.region.zone, bounds_of(router.region)

    def now_s(self) -> float:
        return self._router.unix_s(None)

    def varies(self) -> bool:
        region = self._router.region
        return region.has_traffic or bool(self._router.live) or len(region.network.rules.banned) > 0

    def prepare(self) -> None:
        region = self._router.region
        if len(region.grid.point):
            shapes = region.network.shapes
            nodes = shapes.point_node[region.grid.point[[0, -1]]]
            places = [(float(shapes.node_lon[node]), float(shapes.node_lat[node])) for node in nodes]
            self._router.matrix(places)
            self._router.matrix(places, distances=True, co2=True)
            for method in ("fast", "exact"):
                self._router.route(places[0], places[0], method=method).as_dict()

    def grid(self, places: Sequence[LonLat], depart_s: float, vehicle: str, load: float | None, driven: bool) -> Grid:
        depart = datetime.fromtimestamp(depart_s, UTC)
        found = self._router.matrix(places, depart=depart, distances=driven, co2=driven, vehicle=vehicle, load=load)
        return Grid(found.durations_s, found.distances_m, found.co2_g)

    def trip(
        self, origin: LonLat, destination: LonLat, depart_s: float, vehicle: str, load: float | None
    ) -> Trip | str:
        depart = datetime.fromtimestamp(depart_s, UTC)
        try:
            route = self._router.route(origin, destination, depart=depart, vehicle=vehicle, load=load)
        except (NoRoute, NoRoadNearby) as error:
            return str(error)
        return Trip(route.duration_s, route.distance_m, route.co2_g, route.geometry_array)


def travel_of(router: "Router | Travel | None") -> Travel | None:
    return router if router is None or isinstance(router, Travel) else RouterTravel(router)


def bounds_of(region: "Region") -> tuple[float, ...]:
    lon, lat = region.network.shapes.node_lon, region.network.shapes.node_lat
    return tuple(float(extreme.reduce(values)) for extreme in (np.fmin, np.fmax) for values in (lon, lat))


def vehicle_for(problem: Problem, profile: str) -> Vehicle | None:
    """The vehicle that a profile stands for, if it is one whose CO2 is known."""
    if problem.benchmark:
        return None
    try:
        return vehicle_named(problem.car if profile in _CAR_PROFILES else profile)
    except InvalidInput:
        return None
