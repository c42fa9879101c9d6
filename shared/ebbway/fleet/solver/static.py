"""Improving tours with PyVRP.

PyVRP sees each leg at one moment, and neither breaks nor balance nor limits on travel. What it returns is therefore a
proposal, which the caller drives on the time-dependent tables.
"""

import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning

from ebbway.fleet.solver.budget import Meter
from ebbway.fleet.solver.model import FOREVER, Model, Tour, task_count, tasks_in
from ebbway.kernel import Float32Array, Float64Array, Int64Array

_USUAL_COST = 1000  # of a leg, once scaled to whole numbers
_LARGEST = 1e9
_PENALTIES = pyvrp.PenaltyParams(50, 1.3, 0.85, 0.5, min_penalty=1e-3, max_penalty=1e5)
_NEIGHBOURS = search.NeighbourhoodParams(num_neighbours=30)

warnings.filterwarnings("ignore", category=PenaltyBoundWarning)  # no plan that holds is an outcome here, not a fault


def improved_by_pyvrp(model: Model, tours: list[Tour], leaving: Float64Array, used: Meter, seed: int) -> list[Tour]:
    """Rearrange the tasks that `tours` serve. `leaving` is when each step is left now. The result lacks breaks."""
    if sum(len(tasks_in(model, tour)) for tour in tours) < 2 or used(0) >= 1:
        return tours
    view = _StaticView(model, tours, leaving)
    data, random = view.data, pyvrp.RandomNumberGenerator(seed=seed % 2**32)
    local = search.LocalSearch(data, random, search.compute_neighbours(data, _NEIGHBOURS), search.PerturbationManager())
    for operator in search.OPERATORS:
        if operator.supports(data):
            local.add_operator(operator(data))
    penalties = pyvrp.PenaltyManager(view.penalties, _PENALTIES)
    settings = pyvrp.IteratedLocalSearchParams(history_length=50)
    iterations = iter(range(2**62))
    solver = pyvrp.IteratedLocalSearch(data, penalties, local, view.solution(tours), settings)
    best = solver.run(lambda cost: used(next(iterations)) >= 1, collect_stats=False).best
    return view.tours(best) if best.is_feasible() else tours


