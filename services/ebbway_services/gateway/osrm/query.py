"""What all five services share: coordinates, vehicle and time, and where each coordinate lands on the roads."""

import re
from typing import Any

from google.protobuf.timestamp_pb2 import Timestamp

from ebbway.emissions.vehicles import known_vehicles, vehicle_named
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.network.anchors import LARGEST_RADIUS_M, SNAP_RADIUS_M
from ebbway.routing.nearest import Bearing, Landing, nearest_road, nearest_roads
from ebbway.v1.common_pb2 import Place
from ebbway_services.gateway.message_json import time_from
from ebbway_services.gateway.osrm.options import Options, Refusal, number_from, whole_from
from ebbway_services.gateway.peers import Peers
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.wire import timestamp

_AVOIDED = {"toll": "tolls", "motorway": "motorways", "ferry": "ferries"}
_NOT_A_CAR = re.compile("foot|walk|pedestrian|bik|cycl|truck|hgv|lorry", re.IGNORECASE)


class Query:
    def __init__(
        self, process: Process, peers: Peers, profile: str, coordinates: list[tuple[float, float]], options: Options
    ) -> None:
        self.process, self.peers, self.region = process, peers, process.region
        self.coordinates, self.options = coordinates, options
        self.vehicle = vehicle_named(options.text("vehicle")).name if "vehicle" in options else _vehicle_of(profile)
        self.avoid = _avoided(options)
        self.radii_m = options.each("radiuses", _radius_m)
        self.bearings = options.each("bearings", _bearing)
        self.shows_waypoints = not options.flag("skip_waypoints")
        self._hint = {"hint": ""} if options.flag("generate_hints", True) else {}
        if options.choice("snapping", "default", "any") == "any":
            raise Refusal("NotImplemented", "snapping=any is not supported: places land only on roads that lead on")
        if set(options.each("approaches", _approach)) - {None, "unrestricted"}:
            raise Refusal("NotImplemented", "only approaches=unrestricted is supported: use bearings to choose a side")

    def check_count(self, least: int, most: int) -> None:
        if len(self.coordinates) < least:
            raise Refusal("InvalidOptions", f"this needs {least} or more coordinates")
        if len(self.coordinates) > most:
            raise Refusal("TooBig", f"the request has more than the limit of {most:,} coordinates")

    def refuse(self, name: str, what: str) -> None:
        if self.options.text(name).strip(";"):
            raise Refusal("NotImplemented", f"{name} is not supported for {what}")

    def time(self, name: str) -> Timestamp | None:
        if name not in self.options:
            return None
        try:
            return timestamp(time_from(self.options.time_text(name), self.region.zone, self.process.clock()))
        except InvalidInput as error:
            raise Refusal("InvalidValue", f"{name}: {error}") from None

    def landings(self) -> list[Landing]:
        return [self.landings_of(number)[0] for number in range(len(self.coordinates))]

    def landings_of(self, number: int, count: int = 1) -> list[Landing]:
        (lon, lat), bearing, radius_m = self.coordinates[number], self.bearings[number], self.radii_m[number]
        radius_m = SNAP_RADIUS_M if radius_m is None else radius_m
        if bearing or count > 1:
            found = nearest_roads(self.region, lon, lat, radius_m, count, bearing)
        else:
            found = [landing] if (landing := nearest_road(self.region, lon, lat, radius_m)) else []
        if not found:
            message = f"coordinate {number} has no road{' with that bearing' * bool(bearing)} within {radius_m:g} m"
            swapped = abs(lon) <= 90 and nearest_road(self.region, lat, lon, radius_m)
            raise Refusal("NoSegment", message + (": it looks like LAT,LON" if swapped else ": see radiuses"))
        return found

    def waypoint(self, landing: Landing) -> dict[str, Any]:
        network = self.region.network
        return self.waypoint_at(landing, network.texts[network.labels.name.item(landing.road)])

    def waypoint_at(self, point: Any, name: str) -> dict[str, Any]:
        location = [round(point.lon, 6), round(point.lat, 6)]
        return {**self._hint, "location": location, "name": name, "distance": round(point.distance_m, 6)}

    def leg_ends(self) -> list[int]:
        """The coordinates at which legs end."""
        ends = self.options.indexes("waypoints")
        if ends[0] != 0 or ends[-1] != len(self.coordinates) - 1 or ends != sorted(set(ends)):
            raise Refusal("InvalidValue", "waypoints must rise from the first coordinate to the last")
        return ends


def places_of(landings: list[Landing]) -> list[Place]:
    return [Place(lon=landing.lon, lat=landing.lat) for landing in landings]


def _vehicle_of(profile: str) -> str:
    """OSRM pays no heed to the profile, so clients send all sorts. Only one that we would get wrong is refused."""
    if profile in known_vehicles():
        return profile
    if _NOT_A_CAR.search(profile):
        raise Refusal("InvalidValue", f"no profile {shown(profile)}: use driving, {', '.join(known_vehicles())}")
    return ""


def _avoided(options: Options) -> list[str]:
    names = options.text("exclude").split(",") if "exclude" in options else []
    if not set(names) <= set(_AVOIDED):
        raise Refusal("InvalidValue", f"exclude takes some of {', '.join(_AVOIDED)}")
    return [_AVOIDED[name] for name in names]


def _radius_m(text: str) -> float:
    radius_m = LARGEST_RADIUS_M if text == "unlimited" else number_from(text)
    if radius_m < 0:
        raise Refusal("InvalidOptions", "a radius cannot be negative")
    return min(max(radius_m, 0.1), LARGEST_RADIUS_M)  # six decimals cannot say more exactly where a road is


def _bearing(text: str) -> Bearing | None:
    degrees, within = map(whole_from, text.split(","))
    if degrees > 360 or within > 180:
        raise Refusal("InvalidOptions", "a bearing is from 0 to 360, and its range from 0 to 180")
    return Bearing(degrees, within) if within < 180 else None


def _approach(text: str) -> str:
    if text not in ("unrestricted", "curb", "opposite"):
        raise ValueError
    return text
