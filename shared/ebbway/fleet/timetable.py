"""Filling the solver's tables: from a file's matrices, or from the router for departures through the day."""

from collections.abc import Callable, Iterator
from math import ceil, inf

import numpy as np

from ebbway.emissions.curves import co2_g_of_many
from ebbway.fleet.goal import Goal
from ebbway.fleet.problem import Problem
from ebbway.fleet.solver.budget import Budget
from ebbway.fleet.solver.model import NO_WAY, TICKS, Tables
from ebbway.fleet.travel import Travel, vehicle_for
from ebbway.inputs.limits import Limit
from ebbway.kernel import Float32Array, Float64Array

ENTRIES = Limit(150_000_000, "entries in its travel tables (places squared, times profiles)")
_SLICE_S = 900
_MOST_SLICES = 49
_SHARE_OF_TIME = 0.35
_USUAL_LEG_S = 600

Layers = list[Float64Array | None]  # durations, distances, tolls and what a full load adds


def first_shift_s(problem: Problem) -> float:
    """The time that the solver's ticks count from."""
    return min(vehicle.shift[0] for vehicle in problem.vehicles)


def needs_distances(problem: Problem, goal: Goal) -> bool:
    if problem.benchmark:
        return False  # they equal the durations
    return goal.objective == "distance" or any(v.costs.per_km or v.max_distance_m < inf for v in problem.vehicles)


def travel_tables(
    problem: Problem, goal: Goal, travel: Travel | None, budget: Budget, report: Callable[[float], None]
) -> Tables:
    """Departures are fetched from coarse to fine, while the time set aside for it lasts."""
    size = 1 + (len(problem.places) or min(len(given.durations_s) for given in problem.matrices.values()))
    per_slice = len(problem.profiles) * size**2 * (1 + needs_distances(problem, goal) + 2 * (goal.objective == "co2"))
    ENTRIES.check(per_slice, problem.name)
    start_s, span_s, count = first_shift_s(problem), _span_s(problem), 1
    if not problem.matrices and travel and travel.varies():
        count = min(ceil(span_s / _SLICE_S) + 1, _MOST_SLICES, max(ENTRIES.most // 2 // per_slice, 1))
    times_s = np.linspace(start_s, start_s + span_s, count) if count > 1 else np.array([start_s + span_s / 2])
    tables = [np.zeros((0, 0, 0, 0), np.float32) for _ in range(4)]
    fetched: list[int] = []
    began_s = budget.used_s
    for sample in _coarse_to_fine(count):
        spent_s = budget.used_s - began_s
        if fetched and (spent_s * (1 + 1 / len(fetched)) > _SHARE_OF_TIME * budget.seconds or not budget.left_s):
            break
        for number, profile in enumerate(problem.profiles):
            layers = (
                _from_file(problem, goal, profile)
                if problem.matrices
                else _from_roads(problem, goal, travel, profile, times_s[sample])
            )
            for kind, layer in enumerate(layers):
                if layer is not None:
                    if not tables[kind].size:
                        tables[kind] = np.zeros((len(problem.profiles), size, size, count), np.float32)
                    scaled = np.nan_to_num(layer[: size - 1, : size - 1] * TICKS, nan=0.0, posinf=NO_WAY)
                    tables[kind][number, :-1, :-1, sample] = np.rint(scaled) if problem.benchmark else scaled
        fetched.append(sample)
        report(len(fetched) / count)
    duration, distance, toll, laden = (_completed(table, sorted(fetched)) for table in tables)
    return Tables(duration, distance, toll, laden, (count - 1) / (span_s * TICKS) if len(fetched) > 1 else 0.0)


def _span_s(problem: Problem) -> float:
    """Until the last shift ends, or else until one vehicle alone would be done."""
    start_s, end_s = first_shift_s(problem), max(vehicle.shift[1] for vehicle in problem.vehicles)
    if end_s - start_s > 86_400:
        starts = [task.windows[-1][0] for task in problem.tasks] + [vehicle.shift[0] for vehicle in problem.vehicles]
        work_s = sum(task.setup_s + task.service_s + _USUAL_LEG_S for task in problem.tasks)
        end_s = min(end_s, max(starts) + min(work_s + 3600, 86_400), start_s + 7 * 86_400)
    return max(end_s - start_s, 1.0)


def _coarse_to_fine(count: int) -> Iterator[int]:
    gaps = np.full(count, inf)
    sample = count // 2
    for _ in range(count):
        yield sample
        gaps = np.minimum(gaps, np.abs(np.arange(count) - sample))
        sample = int(gaps.argmax())


def _completed(table: Float32Array, fetched: list[int]) -> Float32Array:
    if len(fetched) == 1 and table.size:
        return np.ascontiguousarray(table[..., fetched])
    for sample in set(range(table.shape[3])) - set(fetched):
        before = max((each for each in fetched if each < sample), default=fetched[0])
        after = min((each for each in fetched if each > sample), default=fetched[-1])
        share = (sample - before) / (after - before) if after > before else 0.0
        table[..., sample] = (1 - share) * table[..., before] + share * table[..., after]
    return table


def _from_file(problem: Problem, goal: Goal, profile: str) -> Layers:
    given, vehicle = problem.matrices[profile], vehicle_for(problem, profile)
    layers: Layers = [given.durations_s, given.distances_m if needs_distances(problem, goal) else None, None, None]
    if goal.objective == "time":
        layers[2] = given.costs
    elif goal.objective == "co2" and vehicle and given.distances_m is not None:
        loads = _loads(problem, profile)
        layers[2:] = _by_load(
            [co2_g_of_many(vehicle.curve(load), given.distances_m, given.durations_s) for load in loads]
        )
    return layers


def _from_roads(problem: Problem, goal: Goal, travel: Travel | None, profile: str, time_s: float) -> Layers:
    vehicle, measured = vehicle_for(problem, profile), needs_distances(problem, goal)
    assert travel and vehicle and problem.zero_s is not None
    loads = _loads(problem, profile) if goal.objective == "co2" else [None]
    driven = measured or goal.objective == "co2"
    grids = [travel.grid(problem.places, problem.zero_s + time_s, vehicle.name, load, driven) for load in loads]
    emissions = _by_load([grid.co2_g for grid in grids]) if goal.objective == "co2" else [None, None]
    return [np.ceil(grids[0].durations_s), grids[0].distances_m if measured else None, *emissions]


def _loads(problem: Problem, profile: str) -> list[float | None]:
    vehicle = vehicle_for(problem, profile)
    return [0.0, 1.0] if vehicle and vehicle.empty is not vehicle.full and problem.dimensions else [None]


def _by_load(grams: Layers) -> Layers:
    with np.errstate(invalid="ignore"):
        return [grams[0], np.subtract(grams[1], grams[0]) if len(grams) > 1 else None]  # type: ignore[arg-type]
