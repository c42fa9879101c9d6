"""Driving a tour on the tables: its times, loads and cost, and the slack that insertion checks against.

Each leg takes the time of the moment it is driven. Travel is FIFO, so leaving as early as possible is feasible if
anything is, and each stop has a latest arrival from which the rest of the tour still holds.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.fleet.solver.model import AT_LAST_PLACE, Model, Tables
from ebbway.kernel import Float32Array, Float64Array, Int64Array, kernel, step

SLIGHT = 1e-6  # what sums of fractions may be off by

_boolean: Any = np.bool_  # a literal True or False would compile a kernel once for each

STOP = np.dtype(
    [("step", np.int64), ("place", np.int64)]
    + [(name, np.float64) for name in ("leave", "latest", "ticks", "distance", "cost", "per_load")]
)  # the earliest leaving, the latest arrival, the leg that leads here, and the cost of a unit of load up to here
TOUR = np.dtype(
    [("size", np.int64), ("tasks", np.int64)]
    + [(name, np.float64) for name in ("cost", "ticks", "distance", "bulk", "work")]
)


class State(NamedTuple):
    tours: NDArray[np.void]
    stops: NDArray[np.void]  # [vehicle, position]
    loads: Float64Array  # [vehicle, position, dimension, (load, room, least room up to here, least from here on)]
    vehicle_of: Int64Array  # by task; -1 if unassigned


@step
def _sampled(table: Float32Array, profile: int, origin: int, target: int, position: float) -> float:
    last = table.shape[3] - 1
    if last == 0 or position >= last:
        return float(table[profile, origin, target, last])
    below = int(position)
    early = np.float64(table[profile, origin, target, below])
    return early + (position - below) * (table[profile, origin, target, below + 1] - early)


@step
def leg(tables: Tables, vehicle: Any, origin: int, target: int, time: float) -> tuple[float, float, float, float]:
    """Return a leg's ticks, distance, cost when empty, and cost for each unit of load."""
    position = time * tables.slices_per_tick
    ticks = _sampled(tables.duration, vehicle.profile, origin, target, position) * vehicle.pace
    distance, cost, per_load = 0.0, ticks * vehicle.per_tick, 0.0
    if vehicle.measured:
        distance = _sampled(tables.distance, vehicle.profile, origin, target, position)
        cost += distance * vehicle.per_distance
    if vehicle.per_toll > 0:
        cost += _sampled(tables.toll, vehicle.profile, origin, target, position) * vehicle.per_toll
        if vehicle.per_load > 0:
            per_load = _sampled(tables.laden, vehicle.profile, origin, target, position) * vehicle.per_load
    return ticks, distance, cost, per_load


@step
def beginning(model: Model, number: int, arrival: float) -> float:
    """When a step can begin; inf if all its windows have closed."""
    for window in range(model.windows.shape[1]):
        if arrival <= model.windows[number, window, 1] + SLIGHT:
            return max(arrival, model.windows[number, window, 0])
    return inf


@step
def action(model: Model, vehicle: Any, number: int, last_place: int) -> float:
    ticks = model.actions[vehicle.type, number, 0]
    return ticks if model.steps[number].place == last_place else ticks + model.actions[vehicle.type, number, 1]


@kernel
def drive(model: Model, state: State, number: int, depart: float, record: bool) -> tuple[float, float, float]:
    """Return a tour's cost (inf if it breaks a window or a limit), its end, and how long it waits."""
    vehicle, tour = model.vehicles[number], state.tours[number]
    time, place = depart, state.stops[number, 0].place
    cost, waited, ticks, distance, per_load = vehicle.fixed, 0.0, 0.0, 0.0, 0.0
    for position in range(1, tour.size):
        stop = state.stops[number, position]
        leg_ticks, leg_distance, leg_cost, leg_per_load = 0.0, 0.0, 0.0, 0.0
        acting = action(model, vehicle, stop.step, place)
        if model.steps[stop.step].place != AT_LAST_PLACE:
            leg_ticks, leg_distance, leg_cost, leg_per_load = leg(model.tables, vehicle, place, stop.place, time)
            leg_cost += leg_per_load * state.loads[number, position - 1, 0, 0]
            cost += acting * vehicle.per_task_tick
        begin = beginning(model, stop.step, time + leg_ticks)
        if begin == inf:
            return inf, inf, 0.0
        waited += begin - time - leg_ticks
        time, place = begin + acting, stop.place
        cost, ticks, distance, per_load = (
            cost + leg_cost,
            ticks + leg_ticks,
            distance + leg_distance,
            per_load + leg_per_load,
        )
        if record:
            stop.leave, stop.ticks, stop.distance, stop.cost = time, leg_ticks, leg_distance, leg_cost
            stop.per_load = per_load
    if record:
        tour.ticks, tour.distance = ticks, distance
    if ticks > vehicle.most_travel + SLIGHT or distance > vehicle.most_distance + SLIGHT:
        return inf, inf, 0.0
    return cost, time, waited


