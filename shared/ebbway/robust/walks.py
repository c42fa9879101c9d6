"""Counting the walks from SOURCE to TARGET that keep a cost limit in every instance, by propagating labels.

A label stands for all walks that reach one vertex at the same costs. Costs are positive whole numbers, so a label is
complete once all that are cheaper in the first instance have been extended. One that cannot reach TARGET within the
limits is never made. To leave out cycles of up to k arcs, a label also holds the k - 1 places before its own, and
forgets those that are too far from TARGET to be passed again. On a DAG the walks are the paths.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.alternatives.trees import NO_ARC, Links
from ebbway.errors import InvalidInput
from ebbway.kernel import Float64Array, Int32Array, Int64Array, int64, kernel, step
from ebbway.robust.budget import Budget
from ebbway.robust.instances import SOURCE, TARGET, Instances
from ebbway.robust.tally import NO_LABEL, Tally, way_to

_NO_PLACE = -1
_FIRST_ROOM = 1 << 15
_LABELS_PER_CALL = 100_000  # between two looks at the clock
_DONE, _PAUSED, _FULL = 0, 1, 2


class Cycles(NamedTuple):
    """Which walks to leave out: those that come back to a place within `length` arcs."""

    length: int
    place: Int32Array  # per vertex


class _Graph(NamedTuple):
    outward: Links
    costs: Int32Array  # [arc, instance]
    most: Float64Array  # [vertex, instance]: the highest cost from which TARGET is still reached
    weights: Float64Array  # of one more limit, on a weighted sum, which follows from the others but prunes sooner
    most_weighted: Float64Array  # per vertex
    place: Int32Array  # empty if cycles count
    most_at_place: Float64Array  # [place, instance]


class _Labels(NamedTuple):
    key: Int32Array  # [label, column]: the vertex, the costs, and the places before
    walks: Float64Array
    parent: Int32Array
    arc: Int32Array
    following: Int32Array  # with the same first cost
    first: Int32Array  # per first cost
    table: Int32Array  # open addressing: a label plus 1, or 0
    progress: Int64Array  # the labels made, and the first cost being extended


def count_walks(
    instances: Instances,
    limits: NDArray[Any],
    budget: Budget,
    rng: np.random.Generator,
    cycles: Cycles | None = None,
    weights: Float64Array | None = None,
) -> Tally:
    count = len(instances.costs)
    if (instances.costs < 1).any() or (instances.costs % 1).any():
        raise InvalidInput("walks are counted on costs that are positive whole numbers")
    graph = _graph(instances, limits, cycles, np.ones(count) if weights is None else weights)
    width = 1 + count + (max(cycles.length - 1, 0) if cycles else 0)
    most_labels = budget.room(4 * width + 36) - int(limits[0]) // 8
    if most_labels < 2:
        raise budget.out_of_memory()
    labels = _first_label(width, min(_FIRST_ROOM, most_labels), max(int(limits[0]), 0))
    random = rng.integers(1 << 62, size=1)
    while True:
        budget.check_time()
        if (outcome := _propagate(graph, labels, random)) == _DONE:
            break
        if outcome == _FULL:
            if len(labels.walks) == most_labels:
                raise budget.out_of_memory()
            labels = _enlarged(labels, min(8 * len(labels.walks), most_labels))
    rows = np.flatnonzero(labels.key[: labels.progress[0], 0] == TARGET)
    costs, parent, arc = labels.key[rows, 1 : 1 + count].astype(np.float64), labels.parent, labels.arc
    return Tally(costs, labels.walks[rows], lambda row: way_to(rows[row], parent, arc))


def _graph(instances: Instances, limits: NDArray[Any], cycles: Cycles | None, weights: Float64Array) -> _Graph:
    most = np.ascontiguousarray(limits - instances.ahead.T)
    ahead = instances.tree_to_target(weights @ instances.costs).cost_s if len(weights) > 1 else np.zeros(len(most))
    place = cycles.place if cycles and cycles.length else np.empty(0, np.int32)
    most_at_place = np.full((place.max(initial=0) + 1, len(weights)), -np.inf)
    np.maximum.at(most_at_place, place, most[: len(place)])
    costs = np.ascontiguousarray(instances.costs.T, np.int32)
    return _Graph(instances.outward, costs, most, weights, weights @ limits * (1 + 1e-9) - ahead, place, most_at_place)


def _first_label(width: int, room: int, first_limit: int) -> _Labels:
    key, none = np.full((1, width), _NO_PLACE, np.int32), np.full(1, NO_LABEL, np.int32)
    first = np.full(first_limit + 1, NO_LABEL, np.int32)
    first[0] = 0
    return _enlarged(_Labels(key, np.ones(1), none, none, none, first, none, np.array([1, 0])), room)


def _enlarged(labels: _Labels, room: int) -> _Labels:
    used = labels.progress[0]
    per_label: list[NDArray[Any]] = []
    for old in labels[:5]:
        per_label.append(np.empty((room, *old.shape[1:]), old.dtype))
        per_label[-1][:used] = old[:used]
    key, walks, parent, arc, following = per_label
    table = np.zeros(1 << (2 * room - 1).bit_length(), np.int32)
    grown = _Labels(key, walks, parent, arc, following, labels.first, table, labels.progress)
    _index(grown)
    return grown


@kernel
def _index(labels: _Labels) -> None:
    for label in range(1, labels.progress[0]):
        labels.table[_slot(labels, label)] = label + 1


@kernel
def _propagate(graph: _Graph, labels: _Labels, random: Int64Array) -> int:
    key, progress, extended = labels.key, labels.progress, 0
    key[0, 0] = SOURCE
    for instance in range(len(graph.weights)):
        key[0, 1 + instance] = 0
    while progress[1] < len(labels.first):
        label = int64(labels.first[progress[1]])
        if label == NO_LABEL:
            progress[1] += 1
            continue
        arc, fan = graph.outward.first[key[label, 0]], 0
        while arc != NO_ARC:
            arc, fan = graph.outward.following[arc], fan + 1
        if progress[0] + fan > len(labels.walks):
            return _FULL
        labels.first[progress[1]] = labels.following[label]
        arc = graph.outward.first[key[label, 0]]
        while arc != NO_ARC and key[label, 0] != TARGET:
            if _draft(graph, key, label, arc, progress[0]):
                _add(labels, label, arc, random)
            arc = graph.outward.following[arc]
        extended += 1
        if extended == _LABELS_PER_CALL:
            return _PAUSED
    return _DONE


@step
def _draft(graph: _Graph, key: Int32Array, label: int, arc: int, draft: int) -> bool:
    """Write the key that the arc leads to into the first free row. False if those walks do not count."""
    head, count, weighted = graph.outward.there[arc], len(graph.weights), 0.0
    for instance in range(count):
        cost = int64(key[label, 1 + instance]) + graph.costs[arc, instance]
        if cost > graph.most[head, instance]:
            return False
        key[draft, 1 + instance] = cost
        weighted += graph.weights[instance] * cost
    if weighted > graph.most_weighted[head]:
        return False
    key[draft, 0] = head
    if not len(graph.place):
        return True
    passed = graph.place[key[label, 0]]
    for column in range(1 + count, key.shape[1]):
        if passed == graph.place[head]:
            return False
        key[draft, column] = passed
        for instance in range(count if passed != _NO_PLACE else 0):
            if key[draft, 1 + instance] >= graph.most_at_place[passed, instance]:
                key[draft, column] = _NO_PLACE
        passed = key[label, column]
    return bool(passed != graph.place[head])


@step
def _add(labels: _Labels, parent: int, arc: int, random: Int64Array) -> None:
    draft = labels.progress[0]
    slot = _slot(labels, draft)
    label = int64(labels.table[slot]) - 1
    if label < 0:
        label, first_cost = draft, labels.key[draft, 1]
        labels.table[slot], labels.walks[label], labels.progress[0] = label + 1, 0.0, draft + 1
        labels.following[label], labels.first[first_cost] = labels.first[first_cost], label
        labels.parent[label], labels.arc[label] = parent, arc
    labels.walks[label] += labels.walks[parent]
    if label != draft and _uniform(random) * labels.walks[label] < labels.walks[parent]:
        labels.parent[label], labels.arc[label] = parent, arc


@step
def _slot(labels: _Labels, label: int) -> int:
    """Where the table has this label's key, or would have it."""
    key, mask, mixed = labels.key, len(labels.table) - 1, int64(0)
    for column in range(key.shape[1]):
        mixed = (mixed + key[label, column]) * 0x2545F4914F6CDD1D
    slot = (mixed >> 32) & mask
    while labels.table[slot]:
        other, column = labels.table[slot] - 1, 0
        while column < key.shape[1] and key[other, column] == key[label, column]:
            column += 1
        if column == key.shape[1]:
            break
        slot = (slot + 1) & mask
    return slot


@step
def _uniform(random: Int64Array) -> float:
    """From 0 to 1: the high bits of a linear congruential generator."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return float((random[0] >> 11) & (2**53 - 1)) / 2**53
