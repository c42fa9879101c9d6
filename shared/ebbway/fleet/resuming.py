"""Planning what is left of a day. What an earlier plan has done by a given time stays as it is.

A vehicle is bound to the stop that it is driving to. One that has set out cannot fetch or hand over goods, so the
deliveries on board stay with it, and it takes no others.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.fleet.driving import Driver
from ebbway.fleet.files.given import GivenTour
from ebbway.fleet.modelling import sort_into_kinds
from ebbway.fleet.problem import Break, Problem, Task
from ebbway.fleet.solver.model import FOREVER, TICKS, Model, Tour
from ebbway.fleet.timetable import first_shift_s


class Begun(NamedTuple):
    """The part of a tour that cannot change."""

    depart_s: float
    stops: list[Task | Break]
    arrivals_s: dict[int, float]  # those in the past, by position
    over: bool  # it is on its way to its end, or there


def begun_tours(given: list[GivenTour], now_s: float) -> dict[int, Begun]:
    begun = {}
    for tour in given:
        if tour.depart_s is None or None in tour.leavings_s:
            raise InvalidInput("the earlier plan needs the arrival of each step, to tell what is done")
        if tour.depart_s < now_s:
            left = sum(leave_s is not None and leave_s < now_s for leave_s in tour.leavings_s)
            if _drove_ahead(tour, left):
                left = next(
                    (at for at in range(left, len(tour.stops)) if isinstance(tour.stops[at], Task)), len(tour.stops)
                )
            past = {
                at: time_s
                for at, time_s in enumerate(tour.arrivals_s[: left + 1])
                if time_s is not None and time_s <= now_s
            }
            begun[tour.vehicle] = Begun(tour.depart_s, tour.stops[: left + 1], past, left == len(tour.stops))
    return begun


def _drove_ahead(tour: GivenTour, position: int) -> bool:
    """Whether this is a break that the vehicle takes at its next stop."""
    leavings_s = [tour.depart_s, *tour.leavings_s]
    while 0 <= position < len(tour.stops) and isinstance(tour.stops[position], Break):
        if (tour.arrivals_s[position] or 0.0) > (leavings_s[position] or 0.0) + 1:
            return True
        position -= 1
    return False


def resume(model: Model, driver: Driver, given: list[GivenTour], begun: dict[int, Begun], now_s: float) -> None:
    """Change the model to the problem that is left at `now_s`."""
    problem = driver.problem
    start_s, count = first_shift_s(problem), len(problem.tasks)
    number_of = {task: number for number, task in enumerate(problem.tasks)}
    steps, loads = model.steps, model.loads

    def start_at(number: int, time_s: float) -> None:
        first = model.vehicles["first"][number]
        steps["opens"][first] = model.windows[first, :, 0] = max(steps["opens"][first], (time_s - start_s) * TICKS)

    for number in range(len(problem.vehicles)):
        start_at(number, now_s)
    model.allowed[np.ix_(np.fromiter(begun, np.int64), np.flatnonzero(loads[:count, :, 0].any(axis=1)))] = False
    for tour in given:
        if not (kept := begun.get(tour.vehicle)):
            continue
        vehicle, own = problem.vehicles[tour.vehicle], model.vehicles[tour.vehicle]
        visits = driver.drive(vehicle, tour.stops, kept.depart_s, kept.arrivals_s).visits[: len(kept.stops) + 1]
        done = [number_of[stop] for stop in kept.stops if isinstance(stop, Task)]
        taken = sum(isinstance(stop, Break) for stop in kept.stops)
        steps[own["first"] + taken], own["first"] = steps[own["first"]], own["first"] + taken
        model.actions[:, own["first"]], model.windows[own["first"]] = 0, (0, FOREVER)
        steps["place"][own["first"]] = visits[-1].site.row if visits[-1].site else steps["place"][own["first"]]
        loads[own["first"], :, 2] = inf
        loads[own["first"], : problem.dimensions, 0] = visits[-1].load
        start_at(tour.vehicle, visits[-1].leave_s)
        own["under_way"], own["most_tasks"] = True, 0 if kept.over else own["most_tasks"] - len(done)
        own["most_travel"] -= sum(visit.trip.duration_s for visit in visits) * TICKS
        own["most_distance"] -= sum(visit.trip.distance_m or 0 for visit in visits) * TICKS
        for task in (number_of[stop] for stop in tour.stops[len(kept.stops) :] if isinstance(stop, Task)):
            picked_up = steps["partner"][task] in done
            if picked_up or loads[task, :, 0].any():
                model.allowed[:, task] = np.arange(len(problem.vehicles)) == tour.vehicle
                loads[task, :, 0] = 0
            if picked_up:
                steps["prize"][task] = 2 * 101 * (count + 1)  # above any priority: the goods must get off the vehicle
                steps["partner"][task], steps["leads"][task] = -1, True
        model.allowed[:, done], steps["prize"][done], steps["partner"][done], steps["leads"][done] = False, 0, -1, False
    sort_into_kinds(model)


def starting_tours(problem: Problem, model: Model, given: list[GivenTour], begun: dict[int, Begun]) -> list[Tour]:
    """What is left of the given tours, in the solver's steps. A shipment that is split or reversed is left out."""
    number_of: dict[Task | Break, int] = {task: number for number, task in enumerate(problem.tasks)}
    tours = [list(ends) for ends in model.vehicles[["first", "last"]].tolist()]
    partners, leads = model.steps["partner"], model.steps["leads"]
    for tour in given:
        own, breaks = tours[tour.vehicle], problem.vehicles[tour.vehicle].breaks
        number_of |= {pause: number for number, pause in enumerate(breaks, own[1] - len(breaks))}
        steps = [
            number_of[stop] for stop in tour.stops[len(begun[tour.vehicle].stops) if tour.vehicle in begun else 0 :]
        ]
        if [step for step in steps if step >= len(problem.tasks)] != list(range(own[0] + 1, own[1])):
            steps = [step for step in steps if step < len(problem.tasks)]  # the solver will place the breaks
        position = {step: at for at, step in enumerate(steps)}
        own[1:1] = [
            step
            for step in steps
            if partners[step] < 0
            or (partners[step] in position and leads[step] == (position[step] < position[partners[step]]))
        ]
    return tours
