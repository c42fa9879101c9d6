"""The first intersection of the approximation sets: the way whose worst ratio to an instance's optimum is least.

Any weighted mean of the ratios is a lower bound on the worst. A few shortest paths find the weights whose bound is the
highest, and good ways with them. A search with one cost per instance then closes the gap, led by that bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ebbway.alternatives.trees import NO_ARC, Links, branch
from ebbway.kernel import Float64Array, Int32Array, Int64Array, int64, kernel, step
from ebbway.robust.budget import Budget
from ebbway.robust.instances import SOURCE, TARGET, Instances
from ebbway.robust.tally import NO_LABEL, way_to
from ebbway.search.workspace import Workspace, dequeue, enqueue, new_workspace, open_label, start_search

_ROUNDS = 24
_SAME = 1e-6
_FIRST_ROOM = 1 << 16
_COMPARISONS_PER_CALL = 5_000_000  # between two looks at the clock
_NONE_BETTER, _PAUSED, _FULL = -1, -2, -3


class Balance(NamedTuple):
    ways: list[Int32Array]  # the one of least worst ratio first
    weights: Float64Array  # of the instances' ratios; they add up to 1
    ahead: Float64Array  # per vertex: the least weighted ratio from there to TARGET


class _Graph(NamedTuple):
    outward: Links
    ratios: Float64Array  # [arc, instance]
    ahead: Float64Array  # [vertex, instance]
    weights: Float64Array
    ahead_weighted: Float64Array


class _Labels(NamedTuple):
    ratios: Float64Array  # [label, instance]
    vertex: Int32Array
    parent: Int32Array
    arc: Int32Array
    following: Int32Array  # settled at the same vertex
    settled: Int32Array  # per vertex
    used: Int64Array  # one number


def balanced(instances: Instances) -> Balance:
    """Column generation: the weights are those under which the ways found so far look worst."""
    count, ways = len(instances.costs), instances.best_ways()
    shares, ratios = instances.costs / instances.optima[:, None], [instances.ratios(way) for way in ways]
    weights, attainable = np.full(count, 1 / count), np.inf
    best = Balance(ways, weights, np.zeros(instances.vertex_count))
    for _ in range(_ROUNDS):
        tree = instances.tree_to_target(weights @ shares)
        ways.append(branch(tree, SOURCE))
        ratios.append(instances.ratios(ways[-1]))
        if tree.cost_s[SOURCE] > best.ahead[SOURCE]:
            best = Balance(ways, weights, tree.cost_s)
        if best.ahead[SOURCE] >= min(attainable, np.max(ratios, axis=1).min()) - _SAME:
            break
        below_each = np.c_[-np.array(ratios), np.ones(len(ratios))]
        solved = linprog([*np.zeros(count), -1], below_each, np.zeros(len(ratios)), [[*np.ones(count), 0]], [1])
        if not solved.success:
            break
        weights, attainable = solved.x[:-1].clip(1e-9) / solved.x[:-1].clip(1e-9).sum(), solved.x[-1]
    return best._replace(ways=[ways[number] for number in np.argsort(np.max(ratios, axis=1), kind="stable")])


def least_worst_way(instances: Instances, balance: Balance, budget: Budget) -> Int32Array:
    count, optima = len(instances.costs), instances.optima[:, None]
    shares, ahead = (np.ascontiguousarray((each / optima).T) for each in (instances.costs, instances.ahead))
    graph = _Graph(instances.outward, shares, ahead, balance.weights, balance.ahead)
    to_beat, most_labels = instances.ratios(balance.ways[0]).max() - _SAME, budget.room(8 * count + 60)
    room = min(_FIRST_ROOM, most_labels)
    while room:
        vertex, parent, arc, following = np.empty((4, room), np.int32)
        settled = np.full(instances.vertex_count, NO_LABEL, np.int32)
        labels = _Labels(np.empty((room, count)), vertex, parent, arc, following, settled, np.zeros(1, np.int64))
        work, outcome = new_workspace(room), _PAUSED
        while outcome == _PAUSED:
            budget.check_time()
            outcome = _search(graph, labels, work, to_beat)
        if outcome != _FULL:
            return balance.ways[0] if outcome == _NONE_BETTER else way_to(outcome, parent, arc)
        room = min(16 * room, most_labels) if room < most_labels else 0
    raise budget.out_of_memory()


@kernel
def _search(graph: _Graph, labels: _Labels, work: Workspace, to_beat: float) -> int:
    """Return the first label at TARGET. Labels are taken in the order of their lower bounds, so it is the best."""
    count, comparisons = len(graph.weights), 0
    if not labels.used[0]:
        start_search(work)
        for instance in range(count):
            labels.ratios[0, instance] = 0.0
        _queue(labels, work, int64(SOURCE), int64(NO_LABEL), int64(NO_ARC), 0.0)
    while work.status[0]["queued"]:
        if comparisons > _COMPARISONS_PER_CALL:
            return _PAUSED
        label = dequeue(work)
        vertex = labels.vertex[label]
        if vertex == TARGET:
            return label
        other = labels.settled[vertex]
        while other != NO_LABEL and not _dominates(labels.ratios, other, label):
            other, comparisons = labels.following[other], comparisons + 1
        if other != NO_LABEL:
            continue
        labels.following[label], labels.settled[vertex] = labels.settled[vertex], label
        arc = int64(graph.outward.first[vertex])
        while arc != NO_ARC:
            draft, head = labels.used[0], int64(graph.outward.there[arc])
            if draft == len(labels.vertex):
                return _FULL
            worst, weighted = 0.0, graph.ahead_weighted[head]
            for instance in range(count):
                ratio = labels.ratios[draft, instance] = labels.ratios[label, instance] + graph.ratios[arc, instance]
                worst, weighted = (
                    max(worst, ratio + graph.ahead[head, instance]),
                    weighted + graph.weights[instance] * ratio,
                )
            if max(worst, weighted) < to_beat:
                _queue(labels, work, head, label, arc, max(worst, weighted))
            arc = int64(graph.outward.following[arc])
    return _NONE_BETTER


@step
def _queue(labels: _Labels, work: Workspace, vertex: int, parent: int, arc: int, bound: float) -> None:
    label = labels.used[0]
    labels.vertex[label], labels.parent[label], labels.arc[label], labels.used[0] = vertex, parent, arc, label + 1
    open_label(work, label, 0.0)
    enqueue(work, label, bound)


@step
def _dominates(ratios: Float64Array, label: int, other: int) -> bool:
    instance = 0
    while instance < ratios.shape[1] and ratios[label, instance] <= ratios[other, instance] + 1e-12:
        instance += 1
    return instance == ratios.shape[1]
