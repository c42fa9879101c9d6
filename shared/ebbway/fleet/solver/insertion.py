"""Putting a job, or both ends of a shipment, where it costs least.

A position is judged in constant time from the tour's schedule. That leaves out what a delay does to the cost of later
legs, so the chosen tour is driven again, and the choice is taken back if it does not hold.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.fleet.solver.model import AT_LAST_PLACE, Model
from ebbway.fleet.solver.schedule import SLIGHT, State, action, beginning, leg, schedule
from ebbway.kernel import BoolArray, Int64Array, int64, kernel, step, uint64

_BLINK = 0.01  # the chance of passing over the best position, which keeps the search from repeating itself
_ATTEMPTS = 4


class Journal(NamedTuple):
    """The tours as they were before the current change, and other scratch memory."""

    saved: Int64Array  # [vehicle, (size, steps...)]; a size of 0 if the tour is untouched
    barred: BoolArray  # by vehicle
    tried: BoolArray  # by kind of vehicle: an idle one has been looked at
    random: NDArray[np.uint64]


class Detour(NamedTuple):
    place: int
    time: float
    ticks: float  # this and the rest: what it adds to the tour
    distance: float
    cost: float


@step
def chance(journal: Journal) -> float:
    """A number from 0 to below 1, by a linear congruential generator."""
    journal.random[0] = journal.random[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return int64(journal.random[0] >> uint64(11)) / 2.0**53


@step
def remember(state: State, journal: Journal, number: int) -> None:
    if journal.saved[number, 0] == 0:
        journal.saved[number, 0] = state.tours[number].size
        for position in range(state.tours[number].size):
            journal.saved[number, position + 1] = state.stops[number, position].step


@step
def close_ranks(state: State, number: int) -> None:
    """Take the tasks out of a tour that are no longer assigned to it."""
    size = 0
    for position in range(state.tours[number].size):
        own = state.stops[number, position].step
        if own >= len(state.vehicle_of) or state.vehicle_of[own] == number:
            state.stops[number, size].step = own
            size += 1
    state.tours[number].size = size


@step
def assign(model: Model, state: State, task: int, number: int) -> None:
    state.vehicle_of[task] = number
    if model.steps[task].partner >= 0:
        state.vehicle_of[model.steps[task].partner] = number


@kernel
def insert(model: Model, state: State, journal: Journal, task: int, idle_first: bool) -> bool:
    """Insert a job or a pickup with its delivery. With `idle_first`, it opens a new tour if it can."""
    partner, inserted = model.steps[task].partner, False
    for attempt in range(_ATTEMPTS):
        least, chosen, first, second = inf, int64(-1), int64(0), int64(0)
        for number in range(len(model.vehicles)):
            journal.tried[number] = False
            journal.barred[number] = journal.barred[number] and attempt > 0
        for number in range(len(model.vehicles)):
            if not model.allowed[number, task] or journal.barred[number]:
                continue
            vehicle, bonus = model.vehicles[number], 0.0
            if state.tours[number].tasks == 0:
                if journal.tried[vehicle.kind]:
                    continue
                journal.tried[vehicle.kind] = True
                bonus = 1e12 * (1 + chance(journal)) if idle_first else 0.0
            cost, one, other = _cheapest(model, state, journal, task, number, least + bonus)
            if one >= 0:
                least, chosen, first, second = cost - bonus, number, one, other
        if chosen < 0:
            break
        remember(state, journal, chosen)
        if partner >= 0:
            _put(state, chosen, second + 1, partner)
        _put(state, chosen, first + 1, task)
        inserted = schedule(model, state, chosen)
        assign(model, state, task, chosen if inserted else -1)
        if inserted:
            break
        close_ranks(state, chosen)
        schedule(model, state, chosen)
        journal.barred[chosen] = True
    return inserted


@step
def _put(state: State, number: int, position: int, task: int) -> None:
    for later in range(state.tours[number].size, position, -1):
        state.stops[number, later].step = state.stops[number, later - 1].step
    state.stops[number, position].step = task
    state.tours[number].size += 1


@step
def _cheapest(
    model: Model, state: State, journal: Journal, task: int, number: int, least: float
) -> tuple[float, int, int]:
    """Return the cost below `least`, and the positions after which the task and its partner go; else -1 for these."""
    vehicle, tour, own = model.vehicles[number], state.tours[number], model.steps[task]
    paired, first, second = own.partner >= 0, int64(-1), int64(-1)
    if tour.tasks + 1 + paired > vehicle.most_tasks:
        return least, first, second
    for dimension in range(model.capacity.shape[1]):
        if model.loads[task, dimension, 0] > state.loads[number, 0, dimension, 1]:
            return least, first, second
    last = own.partner if paired else task
    service = model.actions[vehicle.type, task, 0]
    acting = service + model.actions[vehicle.type, last, 0] * paired
    base = acting * vehicle.per_task_tick + vehicle.even_load * own.bulk * (2 * tour.bulk + own.bulk)
    if tour.tasks == 0 and not vehicle.under_way:
        base += vehicle.fixed
    aboard, change = model.loads[task, 0, 0], model.loads[task, 0, 1]
    for one in range(tour.size - 1):
        here = state.stops[number, one]
        if here.leave > own.closes + SLIGHT:
            break
        if state.stops[number, one + 1].latest + SLIGHT < own.opens + service or not _room(
            model, state, task, number, one
        ):
            continue
        detour = Detour(here.place, here.leave, 0.0, 0.0, base + aboard * here.per_load)
        if paired:
            detour = _visit(model, vehicle, detour, task, state.loads[number, one, 0, 0])
        for other in range(one, tour.size - 1 if paired else one + 1):
            load = state.loads[number, other, 0, 0]
            if other > one:
                stop = state.stops[number, other]
                if not _carried(model, state, task, number, other):
                    break
                detour = _visit(model, vehicle, detour, stop.step, state.loads[number, other - 1, 0, 0] + change)
                detour = _without(detour, stop)
            if detour.time > model.steps[last].closes + SLIGHT:
                break
            whole = _visit(model, vehicle, detour, last, load + (change if paired else aboard))
            if whole.time == inf:
                continue
            whole = _rejoin(model, state, number, other + 1, whole, 0.0 if paired else aboard + change)
            cost = whole.cost + vehicle.even_time * (whole.ticks + acting) * (2 * tour.work + whole.ticks + acting)
            if (
                cost < least
                and tour.ticks + whole.ticks <= vehicle.most_travel + SLIGHT
                and tour.distance + whole.distance <= vehicle.most_distance + SLIGHT
                and (least == inf or chance(journal) > _BLINK)
            ):
                least, first, second = cost, one, other
    return least, first, second


@step
def _room(model: Model, state: State, task: int, number: int, position: int) -> bool:
    """Whether the load fits, if the task follows this position. A shipment's is checked further by `_carried`."""
    fits = True
    for dimension in range(model.capacity.shape[1]):
        aboard = model.loads[task, dimension, 0]
        onward = aboard + model.loads[task, dimension, 1]
        fits &= aboard <= state.loads[number, position, dimension, 2]
        fits &= state.loads[number, position, dimension, 0] + onward <= model.capacity[number, dimension] + SLIGHT
        fits &= model.steps[task].partner >= 0 or onward <= state.loads[number, position + 1, dimension, 3]
    return fits


