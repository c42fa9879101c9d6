"""Reading a table of stops. Its vehicles come as options, and its times become Unix seconds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import inf

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.fleet.problem import (
    LARGEST_NUMBER,
    TASKS,
    VEHICLES,
    WINDOWS,
    Amounts,
    Break,
    FleetVehicle,
    Id,
    Problem,
    Site,
    Task,
    Window,
    joined_windows,
    named,
)
from ebbway.inputs.columns import LAT, LON, Column, simplified
from ebbway.inputs.faults import shown
from ebbway.inputs.numbers import parse_number
from ebbway.inputs.places import Node, checked_place, places_of
from ebbway.inputs.tables import NO_VALUE, Table, table_of
from ebbway.inputs.times import TimeStyle, parse_clock_s, parse_time, settled_by, zone_under

_OPENS = (
    "window_start{0} tw_start{0} time_window_start{0} window_from{0} tw_from{0} time_window_from{0} time_from{0} "
    "start_time{0} earliest{0} earliest_time{0} earliest_arrival{0} ready_time{0} open{0} opens{0} from{0} start{0}"
)
_CLOSES = (
    "window_end{0} tw_end{0} time_window_end{0} window_to{0} tw_to{0} time_window_to{0} time_to{0} end_time{0} "
    "latest{0} latest_time{0} latest_arrival{0} due_time{0} due{0} deadline{0} close{0} closes{0} to{0} until{0} end{0}"
)
_NAMES = {
    "id": "stop_id job_id order_id customer_id stop order number no",
    "type": "kind",
    "description": "name customer address label",
    "service": " ".join(
        f"{name}{unit}"
        for name in ("service", "service_time", "service_duration", "stop_duration", "duration")
        for unit in ("", "_s", "_sec", "_seconds", "_min", "_mins", "_minutes", "_h", "_hours")
    ),
    "windows": "window time_windows time_window",
    "opens": f"{_OPENS.format('')} {_OPENS.format(1)}",
    "closes": f"{_CLOSES.format('')} {_CLOSES.format(1)}",
    **{f"opens_{number}": _OPENS.format(number) for number in (2, 3)},
    **{f"closes_{number}": _CLOSES.format(number) for number in (2, 3)},
    "delivery": "delivery_1 demand demand_1 demand_kg amount quantity qty load load_kg weight weight_kg parcels",
    "pickup": "pickup_1",
    **{f"delivery_{number}": f"demand_{number}" for number in (2, 3, 4)},
    **{f"pickup_{number}": "" for number in (2, 3, 4)},
    "skills": "skill",
    "priority": "",
}
COLUMNS = (LON, LAT, *(Column(name, others, required=False) for name, others in _NAMES.items()))
_DURATION = re.compile(r"(.+?) ?(s|sec|secs|seconds?|m|min|mins|minutes?|h|hours?)?\.?")
_RANGE = re.compile(r" to | [-\u2013] |\u2013")


@dataclass(frozen=True)
class Fleet:
    """The vehicles for a table of stops, all alike."""

    vehicles: int = 1
    depots: Sequence[tuple[float, float] | Node] = ()  # taken in turn; by default, the table's rows named "depot"
    capacity: Sequence[float] = ()
    shift: str = ""  # "08:00-17:00"
    breaks: Sequence[str] = ()  # "12:00-13:30/30": when it may begin, and its minutes
    open_end: bool = False
    skills: Sequence[str] = ()  # "cold" for all vehicles, "cold:1,2" for two of them


def problem_from_stops(
    content: bytes, name: str, fleet: Fleet, day: datetime, style: TimeStyle, swap_lon_lat: bool
) -> Problem:
    """Times of day are on the date, and in the zone, of `day`."""
    table = table_of(content, name, COLUMNS)
    TASKS.check(len(table) - VEHICLES.most, name)
    bounds = [bound.strip() for text in table.texts("windows") for bound in _RANGE.split(text)]
    style = settled_by([*table.texts("opens"), *table.texts("closes"), *bounds], style)
    clock = _Clock(day, style)
    assert day.tzinfo
    windows_zone = zone_under(table.heading("opens") + table.heading("windows"), day.tzinfo)
    lon, lat = places_of(table, swap_lon_lat=swap_lon_lat)
    windows, skills = _windows(table, _Clock(day.replace(tzinfo=windows_zone), style)), table.texts("skills")
    heading = simplified(table.heading("service"))
    unit_s = 60 if "min" in heading else 3600 if heading.endswith(("h", "hrs", "hours")) else 1
    services_s = table.parsed("service", lambda text: _duration_s(text, unit_s, table.amount))
    priorities = table.parsed("priority", _priority)
    deliveries, pickups = _amounts(table, len(fleet.capacity))
    table.refuse_skipped()

    rows: dict[tuple[float, float], int] = {}

    def site(place: tuple[float, float]) -> Site:
        return Site(rows.setdefault(place, len(rows)), place)

    depots = []
    tasks: list[Task] = []
    lines: dict[Id, int] = {}
    labels = zip(table.names("id"), table.texts("type"), table.texts("description"), strict=True)
    for row, (id_text, kind, description) in enumerate(labels):
        place, line = (lon.item(row), lat.item(row)), table.lines.item(row)
        if "depot" in (id_text.lower(), kind.lower(), description.lower()):
            depots.append(place)
            continue
        id: Id = int(id_text) if re.fullmatch("0|[1-9][0-9]{0,14}", id_text) else id_text[:100]
        if "id" not in table:
            id = len(tasks) + 1
        elif not id_text:
            raise InvalidInput(f"{name} line {line}: the id is missing")
        if lines.setdefault(id, line) != line:
            raise InvalidInput(
                f"{name} line {line}: {named('job', id)} is on line {lines[id]} too; each needs its own id"
            )
        needs = frozenset(filter(None, (each.strip().lower() for each in re.split("[;,|]", skills[row])))) - NO_VALUE
        amounts = deliveries[row], pickups[row]
        details = (windows[row], services_s[row] or 0.0, 0.0, *amounts, needs, priorities[row] or 0)
        tasks.append(Task("job", id, site(place), *details, description=description))
    depots = [_depot(place) for place in fleet.depots] or depots
    if not depots:
        raise InvalidInput(
            f'{name} does not say where vehicles start: pass --depot LON,LAT, or add a row with id "depot"'
        )
    vehicles = _vehicles(fleet, [site(place) for place in depots], clock)
    return Problem(name, tuple(tasks), tuple(vehicles), tuple(rows))


class _Clock:
    def __init__(self, day: datetime, style: TimeStyle) -> None:
        self._day, self._style = day, style

    def window(self, opens: str, closes: str) -> Window:
        opens_s, closes_s = self._time_s(opens, 0.0), self._time_s(closes, inf)
        if opens_s > closes_s:
            raise InvalidInput(f"the time window {shown(f'{opens} to {closes}')} is reversed: it ends before it starts")
        return opens_s, closes_s

    def span(self, text: str) -> Window:
        bounds = _RANGE.split(text) if _RANGE.search(text) else text.split("-")
        if len(bounds) != 2:
            raise InvalidInput(f"{shown(text)} is not a time window: write it like 08:00-10:30")
        return self.window(bounds[0].strip(), bounds[1].strip())

    def _time_s(self, text: str, default: float) -> float:
        if text.lower() in NO_VALUE:
            return default
        assert self._day.tzinfo
        return round(parse_time(text, self._day.tzinfo, self._style, today=self._day.date()).timestamp())


def _windows(table: Table, clock: _Clock) -> list[tuple[Window, ...]]:
    found: list[list[Window]] = [[] for _ in range(len(table))]
    for row, text in enumerate(table.texts("windows")):
        parts = [part.strip() for part in re.split("[;|,]", text) if part.strip().lower() not in NO_VALUE]
        WINDOWS.check(len(parts), f"{table.name} line {table.lines[row]}")
        found[row] += filter(None, (table.attempt(row, clock.span, part) for part in parts))
    for suffix in ("", "_2", "_3"):
        pairs = zip(table.texts(f"opens{suffix}"), table.texts(f"closes{suffix}"), strict=True)
        for row, (opens, closes) in enumerate(pairs):
            if {opens.lower(), closes.lower()} - NO_VALUE:
                window = table.attempt(row, lambda text, closes=closes: clock.window(text, closes), opens)  # type: ignore[misc]
                found[row] += [window] if window else []
    return [joined_windows(windows) for windows in found]


def _amounts(table: Table, dimensions: int) -> list[list[Amounts]]:
    columns = [[f"{kind}{suffix}" for suffix in ("", "_2", "_3", "_4")] for kind in ("delivery", "pickup")]
    given = max((at + 1 for names in columns for at, column in enumerate(names) if column in table), default=0)
    if dimensions and given != dimensions:
        raise InvalidInput(
            f"the dimensions differ: the capacity has {dimensions}, and {table.name} has {given} "
            "(in columns named delivery, delivery_2... or pickup, pickup_2...)"
        )
    kinds = []
    for names in columns:
        values = np.zeros((len(table), dimensions))
        for at, column in enumerate(names[:dimensions]):
            values[:, at] = np.nan_to_num(table.amounts(column, "an amount", optional=True))
        for row in np.flatnonzero(((values < 0) | (values > LARGEST_NUMBER)).any(axis=1)).tolist():
            table.reject(row, f"an amount must be from 0 to {LARGEST_NUMBER:,.0f}")
        kinds.append([tuple(amounts) for amounts in values.tolist()])
    return kinds


def _duration_s(text: str, unit_s: int, parse: Callable[[str, str], float] = parse_number) -> float:
    if text.lower() in NO_VALUE:
        return 0.0
    if ":" in text:
        return parse_clock_s(text)
    found = _DURATION.fullmatch(text.lower()[:64])
    number, unit = found.groups("") if found else (text, "")
    duration_s = parse(number, "a service time") * {"s": 1, "m": 60, "h": 3600, "": unit_s}[unit[:1]]
    if not 0 <= duration_s <= timedelta(days=365).total_seconds():
        raise InvalidInput(f"{shown(text)} is not a service time")
    return round(duration_s)


def _priority(text: str) -> int:
    value = 0.0 if text.lower() in NO_VALUE else parse_number(text, "a priority")
    if not (0 <= value <= 100 and value.is_integer()):
        raise InvalidInput(f"{shown(text)} is not a priority: give a whole number from 0 to 100")
    return int(value)


def _depot(value: object) -> tuple[float, float]:
    if isinstance(place := checked_place(value), Node):
        raise InvalidInput("a depot must be given as a longitude and a latitude, not as a node")
    return place


def _vehicles(fleet: Fleet, depots: list[Site], clock: _Clock) -> list[FleetVehicle]:
    if not isinstance(fleet.vehicles, int | np.integer):
        raise InvalidInput(f"{shown(fleet.vehicles)} is not a number of vehicles")
    VEHICLES.check(fleet.vehicles, "the fleet")
    if fleet.vehicles < len(depots):
        raise InvalidInput(f"the fleet needs a vehicle for each depot: pass --vehicles {len(depots)} or more")
    if not all(0 <= amount <= LARGEST_NUMBER for amount in fleet.capacity):
        raise InvalidInput(f"a capacity must be from 0 to {LARGEST_NUMBER:,.0f}")
    shift = clock.span(fleet.shift) if fleet.shift else (0.0, inf)
    breaks = []
    for number, text in enumerate(fleet.breaks, 1):
        when, slash, minutes = text.rpartition("/")
        if not slash:
            raise InvalidInput(f"{shown(text)} is not a break: write when it may begin and its minutes, 12:00-13:30/30")
        (opens, closes), duration_s = clock.span(when), _duration_s(minutes.strip(), 60)
        if max(opens, shift[0]) > min(closes, shift[1] - duration_s):
            raise InvalidInput(f"the break {shown(text)} does not fit into the shift")
        breaks.append(Break(number, ((opens, closes),), duration_s))
    numbers = range(1, fleet.vehicles + 1)
    skills: dict[str, set[Id]] = {str(number): set() for number in numbers}
    for text in fleet.skills:
        skill, _, holders = text.partition(":")
        for holder in map(str.strip, holders.split(",")) if holders else skills:
            if holder not in skills:
                raise InvalidInput(f"the skill {shown(text)} names a vehicle that is not one of 1 to {fleet.vehicles}")
            skills[holder].add(skill.strip().lower())
    capacity = tuple(map(float, fleet.capacity))
    return [
        FleetVehicle(
            number,
            depot := depots[(number - 1) % len(depots)],
            None if fleet.open_end else depot,
            shift=shift,
            capacity=capacity,
            skills=frozenset(skills[str(number)]),
            breaks=tuple(breaks),
        )
        for number in numbers
    ]
