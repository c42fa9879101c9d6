"""Driving a tour leg by leg, on the router or on a file's matrices. Every figure in a plan comes from here.

On roads a leg is rounded up to whole seconds, so that the times in a plan add up and none is too hopeful.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import Any

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.emissions.curves import co2_g_of_many
from ebbway.fleet.problem import Break, FleetVehicle, Problem, Site, Task, Window
from ebbway.fleet.travel import Travel, Trip, vehicle_for
from ebbway.kernel import Float64Array

STANDING = Trip(0.0, 0.0, 0.0)
ROUNDING_S = 0.99  # by which the times in a plan may differ from the exact ones
_SLIGHT = 1e-4

Violation = dict[str, Any]  # as in VROOM: a cause, and perhaps a duration


@dataclass
class Visit:
    kind: str  # "start", "end", or the kind of `stop`
    stop: Task | Break | None
    site: Site | None
    trip: Trip  # the leg that leads here
    origin: Site | None
    set_out_s: float  # on that leg
    arrival_s: float
    load: Float64Array  # once it is done
    waiting_s: float = 0.0
    setup_s: float = 0.0
    service_s: float = 0.0
    violations: list[Violation] = field(default_factory=list)

    @property
    def leave_s(self) -> float:
        return self.arrival_s + self.waiting_s + self.setup_s + self.service_s


@dataclass
class DrivenTour:
    vehicle: FleetVehicle
    visits: list[Visit]
    missing_breaks: int

    @property
    def tasks(self) -> list[Task]:
        return [visit.stop for visit in self.visits if isinstance(visit.stop, Task)]


class Driver:
    def __init__(self, problem: Problem, travel: Travel | None) -> None:
        self.problem, self._travel = problem, travel
        self._emitters = {profile: vehicle_for(problem, profile) for profile in problem.profiles}

    def drive(
        self,
        vehicle: FleetVehicle,
        stops: Sequence[Task | Break],
        depart_s: float,
        arrivals_s: Mapping[int, float] = {},
    ) -> DrivenTour:
        """`arrivals_s` has the times of what is already done, by position in `stops`; the end comes after the last."""
        load = np.zeros(self.problem.dimensions)
        load += sum(np.array(stop.delivery) for stop in stops if isinstance(stop, Task) and stop.kind == "job")
        visits = [Visit("start", None, vehicle.start, STANDING, None, depart_s, depart_s, load)]
        if depart_s < vehicle.shift[0] - _SLIGHT:
            visits[0].violations.append({"cause": "lead_time", "duration": vehicle.shift[0] - depart_s})
        sites = [*(stop.site if isinstance(stop, Task) else None for stop in stops), vehicle.end]
        last_task_site = vehicle.start
        for position, stop in enumerate([*stops, None]):
            stop_if_cancelled()
            before = visits[-1]
            if isinstance(stop, Break):
                onward = next(filter(None, sites[position:]), None)
                visit = self._to_break(vehicle, before, stop, onward, arrivals_s.get(position))
            else:
                # A break may have brought the vehicle here already.
                arrived = before.kind == "break" and before.site != last_task_site
                visit = self._to(vehicle, before, None if arrived else sites[position], arrivals_s.get(position))
                visit.kind, visit.stop = ("end", None) if stop is None else (stop.kind, stop)
            _begin(visit, stop.windows if stop else (vehicle.shift,))
            if isinstance(stop, Task):
                visit.service_s = stop.service_by_type_s.get(vehicle.type, stop.service_s)
                if last_task_site is None or last_task_site.row != stop.site.row:
                    visit.setup_s = stop.setup_by_type_s.get(vehicle.type, stop.setup_s)
                visit.site = last_task_site = stop.site
                visit.load = before.load + stop.pickup - stop.delivery
            visits.append(visit)
        _check_rules(self.problem, vehicle, visits)
        return DrivenTour(vehicle, visits, sum(pause not in stops for pause in vehicle.breaks))

    def _to_break(
        self, vehicle: FleetVehicle, before: Visit, pause: Break, onward: Site | None, arrival_s: float | None
    ) -> Visit:
        """A break is taken where the vehicle is, or at the next stop if it can get there before the break begins."""
        visit = self._to(vehicle, before, None, None)
        opens_s = next((opens for opens, closes in pause.windows if closes >= before.leave_s), 0.0)
        stayed = arrival_s is not None and arrival_s <= before.leave_s + ROUNDING_S
        if opens_s > before.leave_s and before.site not in (None, onward) and not stayed:
            ahead = self._to(vehicle, before, onward, arrival_s)
            visit = ahead if ahead.arrival_s <= opens_s and not ahead.violations else visit
        visit.kind, visit.stop, visit.service_s = "break", pause, pause.service_s
        return visit

    def _to(self, vehicle: FleetVehicle, before: Visit, site: Site | None, arrival_s: float | None) -> Visit:
        """Without a site, the vehicle stays where it is."""
        trip, violations = STANDING, []
        if before.site and site:
            share = min(max(before.load[0] / vehicle.capacity[0], 0), 1) if any(vehicle.capacity[:1]) else None
            found = self._trip(vehicle, before.site, site, before.leave_s, share)
            if isinstance(found, str):
                violations.append({"cause": "no_route", "message": found})
            else:
                trip = found
        if arrival_s is not None and abs(before.leave_s + trip.duration_s - arrival_s) > ROUNDING_S:
            trip = trip._replace(duration_s=max(arrival_s - before.leave_s, 0.0))
        arrival_s = before.leave_s + trip.duration_s
        return Visit(
            "",
            None,
            site or before.site,
            trip,
            before.site,
            before.leave_s,
            arrival_s,
            before.load,
            violations=violations,
        )

    def _trip(self, vehicle: FleetVehicle, origin: Site, target: Site, time_s: float, load: float | None) -> Trip | str:
        problem, emitter = self.problem, self._emitters[vehicle.profile]
        load = None if load is None or emitter is None or emitter.empty is emitter.full else float(load)
        if given := problem.matrices.get(vehicle.profile):
            duration_s = given.durations_s.item(origin.row, target.row)
            distance_m = None if given.distances_m is None else given.distances_m.item(origin.row, target.row)
            co2_g = None
            if emitter and distance_m is not None:
                co2_g = float(co2_g_of_many(emitter.curve(load), np.array(distance_m), np.array(duration_s)))
            return Trip(duration_s / vehicle.speed_factor, distance_m, co2_g)
        assert self._travel and emitter and problem.zero_s is not None
        places = problem.places[origin.row], problem.places[target.row]
        trip = self._travel.trip(*places, problem.zero_s + time_s, emitter.name, load)
        return (
            trip
            if isinstance(trip, str)
            else trip._replace(duration_s=ceil(trip.duration_s / vehicle.speed_factor - 1e-6))
        )


def _begin(visit: Visit, windows: Sequence[Window]) -> None:
    for opens, closes in windows:
        if visit.arrival_s <= closes + _SLIGHT:
            visit.waiting_s = max(opens - visit.arrival_s, 0.0)
            return
    visit.violations.append({"cause": "delay", "duration": visit.arrival_s - windows[-1][1]})


def _check_rules(problem: Problem, vehicle: FleetVehicle, visits: list[Visit]) -> None:
    """Note all that is broken besides times, on the visit where it shows."""
    position = {visit.stop: number for number, visit in enumerate(visits)}
    tasks, travel_s, distance_m = 0, 0.0, 0.0
    for number, visit in enumerate(visits):
        stop = visit.stop
        travel_s, distance_m = travel_s + visit.trip.duration_s, distance_m + (visit.trip.distance_m or 0.0)
        broken = {
            "load": bool(np.any(visit.load > np.add(vehicle.capacity, _SLIGHT))),
            "max_travel_time": travel_s > vehicle.max_travel_s + _SLIGHT,
            "max_distance": distance_m > vehicle.max_distance_m + _SLIGHT,
        }
        if isinstance(stop, Task):
            tasks += 1
            broken |= {"max_tasks": tasks > vehicle.max_tasks, "skills": not stop.skills <= vehicle.skills}
            if stop.partner is not None:
                other = position.get(problem.tasks[stop.partner])
                broken["precedence"] = other is None or (other < number) == (stop.kind == "pickup")
        elif stop and stop.max_load:
            broken["max_load"] = bool(np.any(visit.load > np.add(stop.max_load, _SLIGHT)))
        visit.violations += [{"cause": cause} for cause, is_broken in broken.items() if is_broken]
