"""A Route message as OSRM's route object, with its legs, steps and annotations."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from ebbway.importers.locality import keeps_left
from ebbway.inputs.polylines import encoded
from ebbway.kernel import Float64Array
from ebbway.v1 import common_pb2, directions_pb2
from ebbway_services.gateway.message_json import time_text
from ebbway_services.gateway.osrm.query import Query
from ebbway_services.runtime.wire import seconds

OPTIONS = ("steps", "annotations", "geometries", "overview")

_ANNOTATIONS = ("distance", "duration", "weight", "speed", "nodes", "datasources")
_PIXELS_ACROSS = 700  # a simplified line strays by one of them at most
_FINEST_DEGREES = 1e-5
_TRAFFIC = {number: name.removeprefix("TRAFFIC_").lower() for name, number in common_pb2.Traffic.items()}


class RouteWriter:
    def __init__(self, query: Query) -> None:
        options = query.options
        self._zone = query.region.zone
        self.steps = options.flag("steps")
        self._geometries = options.choice("geometries", "polyline", "polyline6", "geojson")
        self._overview = options.choice("overview", "simplified", "full", "by_legs", "false")
        if options.text("annotations") in ("true", "false"):
            self._annotations: Sequence[str] = _ANNOTATIONS if options.flag("annotations") else ()
        else:
            self._annotations = options.choices("annotations", _ANNOTATIONS)
        # Asking for annotations is also how the legs of a longer route get their figures.
        self.annotations = bool(self._annotations) or len(query.coordinates) > 2

    def route(self, message: common_pb2.Route, leg_ends: Sequence[int] | None = None) -> dict[str, Any]:
        """Legs end at every place, or only at the places that `leg_ends` numbers."""
        points = np.array(message.geometry).reshape(-1, 2)
        parts = list(message.directions) or [
            directions_pb2.Directions(
                duration_s=message.duration_s,
                distance_m=message.distance_m,
                co2_g=message.co2_g,
                last_point=len(points) - 1,
            )
        ]
        traffic = _TRAFFIC[message.traffic]
        route = {
            **_measures(message.duration_s, message.distance_m),
            "weight_name": "duration",
            "legs": [self._leg(parts[a:b], points, traffic) for a, b in pairwise(leg_ends or range(len(parts) + 1))],
            "co2_g": round(message.co2_g, 1),
            "depart_at": time_text(round(seconds(message.depart)), self._zone),
            "arrive_at": time_text(round(seconds(message.arrive)), self._zone),
            "traffic": traffic,
        }
        if self._overview in ("simplified", "full"):
            route["geometry"] = self._line(points if self._overview == "full" else _simplified(points))
        return route

    def _leg(self, parts: list[directions_pb2.Directions], points: Float64Array, traffic: str) -> dict[str, Any]:
        leg = {
            **_measures(sum(part.duration_s for part in parts), sum(part.distance_m for part in parts)),
            "summary": max(parts, key=lambda part: part.duration_s).summary,
            "steps": [self._step(step, points) for step in _joined_steps(parts)] if self.steps else [],
            "co2_g": round(sum(part.co2_g for part in parts), 1),
        }
        if self._annotations:
            leg["annotation"] = self._annotation(parts, traffic)
        if self._overview == "by_legs":
            leg["geometry"] = self._line(points[parts[0].first_point : parts[-1].last_point + 1])
        return leg

    def _step(self, step: directions_pb2.Step, points: Float64Array) -> dict[str, Any]:
        at = step.intersections[0]
        manoeuvre: dict[str, Any] = {
            "type": step.manoeuvre,
            "location": [round(at.lon, 6), round(at.lat, 6)],
            "bearing_before": (at.bearings[at.came_in] + 180) % 360 if at.HasField("came_in") else 0,
            "bearing_after": at.bearings[at.went_out] if at.HasField("went_out") else 0,
            "instruction": step.instruction,
        }
        manoeuvre |= {name: value for name, value in (("modifier", step.modifier), ("exit", step.exit)) if value}
        line = points[step.first_point : step.last_point + 1]
        return {
            **_measures(step.duration_s, step.distance_m),
            "name": step.name,
            **({"ref": step.ref.replace(";", "; ")} if step.ref else {}),
            "mode": "ferry" if step.by_ferry else "driving",
            "driving_side": _driving_side(self._zone.key),
            "geometry": self._line(line if len(line) > 1 else line[[0, 0]]),
            "maneuver": manoeuvre,
            "intersections": [_intersection(each) for each in step.intersections],
        }

    def _annotation(self, parts: list[directions_pb2.Directions], traffic: str) -> dict[str, Any]:
        distances_m = np.concatenate([np.array(part.segment_distances_m) for part in parts])
        durations_s = np.concatenate([np.array(part.segment_durations_s) for part in parts])
        rounded_s = np.diff(durations_s.cumsum().round(1), prepend=0).round(1)  # these add up to the leg's duration
        values = {
            "distance": distances_m.round(3),
            "duration": rounded_s,
            "weight": rounded_s,
            "speed": (distances_m / np.maximum(durations_s, 1e-9)).round(1),
            "nodes": [*parts[0].segment_nodes, *(node for part in parts[1:] for node in part.segment_nodes[1:])],
            "datasources": [0] * len(distances_m),
        }
        sources = {"metadata": {"datasource_names": [traffic]}} if "datasources" in self._annotations else {}
        return {name: values[name] for name in self._annotations} | sources

    def _line(self, points: Float64Array) -> Any:
        if self._geometries == "geojson":
            return {"type": "LineString", "coordinates": points.round(6)}
        return encoded(points, 6 if self._geometries == "polyline6" else 5)


def _measures(duration_s: float, distance_m: float) -> dict[str, Any]:
    return {"duration": round(duration_s, 1), "weight": round(duration_s, 1), "distance": round(distance_m, 1)}


def _joined_steps(parts: list[directions_pb2.Directions]) -> list[directions_pb2.Step]:
    """At a place that ends no leg, one step goes on in place of an arrival and a departure, unless the driver turns."""
    steps = list(parts[0].steps)
    for part in parts[1:]:
        (back,), onward = steps.pop().intersections[0].bearings, part.steps[0]
        at = onward.intersections[0]
        angle = (at.bearings[0] - back) % 360 - 180
        if abs(angle) > 55 and onward.distance_m and steps[-1].distance_m:
            side = "right" if angle > 0 else "left"
            turns_round = abs(angle) > 170
            onward.manoeuvre, onward.modifier = ("continue", "uturn") if turns_round else ("turn", side)
            onward.instruction = "Make a U-turn" if turns_round else f"Turn {side}"
            at.came_in, at.went_out = (0, 1) if back < at.bearings[0] else (1, 0)
            at.bearings.insert(at.came_in, back)
            at.entry.insert(at.came_in, False)
            steps.append(onward)
        else:
            steps[-1].distance_m += onward.distance_m
            steps[-1].duration_s += onward.duration_s
            steps[-1].last_point = onward.last_point
            steps[-1].intersections.extend(onward.intersections[1:])
        steps += part.steps[1:]
    return steps


def _intersection(at: directions_pb2.Intersection) -> dict[str, Any]:
    found = {"location": [round(at.lon, 6), round(at.lat, 6)], "bearings": at.bearings[:], "entry": at.entry[:]}
    sides: dict[str, Any] = {"in": at.came_in, "out": at.went_out}
    if not at.HasField("came_in"):
        del sides["in"]
    elif not at.HasField("went_out"):
        del sides["out"]
    return found | sides


def _simplified(points: Float64Array) -> Float64Array:
    line = shapely.linestrings(points)
    west, south, east, north = shapely.bounds(line)
    tolerance = max(max(east - west, north - south) / _PIXELS_ACROSS, _FINEST_DEGREES)
    return shapely.get_coordinates(shapely.simplify(line, tolerance, preserve_topology=False))


@cache
def _driving_side(zone: str) -> str:
    return "left" if keeps_left(zone) else "right"
