"""Recombining the tours that the search has passed through, by set partitioning.

The annealing meets most tours of an excellent plan, but seldom all at once.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csc_array

from ebbway.fleet.solver.model import Model, Tour, bare_tours, task_count, tasks_in
from ebbway.kernel import Float64Array

_MOST_TOURS = 6000  # the latest are kept
_MOST_COLUMNS = 700  # those of least reduced cost go into the integer program
_MOST_NODES = 100

Sighting = tuple[int, Tour, float]  # a vehicle, its tour and the cost


class Pool:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._kinds = model.vehicles["kind"].tolist()
        self._cheapest: dict[tuple[int, frozenset[int]], Sighting] = {}

    def add(self, sightings: list[Sighting]) -> None:
        for vehicle, tour, cost in sightings:
            key = self._kinds[vehicle], frozenset(tasks_in(self._model, tour))
            known = self._cheapest.pop(key, None)
            self._cheapest[key] = known if known and known[2] <= cost else (vehicle, tour, cost)
        for key in list(self._cheapest)[:-_MOST_TOURS]:
            del self._cheapest[key]

    def recombined(self, best: list[Sighting], seconds: float | None) -> list[Tour] | None:
        """Tours that serve the same tasks as `best`, for no more; None if the time did not suffice."""
        self.add(best)
        served = {task for _, tour, _ in best for task in tasks_in(self._model, tour)}
        keys = [key for key in self._cheapest if key[1] <= served]
        costs = np.array([self._cheapest[key][2] for key in keys])
        if not costs.any():
            return None
        bound, costs = sum(cost for _, _, cost in best) / costs.mean(), costs / costs.mean()
        tasks = [task for _, own in keys for task in own]
        starts = np.cumsum([0, *(len(own) for _, own in keys)])
        covers = csc_array((np.ones(len(tasks)), tasks, starts), (task_count(self._model), len(keys)))[sorted(served)]
        uses = csc_array(
            (np.ones(len(keys)), [kind for kind, _ in keys], np.arange(len(keys) + 1)), (len(self._kinds), len(keys))
        )
        chosen = _partition(costs, covers, uses, np.bincount(self._kinds, minlength=len(self._kinds)), bound, seconds)
        return None if chosen is None else self._given_out([self._cheapest[keys[column]] for column in chosen])

    def _given_out(self, sightings: list[Sighting]) -> list[Tour]:
        tours, kinds, count = bare_tours(self._model), list(self._kinds), task_count(self._model)
        for seen_on, tour, _ in sightings:
            vehicle = kinds.index(self._kinds[seen_on])
            shift, kinds[vehicle] = tours[vehicle][0] - tour[0], -1
            tours[vehicle] = [step if step < count else step + shift for step in tour]
        return tours


def _partition(
    costs: Float64Array, covers: csc_array, uses: csc_array, available: np.ndarray, bound: float, seconds: float | None
) -> list[int] | None:
    limit = {} if seconds is None else {"time_limit": seconds / 2}
    relaxed = linprog(costs, uses, available, covers, np.ones(covers.shape[0]), options=limit | {"presolve": False})
    if not relaxed.success:
        return None
    if np.allclose(relaxed.x, np.rint(relaxed.x), atol=1e-6):
        return np.flatnonzero(relaxed.x > 0.5).tolist()
    reduced = relaxed.lower.marginals
    columns = np.argsort(reduced, kind="stable")[:_MOST_COLUMNS]
    columns = columns[reduced[columns] <= bound - relaxed.fun + 1e-9]
    rules = [LinearConstraint(covers[:, columns], 1, 1), LinearConstraint(uses[:, columns], 0, available)]
    options = limit | {"node_limit": _MOST_NODES, "presolve": False}
    found = milp(costs[columns], integrality=1, bounds=Bounds(0, 1), constraints=rules, options=options)
    return None if found.x is None else columns[found.x > 0.5].tolist()
