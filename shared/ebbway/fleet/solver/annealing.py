"""The time-dependent local search: remove strings of neighbouring stops, insert them again, and anneal.

It follows slack induction by string removals (Christiaens and Vanden Berghe, 2020). Every state that it visits holds;
what does not fit stays unassigned. Prizes are compared first, and costs only between equal prizes.
"""

from math import log
from typing import NamedTuple

from ebbway.fleet.solver.insertion import Journal, assign, chance, close_ranks, insert, remember
from ebbway.fleet.solver.model import Model
from ebbway.fleet.solver.schedule import State, schedule
from ebbway.kernel import Float64Array, Int64Array, int64, kernel, step

_MEAN_REMOVED = 10.0
_LONGEST_STRING = 10.0
_RETRIED = 8  # unassigned tasks that join each round
_NEW_TOUR = 0.03
_WHOLE_TOUR = 0.01


class Guide(NamedTuple):
    near: Int64Array  # [task, rank]: itself, then its neighbours
    orders: Float64Array  # [order, task]: keys to insert by; a row of zeros gives a random order
    waiting: Int64Array  # scratch: tasks to insert
    keys: Float64Array  # scratch: theirs
    best: Int64Array  # [vehicle, (size, steps...)]
    best_score: Float64Array  # the prize that the best tours miss, and their cost


@kernel
def anneal(model: Model, state: State, journal: Journal, guide: Guide, iterations: int, heat: float) -> None:
    """A change that costs `heat` more is taken with a chance of 1 in e."""
    missed, cost = _missed(model, state), _cost(state)
    for _ in range(iterations):
        for number in range(len(state.tours)):
            journal.saved[number, 0] = 0
        seed = _seed(state, journal, missed > 0)
        count = _unassigned_near(model, state, journal, guide, seed) if missed > 0 else 0
        new_missed, retried = missed, count
        count = _ruin(model, state, journal, guide, seed, count)
        holds = True
        for number in range(len(state.tours)):
            if journal.saved[number, 0] > 0:
                close_ranks(state, number)
                holds &= schedule(model, state, number)
        if holds:
            for index in range(retried, count):
                new_missed += model.steps[guide.waiting[index]].prize
            _order(model, journal, guide, count, missed > 0)
            for index in range(count):
                task = guide.waiting[index]
                if insert(model, state, journal, task, index == 0 and chance(journal) < _NEW_TOUR):
                    new_missed -= model.steps[task].prize
                elif missed == 0:
                    break
        new_cost = _cost(state)
        if holds and (
            new_missed < missed or (new_missed == missed and new_cost < cost - heat * log(1 - chance(journal)))
        ):
            missed, cost = new_missed, new_cost
            if missed < guide.best_score[0] or (missed == guide.best_score[0] and cost < guide.best_score[1] - 1e-6):
                guide.best_score[0], guide.best_score[1] = missed, cost
                for number in range(len(state.tours)):
                    guide.best[number, 0] = state.tours[number].size
                    for position in range(state.tours[number].size):
                        guide.best[number, position + 1] = state.stops[number, position].step
        else:
            _undo(model, state, journal, guide, count)


@step
def _missed(model: Model, state: State) -> int:
    missed = 0
    for task in range(len(state.vehicle_of)):
        missed += model.steps[task].prize * (state.vehicle_of[task] < 0)
    return missed


@step
def _cost(state: State) -> float:
    cost = 0.0
    for number in range(len(state.tours)):
        cost += state.tours[number].cost
    return cost


@step
def _seed(state: State, journal: Journal, some_missed: bool) -> int:
    count = len(state.vehicle_of)
    seed = int(chance(journal) * count)
    if some_missed and chance(journal) < 0.3:
        for _ in range(count):
            if state.vehicle_of[seed] >= 0:
                seed = (seed + 1) % count
    return seed


@step
def _unassigned_near(model: Model, state: State, journal: Journal, guide: Guide, seed: int) -> int:
    count = 0
    for rank in range(guide.near.shape[1]):
        task = guide.near[seed, rank]
        if count < _RETRIED and state.vehicle_of[task] < 0 and model.steps[task].leads and chance(journal) < 0.8:
            guide.waiting[count] = task
            count += 1
    return count


@step
def _ruin(model: Model, state: State, journal: Journal, guide: Guide, seed: int, count: int) -> int:
    """Unassign a string from each of the tours nearest to the seed, and add their tasks to those waiting."""
    used = 0
    for number in range(len(state.tours)):
        used += state.tours[number].tasks > 0
    longest = min(_LONGEST_STRING, len(state.vehicle_of) / max(used, 1))
    strings = int(1 + chance(journal) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    for rank in range(guide.near.shape[1]):
        task = guide.near[seed, rank]
        number = state.vehicle_of[task]
        if number < 0 or journal.saved[number, 0] > 0:
            continue
        remember(state, journal, number)
        inner, at = state.tours[number].size - 2, 1
        while state.stops[number, at].step != task:
            at += 1
        length, spared = min(int(1 + chance(journal) * min(inner, longest)), inner), 0
        if rank == 0 and inner <= 5 * _LONGEST_STRING and chance(journal) < _WHOLE_TOUR:
            length = inner
        elif 1 < length < inner and chance(journal) < 0.5:
            spared = 1 + int(chance(journal) * (inner - length))
        lowest, highest = max(1, at - length - spared + 1), min(at, inner - length - spared + 1)
        start = lowest + int(chance(journal) * (highest - lowest + 1))
        gap = start + 1 + int(chance(journal) * (length - 1))
        for position in range(start, start + length + spared):
            own = state.stops[number, position].step
            if not gap <= position < gap + spared and own < len(state.vehicle_of) and state.vehicle_of[own] >= 0:
                assign(model, state, own, -1)
                guide.waiting[count] = own if model.steps[own].leads else model.steps[own].partner
                count += 1
        strings -= 1
        if strings == 0:
            break
    return count


@step
def _order(model: Model, journal: Journal, guide: Guide, count: int, some_missed: bool) -> None:
    order = int(chance(journal) * len(guide.orders))
    by_prize = some_missed and chance(journal) < 0.5
    for index in range(count):
        task, at = guide.waiting[index], index
        key = guide.orders[order, task] + 1e-3 * chance(journal) - 2.0 * by_prize * model.steps[task].prize
        while at > 0 and guide.keys[at - 1] > key:
            guide.waiting[at], guide.keys[at] = guide.waiting[at - 1], guide.keys[at - 1]
            at -= 1
        guide.waiting[at], guide.keys[at] = task, key


@step
def _undo(model: Model, state: State, journal: Journal, guide: Guide, count: int) -> None:
    for index in range(count):
        assign(model, state, guide.waiting[index], int64(-1))
    for number in range(len(state.tours)):
        if journal.saved[number, 0] > 0:
            state.tours[number].size = journal.saved[number, 0]
            for position in range(state.tours[number].size):
                own = journal.saved[number, position + 1]
                state.stops[number, position].step = own
                if own < len(state.vehicle_of):
                    state.vehicle_of[own] = number
            schedule(model, state, number)
