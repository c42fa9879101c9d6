"""A problem as arrays.

Steps are numbered: first the tasks, then for each vehicle its start, its breaks and its end. A tour is a list of
steps. Times are ticks since the first shift begins; distances and costs are in tenths too, so that whole numbers and
the benchmarks' one decimal are exact in floating point.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import BoolArray, Float32Array, Float64Array, Int64Array

TICKS = 10.0  # to a second
FOREVER = 1e12
NO_WAY = 1e13
AT_LAST_PLACE = -1  # the place of a break

STEP = np.dtype(
    [
        ("place", np.int64),
        ("partner", np.int64),  # the other end of a shipment, or -1
        ("leads", np.bool_),  # it is a job or a pickup
        ("prize", np.int64),  # for serving it; any prize outweighs any cost
        ("bulk", np.float64),  # what it counts for in the balance of load
        ("opens", np.float64),
        ("closes", np.float64),  # the last of its windows
    ],
    align=True,
)
VEHICLE = np.dtype(
    [(name, np.int64) for name in ("first", "last", "profile", "type", "kind")]  # vehicles of a kind are all alike
    + [
        (name, np.float64)
        for name in ("pace", "fixed", "per_tick", "per_distance", "per_toll", "per_load", "per_task_tick")
    ]
    + [(name, np.float64) for name in ("most_tasks", "most_travel", "most_distance", "even_load", "even_time")]
    + [("measured", np.bool_), ("under_way", np.bool_)],  # whether its distance matters; whether it has set out
    align=True,
)
Tour = list[int]


class Tables(NamedTuple):
    """[profile, from, to, slice]. The last place is nowhere, for open ends. A table that is not needed is empty."""

    duration: Float32Array
    distance: Float32Array
    toll: Float32Array  # a cost of the file's own, or the CO2 of the empty vehicle
    laden: Float32Array  # what a full load adds to that
    slices_per_tick: float


class Model(NamedTuple):
    tables: Tables
    steps: NDArray[np.void]
    windows: Float64Array  # [step, window, (opens, closes)]; the last is repeated to fill the row
    actions: Float64Array  # [vehicle type, step, (service, setup)]
    loads: Float64Array  # [step, dimension, (aboard from the start, change at the step, most at the step)]
    vehicles: NDArray[np.void]
    capacity: Float64Array  # [vehicle, dimension]
    allowed: BoolArray  # [vehicle, task]


class Part(NamedTuple):
    """Some tasks and vehicles as a model of their own, which is small enough to stay in the processor's cache."""

    model: Model
    steps: Int64Array  # their numbers in the whole
    vehicles: Int64Array

    def inward(self, tours: list[Tour]) -> list[Tour]:
        number = {step: own for own, step in enumerate(self.steps.tolist())}
        return [[number[step] for step in tours[vehicle]] for vehicle in self.vehicles]

    def outward(self, own: list[Tour], tours: list[Tour]) -> None:
        for vehicle, tour in zip(self.vehicles, own, strict=True):
            tours[vehicle] = self.steps[tour].tolist()


def task_count(model: Model) -> int:
    return model.allowed.shape[1]


def bare_tours(model: Model) -> list[Tour]:
    return [list(range(first, last + 1)) for first, last in model.vehicles[["first", "last"]].tolist()]


def tasks_in(model: Model, tour: Tour) -> list[int]:
    count = task_count(model)
    return [step for step in tour if step < count]


def part_of(model: Model, tasks: Int64Array, vehicles: Int64Array) -> Part:
    """`tasks` holds both ends of a shipment, or neither."""
    fleet = model.vehicles[vehicles]
    own_steps = [np.arange(first, last + 1) for first, last in fleet[["first", "last"]].tolist()]
    chosen = np.concatenate([tasks, *own_steps]).astype(np.int64)
    number = np.full(len(model.steps) + 1, -1)
    number[chosen] = np.arange(len(chosen))
    fleet["first"], fleet["last"] = number[fleet["first"]], number[fleet["last"]]
    fleet["kind"] = np.unique(fleet["kind"], return_inverse=True)[1]  # kernels have room for as many as vehicles
    steps = model.steps[chosen]
    steps["partner"] = number[steps["partner"]]
    placed = steps["place"] != AT_LAST_PLACE
    places, steps["place"][placed] = np.unique(steps["place"][placed], return_inverse=True)

    def cut(table: Float32Array) -> Float32Array:
        return np.ascontiguousarray(table[:, places[:, None], places]) if table.size else table

    duration, distance, toll, laden = map(cut, model.tables[:4])
    tables = Tables(duration, distance, toll, laden, model.tables.slices_per_tick)
    actions = np.ascontiguousarray(model.actions[:, chosen])
    allowed = np.ascontiguousarray(model.allowed[vehicles][:, tasks])
    small = Model(
        tables, steps, model.windows[chosen], actions, model.loads[chosen], fleet, model.capacity[vehicles], allowed
    )
    return Part(small, chosen, vehicles)
