"""Which tasks and vehicles are worked on together."""

import numpy as np

from ebbway.fleet.solver.model import Model, Part, Tour, part_of, task_count, tasks_in
from ebbway.fleet.solver.phases import Phases
from ebbway.kernel import Float64Array, Int64Array

_IDLE_PER_KIND = 3


def cluster_parts(model: Model, phases: Phases) -> list[Part]:
    """Give each cluster vehicles: in turn, the one that is shortest of them takes the one that suits it best."""
    clusters = [phases.orders[phases.clusters == label] for label in range(phases.clusters.max() + 1)]
    fleet, places = model.vehicles, model.steps["place"]
    durations = model.tables.duration[0, :, :, 0]
    unsuited = np.empty((len(clusters), len(fleet)))
    for label, orders in enumerate(clusters):
        way = (
            durations[np.ix_(places[fleet["first"]], places[orders])]
            + durations[np.ix_(places[orders], places[fleet["last"]])].T
        )
        unsuited[label] = (np.median(way, axis=1) + fleet["fixed"] + 1) / (model.allowed[:, orders].mean(axis=1) + 0.01)
    bulk = np.array([model.steps["bulk"][orders].sum() + 1e-3 * len(orders) for orders in clusters])
    given: list[list[int]] = [[] for _ in clusters]
    for _ in fleet:
        label = int(np.argmin([len(own) / need for own, need in zip(given, bulk, strict=True)]))
        given[label].append(vehicle := int(unsuited[label].argmin()))
        unsuited[:, vehicle] = np.inf
    return [
        part_of(model, whole_orders(model, orders), np.sort(own))
        for orders, own in zip(clusters, given, strict=True)
        if own
    ]


def neighbouring_parts(
    model: Model, tours: list[Tour], orders: Int64Array, points: Float64Array, count: int, random: np.random.Generator
) -> list[Part]:
    """Cut the tours into up to `count` groups of neighbours, along new lines each time.

    Unassigned orders join a vehicle that may serve them, mostly the nearest. Idle vehicles are dealt out.
    """
    served = [tasks_in(model, tour) for tour in tours]
    sizes = np.array([len(tasks) for tasks in served])
    centres = np.array([points[tasks].mean(axis=0) if tasks else (np.nan, np.nan) for tasks in served])
    groups = _halved(np.flatnonzero(sizes), centres, sizes, count, random)
    group_of = np.full(len(tours), -1)
    for number, vehicles in enumerate(groups):
        group_of[vehicles] = number
    assigned = np.zeros(task_count(model), np.bool_)
    assigned[[task for tasks in served for task in tasks]] = True
    waiting = orders[~assigned[orders]]
    dealt: dict[int, int] = {}
    for vehicle in random.permutation(np.flatnonzero(sizes == 0)).tolist():
        kind = int(model.vehicles["kind"][vehicle])
        dealt[kind] = dealt.get(kind, 0) + 1
        if dealt[kind] <= _IDLE_PER_KIND * len(groups) + len(waiting):
            group_of[vehicle] = (dealt[kind] + kind + int(random.integers(len(groups)))) % len(groups)
    distances = np.nan_to_num(np.linalg.norm(points[waiting, None] - centres, axis=2), nan=np.ptp(points) / 4) + 1e-9
    distances *= random.lognormal(0, 0.7, distances.shape)
    distances[~model.allowed[:, waiting].T | (group_of < 0)] = np.inf
    joins = group_of[distances.argmin(axis=1)]
    parts = []
    for number in range(len(groups)):
        vehicles = np.flatnonzero(group_of == number)
        tasks = [task for vehicle in vehicles for task in served[vehicle]]
        tasks += whole_orders(model, waiting[joins == number]).tolist()
        parts.append(part_of(model, np.array(tasks, np.int64), vehicles))
    return parts


def whole_orders(model: Model, orders: Int64Array) -> Int64Array:
    """Add the deliveries of shipments."""
    partners = model.steps["partner"][orders]
    return np.concatenate([orders, partners[partners >= 0]])


def _halved(
    vehicles: Int64Array, centres: Float64Array, sizes: Int64Array, count: int, random: np.random.Generator
) -> list[Int64Array]:
    if min(count, len(vehicles)) <= 1:
        return [vehicles]
    offsets = centres[vehicles] - centres[vehicles].mean(axis=0)
    direction = offsets.T @ random.normal(size=len(vehicles))  # most often across the group's length
    ordered = vehicles[np.argsort(offsets @ direction)]
    running = np.cumsum(sizes[ordered])
    cut = int(np.abs(running[:-1] - running[-1] * (count // 2) / count).argmin()) + 1
    halves = (ordered[:cut], count // 2), (ordered[cut:], count - count // 2)
    return [group for half, share in halves for group in _halved(half, centres, sizes, share, random)]
