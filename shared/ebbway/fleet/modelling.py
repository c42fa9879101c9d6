"""From a problem to the solver's arrays, and from the solver's tours back to tasks and breaks."""

from collections.abc import Sequence
from math import cos, inf, radians

import numpy as np

from ebbway.fleet.goal import Goal
from ebbway.fleet.problem import Break, FleetVehicle, Problem, Site, Task, Window
from ebbway.fleet.solver.model import AT_LAST_PLACE, FOREVER, STEP, TICKS, VEHICLE, Model, Tables, Tour
from ebbway.fleet.solver.phases import plane_from_times
from ebbway.fleet.timetable import first_shift_s, needs_distances
from ebbway.kernel import Float64Array

_TIE_BREAK = 1e-6  # a cost for time where nothing else costs anything


def model_of(problem: Problem, goal: Goal, tables: Tables) -> Model:
    tasks, fleet, nowhere = problem.tasks, problem.vehicles, tables.duration.shape[1] - 1
    dimensions, count = max(problem.dimensions, 1), len(tasks)

    def row(site: Site | None) -> int:
        return nowhere if site is None else site.row

    places, windows = [task.site.row for task in tasks], [task.windows for task in tasks]
    vehicles = np.zeros(len(fleet), VEHICLE)
    for vehicle, own in zip(fleet, vehicles, strict=True):
        own["first"], own["last"] = len(places), len(places) + len(vehicle.breaks) + 1
        places += [row(vehicle.start), *[AT_LAST_PLACE] * len(vehicle.breaks), row(vehicle.end)]
        windows += [(vehicle.shift,), *(pause.windows for pause in vehicle.breaks), (vehicle.shift,)]
        _price(own, vehicle, problem, goal, tables)

    steps, ticks = np.zeros(len(places), STEP), _window_ticks(windows, first_shift_s(problem))
    steps["place"], steps["opens"], steps["closes"], steps["partner"] = places, ticks[:, 0, 0], ticks[:, -1, 1], -1
    steps["partner"][:count] = [-1 if task.partner is None else task.partner for task in tasks]
    steps["leads"][:count] = [task.kind != "delivery" for task in tasks]
    # A point of priority outweighs any number of stops, as in VROOM. A shipment counts as two stops.
    prizes = [(1 + (count + 1) * task.priority) * (1 + (task.kind == "pickup")) for task in tasks]
    steps["prize"][:count] = prizes * steps["leads"][:count]

    loads, capacity = np.zeros((len(places), dimensions, 3)), np.zeros((len(fleet), dimensions))
    loads[:, :, 2] = inf
    if problem.dimensions:
        capacity[:] = [vehicle.capacity for vehicle in fleet]
        delivery, pickup = np.array([task.delivery for task in tasks]), np.array([task.pickup for task in tasks])
        loads[:count, :, 0] = delivery * (steps["partner"][:count, None] < 0)
        loads[:count, :, 1] = pickup - delivery
        steps["bulk"][:count] = loads[:count, 0, 0] + pickup[:, 0]
    if not steps["bulk"].any():
        steps["bulk"][:count] = 1

    overridden = {kind for task in tasks for kind in (*task.service_by_type_s, *task.setup_by_type_s)}
    types = [None, *sorted(overridden & {vehicle.type for vehicle in fleet})]
    vehicles["type"] = [types.index(vehicle.type) if vehicle.type in types else 0 for vehicle in fleet]
    actions = np.zeros((len(types), len(places), 2))
    for number, kind in enumerate(types):
        actions[number, :count] = [action_s(task, kind) for task in tasks]
    for vehicle, first in zip(fleet, vehicles["first"], strict=True):
        for number, pause in enumerate(vehicle.breaks, first + 1):
            actions[:, number, 0] = pause.service_s
            loads[number, :, 2] = pause.max_load or inf

    skilled = {skills: [task.skills <= skills for task in tasks] for skills in {vehicle.skills for vehicle in fleet}}
    allowed = np.array([skilled[vehicle.skills] for vehicle in fleet])
    heaviest = np.maximum(loads[:count, :, 0], np.abs(loads[:count, :, 1]))
    heaviest = np.maximum(heaviest, loads[:count, :, 0] + loads[:count, :, 1])
    for dimension in range(dimensions):
        allowed &= heaviest[:, dimension] <= capacity[:, dimension, None] + 1e-9
    model = Model(tables, steps, ticks, actions * TICKS, loads, vehicles, capacity, allowed)
    sort_into_kinds(model)
    return model


