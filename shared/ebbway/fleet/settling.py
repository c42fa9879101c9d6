"""Making the solver's tours hold on the router.

The tables sample the day, so a tour that holds on them can be late by seconds when it is driven. The tables then learn
the true times of its legs, and the tour is mended. A stop that still does not fit is left unassigned.
"""

from contextvars import copy_context
from math import ceil

import numpy as np

from ebbway.fleet.driving import DrivenTour, Driver, Visit
from ebbway.fleet.modelling import stops_of
from ebbway.fleet.problem import Task
from ebbway.fleet.resuming import Begun
from ebbway.fleet.solver.budget import Budget
from ebbway.fleet.solver.model import NO_WAY, TICKS, Model, Tour, tasks_in
from ebbway.fleet.solver.workbench import Workbench
from ebbway.fleet.timetable import first_shift_s
from ebbway.parallel import in_parallel

_MENDINGS = 8


class Settler:
    def __init__(self, driver: Driver, model: Model, begun: dict[int, Begun], budget: Budget) -> None:
        self._driver, self._problem, self._model, self._begun, self._budget = (
            driver,
            driver.problem,
            model,
            begun,
            budget,
        )
        self._start_s = first_shift_s(driver.problem)
        self._holding: dict[int, tuple[Tour, DrivenTour | None]] = {}  # each vehicle's last tour that held

    def settled(self, tours: list[Tour]) -> tuple[list[Tour], list[DrivenTour]]:
        """Return tours that hold, and those of them that are driven."""
        bench = Workbench(self._model, tours)
        for attempt in range(_MENDINGS):
            bench.fill()
            if not (broken := self._broken(bench)) or (attempt > 1 and not self._budget.left_s):
                break
            for vehicle, (tour, driven) in broken.items():
                self.learn(vehicle, driven)
                bench.place(vehicle, tour)
        while broken := self._broken(bench):
            for vehicle, (tour, driven) in broken.items():
                self.learn(vehicle, driven)
                bench.place(vehicle, tour)
                if bench.tours[vehicle] == tour:
                    bench.place(vehicle, self._without_culprit(vehicle, tour, driven))
        return bench.tours, [driven for _, (_, driven) in sorted(self._holding.items()) if driven]

    def learn(self, vehicle: int, driven: DrivenTour, hopeful: bool = False) -> None:
        """Raise the tables where a tour took longer, or went farther, than they say. If `hopeful`, lower them too."""
        tables, own = self._model.tables, self._model.vehicles[vehicle]
        for visit in self._new_visits(vehicle, driven):
            if visit.origin and visit.site and visit.origin.row != visit.site.row:
                position = np.clip(
                    (visit.set_out_s - self._start_s) * TICKS * tables.slices_per_tick, 0, tables.duration.shape[3] - 1
                )
                blocked = any(violation["cause"] == "no_route" for violation in visit.violations)
                truths = (
                    NO_WAY if blocked else visit.trip.duration_s * TICKS / own["pace"],
                    (visit.trip.distance_m or 0) * TICKS,
                )
                for table, truth in zip((tables.duration, tables.distance), truths, strict=True):
                    if table.size:
                        samples = table[own["profile"], visit.origin.row, visit.site.row]
                        around = slice(int(position), ceil(position) + 1)
                        believed = np.interp(position, np.arange(len(samples)), samples)
                        if hopeful:
                            samples[around] = truth
                        elif truth > believed:
                            samples[around] += truth - believed + 1

    def _broken(self, bench: Workbench) -> dict[int, tuple[Tour, DrivenTour]]:
        changed = [
            (vehicle, tour) for vehicle, tour in enumerate(bench.tours) if self._holding.get(vehicle, ([],))[0] != tour
        ]
        jobs = []
        for vehicle, tour in changed:
            if tasks_in(self._model, tour) or vehicle in self._begun:
                depart = 0.0 if vehicle in self._begun else bench.departure(vehicle)
                jobs.append((copy_context(), vehicle, tour, depart))
            else:
                self._holding[vehicle] = tour, None
        run = in_parallel if self._problem.places else lambda job, items: list(map(job, items))
        broken = {}
        for (_, vehicle, tour, _), driven in zip(
            jobs, run(lambda job: job[0].run(self._driven, *job[1:]), jobs), strict=True
        ):
            if tasks_in(self._model, tour) and self._culprit(vehicle, driven):
                broken[vehicle] = tour, driven
            else:
                self._holding[vehicle] = tour, driven
        return broken

    def _driven(self, number: int, tour: Tour, depart: float) -> DrivenTour:
        vehicle, stops = self._problem.vehicles[number], stops_of(self._problem, self._model, number, tour)
        if begun := self._begun.get(number):
            return self._driver.drive(vehicle, [*begun.stops, *stops], begun.depart_s, begun.arrivals_s)
        earliest_s = self._start_s + self._model.steps["opens"][tour[0]] / TICKS
        driven = self._driver.drive(vehicle, stops, self._start_s + depart / TICKS)
        if self._culprit(number, driven) and driven.visits[0].arrival_s > earliest_s:
            late_s = max(violation.get("duration", 0.0) for visit in driven.visits for violation in visit.violations)
            for depart_s in (max(earliest_s, ceil(driven.visits[0].arrival_s - 2 * late_s - 60)), earliest_s):
                if self._culprit(number, driven) and depart_s < driven.visits[0].arrival_s:
                    driven = self._driver.drive(vehicle, stops, depart_s)
        return driven

    def _new_visits(self, vehicle: int, driven: DrivenTour) -> list[Visit]:
        return driven.visits[len(self._begun[vehicle].stops) + 1 :] if vehicle in self._begun else driven.visits

    def _culprit(self, vehicle: int, driven: DrivenTour) -> Task | None:
        """The task to leave out of a tour that does not hold: the last one up to the first fault, or else the next."""
        task, faulty = None, False
        for visit in self._new_visits(vehicle, driven):
            task = visit.stop if isinstance(visit.stop, Task) else task
            faulty |= bool(visit.violations)
            if faulty and task:
                return task
        return None

    def _without_culprit(self, vehicle: int, tour: Tour, driven: DrivenTour) -> Tour:
        culprit = self._culprit(vehicle, driven)
        assert culprit
        return [step for step in tour if step not in (self._problem.tasks.index(culprit), culprit.partner)]
