"""Reading a request's coordinates and options. What is not understood is refused by name, with OSRM's code."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from urllib.parse import unquote_plus

from ebbway.errors import EbbwayError, InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.places import checked_place
from ebbway.inputs.polylines import decoded

Value = TypeVar("Value")

MEANINGS = {
    "alternatives": "`true`, `false`, or how many routes at most beside the fastest.",
    "steps": "`true` for turn-by-turn steps.",
    "annotations": "`true`, or some of `duration`, `distance`, `speed`, `nodes`, `weight`, `datasources`. "
    "For a table: `duration`, `distance`, `co2`.",
    "geometries": "`polyline`, `polyline6` or `geojson`.",
    "overview": "`simplified`, `full`, `by_legs` or `false`.",
    "continue_straight": "`true` forbids turning round at a via place.",
    "waypoints": "The indexes of the coordinates at which legs end, such as `0;2`.",
    "depart_at": "When to leave: ISO 8601 (local time without an offset), Unix seconds or `08:00`. Now by default.",
    "arrive_by": "When to arrive, in place of `depart_at`.",
    "objective": "`time`, `co2` or `distance`.",
    "sources": "Indexes of coordinates, such as `0;2`, or `all`.",
    "destinations": "Indexes of coordinates, or `all`.",
    "fallback_speed": "Metres a second, as the crow flies, for pairs without a route.",
    "fallback_coordinate": "`input` or `snapped`: what the crow flies between.",
    "scale_factor": "Multiplies the durations.",
    "number": "How many roads.",
    "timestamps": "Unix seconds for each coordinate.",
    "gaps": "`split` a trace at gaps in time, or `ignore` them.",
    "tidy": "`true` leaves out fixes that are close to the one before.",
    "roundtrip": "`false` ends the trip at its last stop.",
    "source": "`any` or `first`.",
    "destination": "`any` or `last`.",
    "vehicle": "The vehicle, for its CO2 and its limits. The profile may name it too.",
    "exclude": "Some of `toll`, `motorway`, `ferry`.",
    "radiuses": "For each coordinate, how far a road may be, in metres, or `unlimited`. 1000 by default.",
    "bearings": "For each coordinate, `degrees,range` or nothing.",
    "skip_waypoints": "`true` leaves the waypoints out.",
    "generate_hints": "`false` leaves out `hint`, which is always empty.",
    "hints": "Accepted, and not needed.",
    "approaches": "Only `unrestricted`.",
    "snapping": "Only `default`.",
}
GENERAL = tuple(MEANINGS)[tuple(MEANINGS).index("vehicle") :]

_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_PAIR = re.compile(f"({_NUMBER}),({_NUMBER})", re.ASCII)
_POLYLINE = re.compile(r"polyline(6?)\((.*)\)", re.DOTALL)
_OFFSET_AFTER_A_BARE_PLUS = re.compile(r"(?<=T)([\d:.]+) (\d\d:?\d\d)$")


class Refusal(EbbwayError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def coordinates_from(text: str) -> list[tuple[float, float]]:
    if text.endswith(".flatbuffers"):
        raise Refusal("NotImplemented", "flatbuffers are not supported: ask for JSON, or use gRPC")
    text = text.removesuffix(".json")
    if polyline := _POLYLINE.fullmatch(text):
        try:
            pairs = decoded(polyline[2], 6 if polyline[1] else 5).tolist()
        except InvalidInput as error:
            raise Refusal("InvalidQuery", str(error)) from None
    else:
        pairs = []
        for part in text.split(";"):
            if not (pair := _PAIR.fullmatch(part)):
                raise Refusal("InvalidQuery", f"coordinate {len(pairs)}, {shown(part)}, is not LON,LAT")
            pairs.append(pair.groups())
    return [checked_place(pair) for pair in pairs]  # type: ignore[misc]


def number_from(text: str) -> float:
    if not re.fullmatch(_NUMBER, text, re.ASCII):
        raise ValueError
    return float(text)


def whole_from(text: str) -> int:
    if not re.fullmatch(r"\d{1,18}", text, re.ASCII):
        raise ValueError
    return int(text)


class Options:
    def __init__(self, query: str, known: Sequence[str], coordinate_count: int) -> None:
        self._count = coordinate_count
        self._given: dict[str, str] = {}
        for pair in filter(None, query.split("&")):
            name, _, value = map(unquote_plus, pair.partition("="))
            if name not in known:
                raise Refusal("InvalidQuery", f"{shown(name)} is not an option here: there are {', '.join(known)}")
            if self._given.setdefault(name, value) != value:
                raise Refusal("InvalidQuery", f"{name} is given twice")

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def text(self, name: str) -> str:
        return self._given.get(name, "")

    def time_text(self, name: str) -> str:
        return _OFFSET_AFTER_A_BARE_PLUS.sub(r"\1+\2", self.text(name)[:100])

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value = self._given.get(name, choices[0])
        if value not in choices:
            raise self.malformed(name)
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, "true", "false") == "true" if name in self._given else default

    def choices(self, name: str, known: Sequence[str]) -> list[str]:
        chosen = self.text(name).split(",") if name in self._given else []
        if not set(chosen) <= set(known):
            raise self.malformed(name)
        return chosen

    def value(self, name: str, read: Callable[[str], Value], default: Any = None) -> Value:
        try:
            return read(self._given[name]) if name in self._given else default
        except ValueError:
            raise self.malformed(name) from None

    def each(self, name: str, read: Callable[[str], Value]) -> list[Value | None]:
        """One value for each coordinate; None where it is left empty."""
        if not self.text(name):
            return [None] * self._count
        values = self.value(name, lambda text: [read(part) if part else None for part in text.split(";")])
        if len(values) != self._count:
            raise Refusal("InvalidOptions", f"{name} has {len(values)} elements for {self._count} coordinates")
        return values

    def indexes(self, name: str) -> list[int]:
        """Of coordinates: all of them, unless the option names some."""
        if self._given.get(name, "all") == "all":
            return list(range(self._count))
        indexes = self.value(name, lambda text: [whole_from(part) for part in text.split(";")])
        if max(indexes) >= self._count:
            raise Refusal(
                "InvalidOptions", f"{name} names coordinate {max(indexes)}, but the last is {self._count - 1}"
            )
        return indexes

    def malformed(self, name: str) -> Refusal:
        return Refusal("InvalidQuery", f"{name} cannot be {shown(self.text(name))}. {MEANINGS[name].replace('`', '')}")
