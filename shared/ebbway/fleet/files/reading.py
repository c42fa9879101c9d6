"""From any problem file to a `Problem` on a clock."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from ebbway.emissions.vehicles import DEFAULT_VEHICLE, vehicle_named
from ebbway.errors import InvalidInput
from ebbway.fleet.files.benchmarks import is_benchmark, problem_from_benchmark
from ebbway.fleet.files.stops import Fleet, problem_from_stops
from ebbway.fleet.files.vroom import problem_from_vroom
from ebbway.fleet.problem import Problem
from ebbway.fleet.travel import Travel, travel_of, vehicle_for
from ebbway.inputs import limits
from ebbway.inputs.documents import parse_json
from ebbway.inputs.files import Source, decoded, name_of, read_bytes
from ebbway.inputs.places import check_not_swapped
from ebbway.inputs.times import LATEST_S, TimeStyle, unix_seconds
from ebbway.inputs.workbooks import OLD_EXCEL_SIGNATURE, ZIP_SIGNATURE

if TYPE_CHECKING:
    from ebbway.routing.router import Router

ProblemSource = Source | Mapping[str, Any]

_TIMESTAMPS_S = (1e8, 4e9)  # a time between 1973 and 2096 is taken to be a date
_LEAD_S = 3 * 3600


def read_fleet_problem(
    source: ProblemSource,
    router: "Router | Travel | None" = None,
    *,
    fleet: Fleet | None = None,
    depart: datetime | None = None,
    vehicle: str = DEFAULT_VEHICLE,
    date_order: str | None = None,
    repeated_hour: str | None = None,
    swap_lon_lat: bool = False,
) -> Problem:
    """Read VROOM's JSON (a file, or parsed), a table of stops with its `fleet`, or a VRPLIB or Solomon file.

    `depart` is what time 0 stands for, the day of a table's times of day, and the start of vehicles without a shift.
    """
    travel, car = travel_of(router), vehicle_named(vehicle).name
    depart_s = 0.0 if travel is None else round(travel.now_s() if depart is None else unix_seconds(depart, travel.zone))
    name = "the problem" if isinstance(source, Mapping) else name_of(source)
    content = b"" if isinstance(source, Mapping) else read_bytes(source, limits.JSON_BYTES)
    text = "" if content.startswith((ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)) else decoded(content, name)
    if isinstance(source, Mapping):
        problem = problem_from_vroom(source, name, swap_lon_lat)
    elif text.lstrip().startswith(("{", "[")) or name.lower().endswith(".json"):
        problem = problem_from_vroom(parse_json(text, name), name, swap_lon_lat)
    elif is_benchmark(text):
        problem = problem_from_benchmark(text, name)
    else:
        day = datetime.fromtimestamp(depart_s, travel.zone) if travel else datetime.now().astimezone()
        problem = problem_from_stops(
            content, name, fleet or Fleet(), day, TimeStyle(date_order, repeated_hour), swap_lon_lat
        )
        return _on_roads(replace(problem, car=car), travel, depart_s, depart is not None, dated=True)
    if fleet not in (None, Fleet()):
        raise InvalidInput(f"{name} names its own vehicles: the options for vehicles are for a table of stops")
    problem = replace(problem, car=car)
    return problem if problem.matrices else _on_roads(problem, travel, depart_s, depart is not None, dated=False)


def _on_roads(problem: Problem, travel: Travel | None, depart_s: float, stated: bool, dated: bool) -> Problem:
    if travel is None:
        raise InvalidInput(f"{problem.name} has places but no matrices, so it needs a region: pass --region")
    for vehicle in problem.vehicles:
        if vehicle_for(problem, vehicle.profile) is None:
            try:
                vehicle_named(vehicle.profile)
            except InvalidInput as error:
                raise InvalidInput(f"{problem.name}, {vehicle.name}: the profile {error}, or car") from None
    lon, lat = np.array(problem.places).T
    check_not_swapped(lon, lat, problem.name, travel.bounds)
    windows = [window for task in problem.tasks for window in task.windows]
    windows += [window for vehicle in problem.vehicles for pause in vehicle.breaks for window in pause.windows]
    windows += [vehicle.shift for vehicle in problem.vehicles]
    if max(opens for opens, _ in windows) > LATEST_S / 2:
        raise InvalidInput(f"{problem.name} has a time window that opens after the year 2084: are its times seconds?")
    stamps = [bound for window in windows for bound in window if _TIMESTAMPS_S[0] <= bound < _TIMESTAMPS_S[1]]
    problem = replace(problem, depart_s=depart_s, zero_s=depart_s, zone=str(travel.zone))
    if not stamps and not dated:
        return problem
    # A vehicle without a shift sets out now, unless that is too late for a window, or far too early for all.
    start_s, first_close_s = depart_s, min(closes for _, closes in windows)
    if stamps and not stated:
        everything_waits = all(task.windows[0][0] > depart_s + _LEAD_S for task in problem.tasks)
        if everything_waits or depart_s > first_close_s or min(stamps) > depart_s + 8 * _LEAD_S:
            start_s = min(stamps) - _LEAD_S
    vehicles = [
        replace(vehicle, shift=(min(start_s, vehicle.shift[1]), vehicle.shift[1]))
        if vehicle.shift[0] == 0 and vehicle.shift[1] >= min(stamps, default=inf)
        else vehicle
        for vehicle in problem.vehicles
    ]
    for vehicle in vehicles:
        if stamps and vehicle.shift[0] < _TIMESTAMPS_S[0]:
            raise InvalidInput(
                f"{problem.name}, {vehicle.name}: its time_window is relative, but others are timestamps"
            )
    return replace(problem, vehicles=tuple(vehicles), zero_s=0.0)
