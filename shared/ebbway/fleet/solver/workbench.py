"""A model with tours on it: the one way from Python to the kernels."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from ebbway.fleet.solver.annealing import Guide, anneal
from ebbway.fleet.solver.budget import Meter
from ebbway.fleet.solver.insertion import Journal, insert
from ebbway.fleet.solver.model import FOREVER, TICKS, Model, Tour, bare_tours, task_count
from ebbway.fleet.solver.pool import Sighting
from ebbway.fleet.solver.schedule import STOP, TOUR, State, drive, schedule
from ebbway.kernel import Float64Array, Int64Array

_NEIGHBOURS = 200
_STOPS_PER_CALL = 30_000  # iterations times tasks between two looks at the clock: some milliseconds
_TOO_HOT = 0.2  # the share of a cooling whose tours are not worth keeping
_DEPARTURES = 48
_CUSHION = 300 * TICKS  # a departure is not put off to within this of the last moment, when traffic may change
_WAITING_WEIGHT = 0.25
_DELAY_WEIGHT = 0.005 / (3600 * TICKS)  # leaving an hour later must save half a percent


class Score(NamedTuple):
    missed: int  # the prizes of unassigned tasks
    cost: float


class Workbench:
    def __init__(self, model: Model, tours: list[Tour], seed: int = 0) -> None:
        """Tasks that do not hold where `tours` has them are left unassigned."""
        self.model, self._tasks = model, task_count(model)
        self._bare = bare_tours(model)
        fleet, room = len(tours), self._tasks + max(map(len, self._bare)) + 1
        loads = np.zeros((fleet, room, model.capacity.shape[1], 4))
        self._state = State(np.zeros(fleet, TOUR), np.zeros((fleet, room), STOP), loads, np.full(self._tasks, -1))
        random = np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)
        flags = np.zeros(fleet, np.bool_), np.zeros(fleet, np.bool_)
        self._journal = Journal(np.zeros((fleet, room), np.int64), *flags, random)
        for vehicle, tour in enumerate(tours):
            self.place(vehicle, tour)

    @property
    def score(self) -> Score:
        return Score(int(self.model.steps["prize"][self.unassigned].sum()), float(self._state.tours["cost"].sum()))

    @property
    def unassigned(self) -> Int64Array:
        return np.flatnonzero(self._state.vehicle_of < 0)

    @property
    def tours(self) -> list[Tour]:
        steps = self._state.stops["step"]
        return [steps[vehicle, :size].tolist() for vehicle, size in enumerate(self._state.tours["size"].tolist())]

    @property
    def totals(self) -> np.ndarray:
        """By vehicle: the fields of `TOUR`."""
        return self._state.tours

    def sightings(self) -> list[Sighting]:
        steps, totals = self._state.stops["step"], self._state.tours[["size", "tasks", "cost"]].tolist()
        return [(own, steps[own, :size].tolist(), cost) for own, (size, tasks, cost) in enumerate(totals) if tasks]

    def leaving_times(self) -> Float64Array:
        """When each task is left, at the earliest."""
        times = self.model.steps["opens"].copy()
        for stops, size in zip(self._state.stops, self._state.tours["size"], strict=True):
            times[stops["step"][:size]] = stops["leave"][:size]
        return times

    def place(self, vehicle: int, tour: Tour) -> None:
        """Give a vehicle as much of a tour as holds, in its order. Breaks that it lacks go as late as they can."""
        self._state.vehicle_of[self._state.vehicle_of == vehicle] = -1
        tasks, bare = [step for step in tour if step < self._tasks], self._bare[vehicle]
        permitted = self.model.allowed[vehicle]
        if not (len(tour) - len(tasks) == len(bare) and permitted[tasks].all() and self._holds(vehicle, tour)):
            tour = self._as_much_as_holds(vehicle, [task for task in tasks if permitted[task]])
        self._state.vehicle_of[[step for step in tour if step < self._tasks]] = vehicle

    def fill(self, tasks: Iterable[int] | None = None) -> None:
        """Insert unassigned tasks: those given, or all, by their prize and then the most urgent first."""
        steps = self.model.steps
        if tasks is None:
            waiting = self.unassigned
            tasks = waiting[np.lexsort((steps["closes"][waiting], -steps["prize"][waiting]))].tolist()
        leads = steps["leads"]
        for task in tasks:
            if leads[task] and self._state.vehicle_of[task] < 0:
                insert(self.model, self._state, self._journal, task, False)

    def anneal(
        self, heats: tuple[float, float], used: Meter, seen: list[Sighting] | None = None
    ) -> tuple[list[Tour], Score]:
        """Cool from one heat to the other. Return the best tours, and add some that were met on the way to `seen`."""
        best, start = self.tours, self.score
        if not self._tasks:
            return best, start
        guide, iterations, batch = self._guide(start), 0, _STOPS_PER_CALL // (self._tasks + 50) + 1
        while (share := used(iterations)) < 1:
            anneal(self.model, self._state, self._journal, guide, batch, heats[0] ** (1 - share) * heats[1] ** share)
            iterations += batch
            if seen is not None and share > _TOO_HOT:
                seen += self.sightings()
        if guide.best[0, 0]:
            best = [row[1 : row[0] + 1].tolist() for row in guide.best]
        return best, Score(int(guide.best_score[0]), float(guide.best_score[1]))

    def departure(self, vehicle: int) -> float:
        """When to set out: for the least cost and waiting, and else as early as possible."""
        start = self._state.stops[vehicle, 0]
        earliest, latest = float(start["leave"]), float(start["latest"])
        _, _, waited = drive(self.model, self._state, vehicle, earliest, False)
        moments = [earliest, max(earliest, min(earliest + waited, latest))]
        tables = self.model.tables
        if (slices := tables.duration.shape[3]) > 1:
            latest = max(earliest, latest - _CUSHION)
            moments[1] = min(moments[1], latest)
            if self.model.steps["closes"][self._bare[vehicle][-1]] < FOREVER:
                last_known = max(earliest, min(latest, (slices - 1) / tables.slices_per_tick))
                moments += np.linspace(earliest, last_known, _DEPARTURES).tolist()

        def burden(depart: float) -> float:
            cost, end, waited = drive(self.model, self._state, vehicle, depart, False)
            if cost == inf:
                return inf
            delay = _DELAY_WEIGHT * (depart - earliest) if slices > 1 else 0.0
            return (cost + 1) * (1 + _WAITING_WEIGHT * waited / max(end - depart - waited, 1) + delay)

        return min((earliest + (moment - earliest) // TICKS * TICKS for moment in moments), key=burden)

    def _holds(self, vehicle: int, tour: Tour) -> bool:
        self._state.stops["step"][vehicle, : len(tour)] = tour
        self._state.tours["size"][vehicle] = len(tour)
        return schedule(self.model, self._state, vehicle)

    def _as_much_as_holds(self, vehicle: int, tasks: list[int]) -> Tour:
        partners, leads = self.model.steps["partner"], self.model.steps["leads"]
        while True:
            tour, position = self._bare[vehicle], 1
            for task in tasks:
                if not leads[task] and partners[task] not in tour:
                    continue
                for after_breaks in range(position, len(tour)):
                    if self._holds(vehicle, longer := [*tour[:after_breaks], task, *tour[after_breaks:]]):
                        tour, position = longer, after_breaks + 1
                        break
            kept = {step for step in tour if step < self._tasks}
            if not (halves := {task for task in kept if partners[task] >= 0 and partners[task] not in kept}):
                self._holds(vehicle, tour)
                return tour
            tasks = [task for task in tasks if task not in halves]

    def _guide(self, start: Score) -> Guide:
        model, count = self.model, self._tasks
        tasks = model.steps[:count]
        durations = model.tables.duration[0, :, :, model.tables.duration.shape[3] // 2]
        apart = durations[np.ix_(tasks["place"], tasks["place"])]
        apart = np.minimum(apart, apart.T)
        np.fill_diagonal(apart, -1)
        near = np.ascontiguousarray(np.argsort(apart, axis=1)[:, :_NEIGHBOURS], np.int64)
        depots = model.steps["place"][np.concatenate([model.vehicles["first"], model.vehicles["last"]])]
        remoteness = durations[np.unique(depots)][:, tasks["place"]].mean(axis=0)
        keys = [(np.zeros(count), 4), (-tasks["bulk"], 3), (-remoteness, 2), (remoteness, 1)]
        keys += [(tasks["closes"] - tasks["opens"], 2), (tasks["opens"], 1), (-tasks["closes"], 1)]
        ranks = [np.unique(key, return_inverse=True)[1] / count for key, weight in keys for _ in range(weight)]
        scratch = np.zeros(count, np.int64), np.zeros(count)
        return Guide(near, np.array(ranks), *scratch, np.zeros_like(self._journal.saved), np.array(start, np.float64))
