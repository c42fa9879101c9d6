"""The OSRM API beside a real OSRM, field by field: the same requests to both, on Monaco and Porto."""

import json
from collections import defaultdict
from collections.abc import Iterator
from http.client import HTTPConnection
from typing import Any

import numpy as np

from benchmarks.data import trips
from benchmarks.gateway import gateway
from benchmarks.measure import print_table
from benchmarks.peers import osrm
from ebbway.network.geodesy import distance_m

MAPS = ("monaco", "porto")
ROUTES, OTHERS = 150, 12
DETAIL = "steps=true&annotations=true&overview=full&geometries=geojson"
SAME_SPOT_M = 20.0
FAULTY_PATHS = (
    "/route",
    "/fly/v1/car/{a};{b}",
    "/route/v2/car/{a};{b}",
    "/route/v1/car/{a}",
    "/route/v1/car/{a};x",
    "/route/v1/car/{a};200,100",
    *(
        f"/route/v1/car/{{a}};{{b}}?{each}"
        for each in ("no=1", "steps=1", "radiuses=1", "bearings=400,1;", "exclude=x")
    ),
    "/route/v1/car/{a};{b}?alternatives=99",
    "/route/v1/car/{a};0,0?radiuses=99;99",
    "/route/v1/car/{a};{b};{a}?waypoints=0;1",
    "/nearest/v1/car/{a}?number=0",
    "/nearest/v1/car/{a}?number=999",
    "/table/v1/car/{a};{b}?sources=5",
    "/table/v1/car/{a};{b}?scale_factor=0",
    "/match/v1/car/0,0;0.001,0",
    "/match/v1/car/{a};{b}?timestamps=5;1",
    "/trip/v1/car/{a};{b};{a}?roundtrip=false",
)


class Comparison:
    def __init__(self, ours: str, theirs: str) -> None:
        self._addresses = (ours, theirs)
        self.fields: tuple[set[str], set[str]] = (set(), set())
        self.agrees: dict[str, list[bool]] = defaultdict(list)

    def both(self, path: str) -> list[Any]:
        answers = []
        for address in self._addresses:
            connection = HTTPConnection(address)
            connection.request("GET", path)
            answers.append(json.load(connection.getresponse()))
            connection.close()
        return answers

    def asked(self, service: str, places: Any, options: str) -> list[Any]:
        """Both answers, or none unless both succeed."""
        answers = self.both(f"/{service}/v1/driving/{';'.join(f'{x:.6f},{y:.6f}' for x, y in places)}?{options}")
        self.agrees[f"`{service}`: the same `code`"].append(answers[0]["code"] == answers[1]["code"])
        if any(answer["code"] != "Ok" for answer in answers):
            return []
        for fields, answer in zip(self.fields, answers, strict=True):
            fields.update(typed_fields(answer, service))
        return answers

    def close_to(self, what: str, ours: Any, theirs: Any, share: float) -> None:
        near = np.isclose(np.array(ours, float), np.array(theirs, float), rtol=share, equal_nan=True)
        self.agrees[f"{what} within {share:.0%}"].extend(near.ravel())


def typed_fields(value: Any, path: str) -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from typed_fields(item, f"{path}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from typed_fields(item, f"{path}[]")
    elif value is not None:
        yield f"{path}: {type(value).__name__.replace('int', 'float')}"


def compare_route(comparison: Comparison, ours: Any, theirs: Any) -> None:
    for a, b in zip(ours["waypoints"], theirs["waypoints"], strict=True):
        comparison.agrees["waypoint within 1 m"].append(distance_m(*a["location"], *b["location"]) < 1)
    a, b = (answer["routes"][0]["legs"][0] for answer in (ours, theirs))
    comparison.close_to("`route`: distance", a["distance"], b["distance"], 0.05)
    comparison.close_to("`route`: duration", a["duration"], b["duration"], 0.2)
    if a["annotation"]["nodes"][1:-1] != b["annotation"]["nodes"][1:-1]:
        return
    comparison.close_to("same path: distance", a["distance"], b["distance"], 0.01)
    for step in b["steps"][1:-1]:
        told = step["maneuver"]
        if told["type"] == "new name":
            continue
        near = [
            each
            for each in a["steps"][1:-1]
            if distance_m(*each["maneuver"]["location"], *told["location"]) < SAME_SPOT_M
        ]
        comparison.agrees["same path: a step where OSRM has a manoeuvre"].append(bool(near))
        if near:
            sides = {side_of(each["maneuver"]) for each in near}
            kinds = {each["maneuver"]["type"] for each in near}
            comparison.agrees["there: the same side"].append(side_of(told) in sides)
            comparison.agrees["there: the same type"].append(told["type"].replace("rotary", "roundabout") in kinds)
            comparison.agrees["there: the same street"].append(step["name"] in {each["name"] for each in near})
        if near and "exit" in told:
            comparison.agrees["there: the same exit"].append(
                told["exit"] in {each["maneuver"].get("exit") for each in near}
            )


def side_of(manoeuvre: Any) -> str:
    return manoeuvre.get("modifier", "").rpartition(" ")[2]


def compared(name: str) -> Comparison:
    with gateway(name) as served, osrm.server(name) as port:
        comparison = Comparison(served.http_url.removeprefix("http://"), f"127.0.0.1:{port}")
        ends, lines = [np.add(trip[:2], 3e-5) for trip in trips(name, ROUTES)], []
        for pair in ends:
            if answers := comparison.asked("route", pair, DETAIL):
                compare_route(comparison, *answers)
                lines.append(answers[1]["routes"][0]["geometry"]["coordinates"])
        for number in range(OTHERS):
            places = np.concatenate(ends[3 * number : 3 * number + 3])
            comparison.asked("route", places[:2], "alternatives=true")
            comparison.asked("nearest", places[:1], "number=3")
            if answers := comparison.asked("table", places, "annotations=duration,distance&fallback_speed=9"):
                comparison.close_to("`table`: duration", *(each["durations"] for each in answers), 0.2)
            if answers := comparison.asked("trip", places, DETAIL):
                comparison.close_to("`trip`: duration", *(each["trips"][0]["duration"] for each in answers), 0.2)
            if len(trace := lines[number][2:300:5]) > 2 and (answers := comparison.asked("match", trace, DETAIL)):
                lengths = (sum(part["distance"] for part in each["matchings"]) for each in answers)
                comparison.close_to("`match`: distance", *lengths, 0.05)
        a, b = (f"{lon:.6f},{lat:.6f}" for lon, lat in ends[0])
        for path in FAULTY_PATHS:
            ours, theirs = comparison.both(path.format(a=a, b=b))
            comparison.agrees["faulty requests: the same `code`"].append(ours["code"] == theirs["code"])
    return comparison


def main() -> None:
    found = [compared(name) for name in MAPS]
    rows = [
        (what, *(f"{np.mean(each.agrees[what]):.0%} of {len(each.agrees[what])}" for each in found))
        for what in found[-1].agrees
    ]
    print_table("Agreement with OSRM", ("", *MAPS), rows)
    ours, theirs = (set().union(*(each.fields[side] for each in found)) for side in (0, 1))
    print(f"\nOf the {len(theirs)} fields in OSRM's answers, {len(theirs & ours)} are in ours, with the same type.")
    for title, fields in (("Only OSRM has", theirs - ours), ("Only Ebbway has", ours - theirs)):
        print(f"{title}: {', '.join(sorted({'.'.join(field.split('.')[-2:]) for field in fields}))}")


if __name__ == "__main__":
    main()
