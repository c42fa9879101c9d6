"""A plan's JSON as checked values, for the files that show it. The JSON may have been through anybody's hands."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from ebbway.fleet.files.fields import Fields
from ebbway.fleet.files.given import plan_document
from ebbway.fleet.problem import ANY_TIME, Amounts, Id, Window
from ebbway.inputs.polylines import decoded
from ebbway.inputs.times import read_zone

_FIGURES = ("duration", "working_time", "waiting_time", "distance", "co2_g")
_NO_END_S = 2**32 - 1

Figures = dict[str, float | None]


class ShownStep(NamedTuple):
    kind: str
    id: Id | None
    description: str
    location: tuple[float, float] | None
    arrival_s: float
    begin_s: float
    leave_s: float
    windows: tuple[Window, ...]
    load: Amounts
    distance_m: float | None
    co2_g: float | None
    note: str  # what it breaks, or why it is unassigned


class ShownRoute(NamedTuple):
    vehicle: Id
    description: str
    figures: Figures
    steps: list[ShownStep]
    line: list[Any]  # along the roads, or else from stop to stop


class ShownPlan:
    def __init__(self, document: Mapping[str, Any]) -> None:
        top = Fields(plan_document(document), "the plan")
        self.plane = "plane" in top and bool(top.take("plane"))
        self._zero_s = top.number("time_zero") if "time_zero" in top else None
        self._zone = read_zone(top.text("timezone", "UTC"))
        self.figures = _figures(top.child("summary"))
        self.routes = [self._route(route) for route in top.children("routes")]
        self.unassigned = [self._step(stop) for stop in top.children("unassigned")]

    def time_text(self, time_s: float, dated: bool = False) -> str:
        if self.plane:
            return f"{time_s:g}"
        if self._zero_s is None and time_s < 1e8:
            return f"{time_s // 3600:.0f}:{time_s // 60 % 60:02.0f}" + f":{time_s % 60:02.0f}" * dated
        when = datetime.fromtimestamp(time_s + (self._zero_s or 0), self._zone)
        return f"{when:%Y-%m-%d %H:%M:%S}" if dated else f"{when:%H:%M}"

    def round_times_s(self, start_s: float, end_s: float) -> list[float]:
        """Up to a dozen times to mark an axis with."""
        sizes = (10, 50, 100, 500, 1000) if self.plane else (60, 300, 900, 1800, 3600, 7200, 21_600, 86_400)
        size = next((size for size in sizes if end_s - start_s <= 12 * size), (end_s - start_s) // 11)
        offset_s = 0.0
        if self._zero_s is not None:
            local = datetime.fromtimestamp(start_s + self._zero_s, self._zone).utcoffset()
            offset_s = self._zero_s + (local.total_seconds() if local else 0)
        first_s = start_s + -(start_s + offset_s) % size
        return [first_s + size * mark for mark in range(int((end_s - first_s) // size) + 1)]

    def windows_text(self, step: ShownStep) -> str:
        def bounds(opens: float, closes: float) -> str:
            if closes >= _NO_END_S:
                return f"from {self.time_text(opens)}"
            return (
                f"by {self.time_text(closes)}" if not opens else f"{self.time_text(opens)} to {self.time_text(closes)}"
            )

        return "" if step.windows == ANY_TIME else ", ".join(bounds(*window) for window in step.windows)

    def _route(self, fields: Fields) -> ShownRoute:
        steps = [self._step(step) for step in fields.children("steps")]
        if not steps:
            raise fields.error("it has no steps")
        line = decoded(fields.text("geometry")).tolist() or [step.location for step in steps if step.location]
        return ShownRoute(fields.named_id("vehicle"), fields.text("description"), _figures(fields), steps, line)

    def _step(self, fields: Fields) -> ShownStep:
        arrival_s = fields.number("arrival")
        begin_s = arrival_s + fields.number("waiting_time")
        notes = [fields.text("message")]
        for violation in fields.children("violations"):
            cause, late = violation.text("cause"), violation.number("duration")
            notes.append(
                f"late by {late:g}{'' if self.plane else ' s'}" if cause == "delay" else cause.replace("_", " ")
            )
        return ShownStep(
            fields.text("type"),
            fields.id() if "id" in fields else None,
            fields.text("description"),
            fields.point("location") if self.plane else fields.location("location"),
            arrival_s,
            begin_s,
            begin_s + fields.number("setup") + fields.number("service"),
            fields.windows("time_windows"),
            fields.signed_amounts("load"),
            fields.number("distance") if "distance" in fields else None,
            fields.number("co2_g") if "co2_g" in fields else None,
            "; ".join(filter(None, notes)),
        )


def _figures(fields: Fields) -> Figures:
    return {key: fields.number(key, most=1e15) if key in fields else None for key in _FIGURES}