class _StaticView:
    def __init__(self, model: Model, tours: list[Tour], leaving: Float64Array) -> None:
        self._model, steps = model, model.steps
        served = sorted(task for tour in tours for task in tasks_in(model, tour))
        kinds = np.unique(model.vehicles["kind"], return_inverse=True)[1]
        self._fleets = [np.flatnonzero(kinds == kind).tolist() for kind in range(kinds.max() + 1)]
        self._kinds, leaders = kinds, [fleet[0] for fleet in self._fleets]
        ends = model.vehicles[leaders]
        nodes = np.array([*ends["first"], *ends["last"], *served])  # a location for each, so that skills can bar it
        self._node = {step: node for node, step in enumerate(nodes.tolist())}
        self._zero = steps["opens"][ends["first"]].min()
        amounts = np.abs(model.loads[served, :, :2])
        self._per_amount = np.where(
            (amounts % 1 == 0).all(axis=(0, 2)), 1.0, 1e4 / np.maximum(amounts.max(axis=(0, 2)), 1e-9)
        )
        self._counts_tasks = bool((ends["most_tasks"] < len(served)).any())

        profiles: dict[tuple, int] = {}
        costs: list[Float64Array] = []
        durations, profile_of = [], []
        for leader in leaders:
            weights = model.vehicles[["profile", "pace", "per_tick", "per_distance", "per_toll"]][leader].item()
            if (key := (weights, model.allowed[leader, served].tobytes())) not in profiles:
                profiles[key] = len(costs)
                cost, duration = _matrices(model, leader, nodes, leaving[nodes])
                costs.append(cost)
                durations.append(duration)
            profile_of.append(profiles[key])
        driven = [[self._node[task] for task in tasks_in(model, tour)] for tour in tours]
        usual_cost, usual_ticks = (_usual_leg(matrix[0], driven) for matrix in (costs, durations))
        scale = _USUAL_COST / usual_cost

        clients, groups, shipments = self._tasks(served, leaving)
        types = [self._vehicle_type(kind, leader, profile_of[kind], scale) for kind, leader in enumerate(leaders)]
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in nodes],
            clients,
            [pyvrp.Depot(node) for node in range(2 * len(leaders))],
            types,
            [_whole(np.rint(cost * scale)) for cost in costs],
            [_whole(np.ceil(duration)) for duration in durations],
            groups,
            shipments,
        )
        usual_amounts = [*np.maximum(amounts.max(axis=2).mean(axis=0) * self._per_amount, 1), *[1] * self._counts_tasks]
        self.penalties = ([2 * _USUAL_COST / amount for amount in usual_amounts], 2 * _USUAL_COST / usual_ticks, 1.0)

    def solution(self, tours: list[Tour]) -> pyvrp.Solution:
        routes = [
            pyvrp.Route(self.data, [pyvrp.Activity(*self._activity[task]) for task in tasks], int(self._kinds[vehicle]))
            for vehicle, tour in enumerate(tours)
            if (tasks := tasks_in(self._model, tour))
        ]
        return pyvrp.Solution(self.data, routes)

    def tours(self, solution: pyvrp.Solution) -> list[Tour]:
        ends = self._model.vehicles[["first", "last"]].tolist()
        tours, free = [list(pair) for pair in ends], [iter(fleet) for fleet in self._fleets]
        for route in solution.routes():
            tasks = [self._task[stop.type, stop.idx] for stop in route if not stop.is_depot()]
            tours[next(free[route.vehicle_type()])][1:1] = tasks
        return tours

    def _tasks(self, served: list[int], leaving: Float64Array) -> tuple[list[Any], list[Any], list[Any]]:
        """A job with several windows is a group of clients, of which one must be visited."""
        model, kind = self._model, pyvrp.ActivityType
        clients: list[pyvrp.Client] = []
        groups: list[pyvrp.ClientGroup] = []
        shipments: list[pyvrp.Shipment] = []
        self._task: dict[tuple[Any, int], int] = {}
        self._activity: dict[int, tuple[Any, int]] = {}

        def timing(task: int) -> tuple[list[tuple[int, int]], int, int]:
            """Return the windows, the one in use, and the time spent."""
            windows = list(dict.fromkeys(map(tuple, model.windows[task].tolist())))
            ticks = float(model.actions[:, task].sum(axis=1).max())
            in_use = max(sum(opens <= leaving[task] - ticks + 1 for opens, _ in windows) - 1, 0)
            return [self._window(*window) for window in windows], in_use, int(min(np.ceil(ticks), _LARGEST))

        for task in served:
            partner, (windows, in_use, ticks) = int(model.steps["partner"][task]), timing(task)
            aboard, change = model.loads[task, :, 0], model.loads[task, :, 1]
            if partner < 0:
                group = len(groups) if len(windows) > 1 else None
                members = list(range(len(clients), len(clients) + len(windows)))
                groups += [pyvrp.ClientGroup(members)] if group is not None else []
                delivery, pickup = self._amounts(aboard, 1), self._amounts(np.maximum(aboard + change, 0), 0)
                for window in windows:
                    clients.append(
                        pyvrp.Client(self._node[task], delivery, pickup, ticks, *window, 0, 0, group is None, group)
                    )
                self._task |= {(kind.CLIENT, member): task for member in members}
                self._activity[task] = kind.CLIENT, members[in_use]
            elif model.steps["leads"][task]:
                later, later_in_use, later_ticks = timing(partner)
                for end, activity in ((task, kind.PICKUP), (partner, kind.DELIVERY)):
                    self._task[activity, len(shipments)], self._activity[end] = end, (activity, len(shipments))
                opens, closes = later[later_in_use]
                times = (*windows[in_use], ticks, opens, max(closes, windows[in_use][0]), later_ticks)
                shipments.append(
                    pyvrp.Shipment(self._node[task], self._node[partner], *times, self._amounts(change, 0))
                )
        return clients, groups, shipments

    def _vehicle_type(self, kind: int, leader: int, profile: int, scale: float) -> pyvrp.VehicleType:
        model, vehicle = self._model, self._model.vehicles[leader]
        opens, closes = model.steps["opens"][vehicle["first"]], model.steps["closes"][vehicle["last"]]
        resting = model.actions[0, vehicle["first"] + 1 : vehicle["last"], 0].sum()
        capacity = np.minimum(np.floor(model.capacity[leader] * self._per_amount + 1e-6), _LARGEST * 1000)
        return pyvrp.VehicleType(
            len(self._fleets[kind]),
            [*map(int, capacity), *[int(min(vehicle["most_tasks"], _LARGEST))] * self._counts_tasks],
            kind,
            kind + len(self._fleets),
            0 if vehicle["under_way"] else int(min(vehicle["fixed"] * scale, _LARGEST * 1000)),
            *self._window(opens, max(opens, closes - resting)),
            profile=profile,
        )

    def _window(self, opens: float, closes: float) -> tuple[int, int]:
        early = max(int(np.ceil(opens - self._zero)), 0)
        return early, 2**62 if closes >= FOREVER else max(early, int(closes - self._zero))

    def _amounts(self, amounts: Float64Array, tasks: int) -> list[int]:
        return [*map(int, np.ceil(amounts * self._per_amount - 1e-6)), *[tasks] * self._counts_tasks]


def _matrices(model: Model, number: int, nodes: Int64Array, leaving: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Costs and ticks between nodes, each row at the time when its node is left."""
    vehicle, tables, places = model.vehicles[number], model.tables, model.steps["place"][nodes]
    slices = np.clip(np.rint(leaving * tables.slices_per_tick), 0, tables.duration.shape[3] - 1).astype(np.int64)

    def sampled(table: Float32Array) -> Float64Array:
        return table[vehicle["profile"], places[:, None], places, slices[:, None]].astype(np.float64)

    ticks = sampled(tables.duration) * vehicle["pace"]
    costs = ticks * vehicle["per_tick"]
    for weight, table in (("per_distance", tables.distance), ("per_toll", tables.toll)):
        if vehicle[weight]:
            costs += sampled(table) * vehicle[weight]
    barred = [node for node, step in enumerate(nodes) if step < task_count(model) and not model.allowed[number, step]]
    costs[:, barred] = ticks[:, barred] = np.inf
    for matrix in (costs, ticks):
        np.fill_diagonal(matrix, 0)
    return costs, ticks


def _whole(matrix: Float64Array) -> Any:
    return np.minimum(matrix, _LARGEST).astype(np.int64)


def _usual_leg(matrix: Float64Array, tours: list[list[int]]) -> float:
    legs = np.concatenate([matrix[tour[:-1], tour[1:]] for tour in tours if tour])
    for values in (legs, matrix.ravel()):
        if len(usable := values[(values > 0) & (values < _LARGEST)]):
            return float(usable.mean())
    return 1.0