def action_s(task: Task, vehicle_type: str | None) -> tuple[float, float]:
    """The service and the setup."""
    if vehicle_type is None:
        return task.service_s, task.setup_s
    return task.service_by_type_s.get(vehicle_type, task.service_s), task.setup_by_type_s.get(
        vehicle_type, task.setup_s
    )


def sort_into_kinds(model: Model) -> None:
    """Vehicles of one kind can stand in for each other. A kind is numbered by its first vehicle."""
    traits = [name for name in model.vehicles.dtype.names or () if name not in ("first", "last", "kind")]
    kinds: dict[tuple, int] = {}
    for number, vehicle in enumerate(model.vehicles):
        own = slice(vehicle["first"], vehicle["last"] + 1)
        rows = (model.steps["place"][own], model.windows[own], model.actions[0, own], model.loads[own])
        key = (
            *(vehicle[name] for name in traits),
            *(row.tobytes() for row in (*rows, model.capacity[number], model.allowed[number])),
        )
        vehicle["kind"] = kinds.setdefault(key, number)


def weigh_balance(model: Model, goal: Goal, totals: np.ndarray) -> None:
    """Charge each tour the square of its load or working time, which in sum is least when all are even.

    It is scaled by a first plan: a spread (deviation over mean) of s adds `balance` x s² of that plan's cost.
    """
    measure = totals["bulk" if goal.balance_by == "load" else "work"]
    if not goal.balance or not measure.sum():
        return
    weight = goal.balance * totals["cost"].sum() * len(measure) / measure.sum() ** 2
    if goal.balance_by == "time":
        model.vehicles["even_time"] = weight
    else:
        sizes = model.capacity[:, 0]  # a larger vehicle gets its larger share
        model.vehicles["even_load"] = weight * (sizes.mean() / sizes if sizes.all() else 1)


def plane_of(problem: Problem, model: Model) -> Float64Array:
    """Where each task lies, on a plane."""
    if any(task.site.location is None for task in problem.tasks):
        return plane_from_times(model)
    points = np.array([task.site.location for task in problem.tasks], np.float64)
    if not problem.benchmark:
        points[:, 0] = ((points[:, 0] - points[0, 0] + 180) % 360 - 180) * cos(radians(points[0, 1]))
    return points


def stops_of(problem: Problem, model: Model, vehicle: int, tour: Tour) -> list[Task | Break]:
    """The steps between a tour's start and its end."""
    breaks, last = problem.vehicles[vehicle].breaks, int(model.vehicles["last"][vehicle])
    return [problem.tasks[step] if step < len(problem.tasks) else breaks[step - last] for step in tour[1:-1]]


def _window_ticks(windows: Sequence[Sequence[Window]], start_s: float) -> Float64Array:
    most = max(map(len, windows))
    seconds = np.array([[*own, *[own[-1]] * (most - len(own))] for own in windows], np.float64)
    return np.minimum(np.round((seconds - start_s) * TICKS, 4), FOREVER)


def _price(own: np.void, vehicle: FleetVehicle, problem: Problem, goal: Goal, tables: Tables) -> None:
    own["profile"], own["pace"] = problem.profiles.index(vehicle.profile), 1 / vehicle.speed_factor
    own["most_tasks"], own["most_travel"] = vehicle.max_tasks, vehicle.max_travel_s * TICKS
    own["most_distance"] = vehicle.max_distance_m * TICKS
    costs, given = vehicle.costs, problem.matrices.get(vehicle.profile)
    own["measured"] = needs_distances(problem, goal)
    if problem.benchmark:
        own["per_tick"] = 1
    elif goal.objective == "distance":
        own["per_distance"] = 1
    elif goal.objective == "co2":
        own["per_toll"] = 1
        if tables.laden.size and vehicle.capacity[0]:
            own["per_load"] = 1 / vehicle.capacity[0]
    else:
        own["fixed"], own["per_task_tick"] = costs.fixed * TICKS, costs.per_task_hour / 3600
        if given and given.costs is not None:
            own["per_toll"] = 1
        else:
            own["per_tick"], own["per_distance"] = max(costs.per_hour / 3600, _TIE_BREAK), costs.per_km / 1000