@step
def _carried(model: Model, state: State, pickup: int, number: int, position: int) -> bool:
    fits = True
    for dimension in range(model.capacity.shape[1]):
        fits &= model.loads[pickup, dimension, 1] <= state.loads[number, position, dimension, 1]
    return fits


@step
def _visit(model: Model, vehicle: Any, detour: Detour, number: int, load: float) -> Detour:
    place, ticks, distance, cost, per_load = model.steps[number].place, 0.0, 0.0, 0.0, 0.0
    if detour.time == inf:
        return detour
    if place == AT_LAST_PLACE:
        place = detour.place
    else:
        ticks, distance, cost, per_load = leg(model.tables, vehicle, detour.place, place, detour.time)
    leave = beginning(model, number, detour.time + ticks) + action(model, vehicle, number, detour.place)
    return Detour(place, leave, detour.ticks + ticks, detour.distance + distance, detour.cost + cost + per_load * load)


@step
def _without(detour: Detour, stop: Any) -> Detour:
    """Take off the leg that led to a stop."""
    return Detour(
        detour.place, detour.time, detour.ticks - stop.ticks, detour.distance - stop.distance, detour.cost - stop.cost
    )


@step
def _rejoin(model: Model, state: State, number: int, position: int, detour: Detour, added_load: float) -> Detour:
    """Go on to the next stop of the tour, after any breaks. The cost is inf if the rest would not hold."""
    vehicle, time = model.vehicles[number], detour.time
    while model.steps[state.stops[number, position].step].place == AT_LAST_PLACE:
        pause = state.stops[number, position].step
        time = beginning(model, pause, time) + model.actions[vehicle.type, pause, 0]
        position += 1
    stop = state.stops[number, position]
    ticks, distance, cost, per_load = leg(model.tables, vehicle, detour.place, stop.place, min(time, 1e18))
    if vehicle.per_load > 0:
        cost += per_load * (state.loads[number, position - 1, 0, 0] + added_load)
        cost += added_load * (state.stops[number, state.tours[number].size - 1].per_load - stop.per_load)
    if time + ticks > stop.latest + SLIGHT:
        cost = inf
    return _without(
        Detour(stop.place, time, detour.ticks + ticks, detour.distance + distance, detour.cost + cost), stop
    )