@kernel
def schedule(model: Model, state: State, number: int) -> bool:
    """Work out all that follows from a tour's steps. Return whether it holds; one without tasks always does."""
    vehicle, tour = model.vehicles[number], state.tours[number]
    tour.tasks = tour.size - (vehicle.last - vehicle.first + 1)
    place, tour.bulk = 0, 0.0
    for position in range(tour.size):
        stop = state.stops[number, position]
        own = model.steps[stop.step]
        place = place if own.place == AT_LAST_PLACE else own.place
        stop.place = place
        tour.bulk += own.bulk
    if not _weigh(model, state, number) and tour.tasks > 0:
        return False
    start = state.stops[number, 0]
    start.leave = model.steps[vehicle.first].opens
    idle = tour.tasks == 0 and not vehicle.under_way
    cost, end, waited = drive(model, state, number, start.leave, _boolean(True))
    if tour.tasks > 0 and (cost == inf or tour.tasks > vehicle.most_tasks):
        return False
    _look_back(model, state, number)
    tour.work = 0.0 if idle or cost == inf else end - start.leave
    delay = min(waited, start.latest - start.leave)
    if delay > 0 and not idle and (vehicle.even_time > 0 or model.tables.duration.shape[3] > 1):
        later_cost, end, _ = drive(model, state, number, start.leave + delay, _boolean(False))
        if later_cost < inf:
            cost, tour.work = later_cost, end - start.leave - delay
    tour.cost = (
        0.0 if idle or cost == inf else cost + vehicle.even_load * tour.bulk**2 + vehicle.even_time * tour.work**2
    )
    if idle or cost == inf:
        last = state.stops[number, tour.size - 1]
        last.ticks = last.distance = last.cost = last.per_load = tour.ticks = tour.distance = 0.0
    return True


@step
def _weigh(model: Model, state: State, number: int) -> bool:
    size, fits = state.tours[number].size, True
    for dimension in range(model.capacity.shape[1]):
        load, least = 0.0, inf
        for position in range(size):
            load += model.loads[state.stops[number, position].step, dimension, 0]
        for position in range(size):
            own = state.stops[number, position].step
            load += model.loads[own, dimension, 1]
            room = min(model.capacity[number, dimension], model.loads[own, dimension, 2]) - load + SLIGHT
            least = min(least, room)
            state.loads[number, position, dimension, 0] = load
            state.loads[number, position, dimension, 1] = room
            state.loads[number, position, dimension, 2] = least
        fits, least = fits and least >= 0, inf
        for position in range(size - 1, -1, -1):
            least = min(least, state.loads[number, position, dimension, 1])
            state.loads[number, position, dimension, 3] = least
    return fits


@step
def _look_back(model: Model, state: State, number: int) -> None:
    vehicle, leave = model.vehicles[number], inf
    for position in range(state.tours[number].size - 1, -1, -1):
        stop, before = state.stops[number, position], state.stops[number, max(position - 1, 0)]
        bound, stop.latest = leave - action(model, vehicle, stop.step, before.place), -inf
        for window in range(model.windows.shape[1]):
            if model.windows[stop.step, window, 0] <= bound + SLIGHT:
                stop.latest = min(bound, model.windows[stop.step, window, 1])
        leave = stop.latest
        if model.steps[stop.step].place != AT_LAST_PLACE:
            leave = _latest_leaving(model.tables, vehicle, before.place, stop.place, leave)


@step
def _latest_leaving(tables: Tables, vehicle: Any, origin: int, target: int, arrival: float) -> float:
    last = tables.duration.shape[3] - 1
    if last == 0 or arrival < 0:
        return arrival - tables.duration[vehicle.profile, origin, target, 0] * vehicle.pace
    width = 1 / tables.slices_per_tick
    top = int(min(arrival * tables.slices_per_tick + 1, last))
    above = top * width + tables.duration[vehicle.profile, origin, target, top] * vehicle.pace
    if above <= arrival:
        return arrival - above + top * width
    for sample in range(top - 1, -1, -1):
        below = sample * width + tables.duration[vehicle.profile, origin, target, sample] * vehicle.pace
        if below <= arrival:
            return (sample + (arrival - below) / (above - below)) * width
        above = below
    return arrival - above
