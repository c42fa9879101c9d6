"""Why a stop is not served."""

from typing import NamedTuple

import numpy as np

from ebbway.fleet.driving import DrivenTour, Driver
from ebbway.fleet.modelling import stops_of
from ebbway.fleet.problem import Break, Problem, Task
from ebbway.fleet.settling import Settler
from ebbway.fleet.solver.model import TICKS, Model, bare_tours
from ebbway.fleet.solver.workbench import Workbench
from ebbway.fleet.timetable import first_shift_s


class Reason(NamedTuple):
    code: str  # "no_skill", "too_heavy", "no_road", "window" or "no_room"
    message: str


NO_ROOM = Reason("no_room", "the vehicles that could serve it have no load or time to spare")


class Reasons:
    """Tries each task as a vehicle's only one: on the tables, and if it fails there, on the router."""

    def __init__(self, driver: Driver, model: Model, settler: Settler) -> None:
        self._driver, self._problem, self._model, self._settler = driver, driver.problem, model, settler
        self._bare, self._known = bare_tours(model), dict[int, Reason]()
        self._bench = Workbench(model, self._bare)

    def __call__(self, number: int) -> Reason:
        steps = self._model.steps
        lead = number if steps["leads"][number] or steps["partner"][number] < 0 else int(steps["partner"][number])
        if lead not in self._known:
            self._known[lead] = _unfit(self._problem, self._problem.tasks[lead]) or self._alone(lead)
        return self._known[lead]

    def _alone(self, lead: int) -> Reason:
        model, problem, steps = self._model, self._problem, self._model.steps
        self._bench.fill([lead])
        if len(busy := np.flatnonzero(self._bench.totals["tasks"])):
            self._bench.place(int(busy[0]), self._bare[busy[0]])
            return NO_ROOM
        if not len(able := np.flatnonzero(model.allowed[:, lead] & (model.vehicles["most_tasks"] > 0))):
            return Reason("no_room", "no vehicle that could serve it takes further stops")
        starts, ends = steps[model.vehicles["first"][able]], steps[model.vehicles["last"][able]]
        arrivals = starts["opens"] + model.tables.duration[0, starts["place"], steps["place"][lead], 0]
        number = int(able[np.argmin(arrivals + np.where(ends["closes"] < steps["opens"][lead], 1e11, 0))])
        if model.vehicles["under_way"][number]:
            return Reason("window", "no vehicle can still get there in time")
        task, vehicle = problem.tasks[lead], problem.vehicles[number]
        stops: list[Task | Break] = stops_of(problem, model, number, self._bare[number])
        early = sum(pause.windows[-1][1] < task.windows[0][0] + task.service_s for pause in stops)
        stops[early:early] = [task] if task.partner is None else [task, problem.tasks[task.partner]]
        driven = self._driver.drive(
            vehicle, stops, first_shift_s(problem) + steps["opens"][self._bare[number][0]] / TICKS
        )
        if not (reason := _fault(driven, "" if problem.benchmark else " s")):
            self._settler.learn(number, driven, hopeful=True)
        return reason or NO_ROOM


def _unfit(problem: Problem, task: Task) -> Reason | None:
    skilled = [vehicle for vehicle in problem.vehicles if task.skills <= vehicle.skills]
    if not skilled:
        return Reason("no_skill", f"no vehicle has the skills {', '.join(sorted(map(str, task.skills)))}")
    amount = np.maximum(task.delivery, task.pickup)
    if np.all(np.any(amount > np.array([vehicle.capacity for vehicle in skilled]) + 1e-9, axis=1)):
        which = "any vehicle with its skills" if len(skilled) < len(problem.vehicles) else "any vehicle"
        return Reason(
            "too_heavy", f"its amount of {', '.join(f'{each:g}' for each in amount)} is more than {which} holds"
        )
    return None


def _fault(driven: DrivenTour, unit: str) -> Reason | None:
    found = [(visit, violation) for visit in driven.visits for violation in visit.violations]
    for _, violation in found:
        if violation["cause"] == "no_route":
            return Reason("no_road", violation["message"])
    for visit, violation in found:
        alone = f"even as the only stop of {driven.vehicle.name}"
        if violation["cause"] != "delay":
            return Reason("no_room", f"{alone}, it breaks the limit {violation['cause']}")
        what = (
            visit.stop.name if isinstance(visit.stop, Task) else "its break" if visit.stop else "the end of its shift"
        )
        return Reason("window", f"{alone}, that is {violation['duration']:,.0f}{unit} late for {what}")
    return None
