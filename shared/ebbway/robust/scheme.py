"""The approximation scheme: counting a DAG's paths within 1 + epsilon, in polynomial time, for costs of any size.

A vertex keeps the number of its paths as a staircase over their cost in the last instance, and only the steps at which
that number has grown by a factor q. Costs in the other instances are rounded up within classes whose bounds are powers
of r. A path is thinned once on each of the DAG's d layers, so q**d = 1 + epsilon and r**d = 1 + delta give:

    true count with the other limits divided by 1 + delta, over 1 + epsilon  <=  count  <=  true count
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ebbway.alternatives.trees import NO_ARC, Links
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.kernel import BoolArray, Float64Array, Int32Array, Int64Array, kernel
from ebbway.network.ragged import grouped, rows_of_items, spans
from ebbway.robust.budget import Budget
from ebbway.robust.instances import SOURCE, TARGET, Instances
from ebbway.robust.tally import NO_LABEL, Tally, way_to
from ebbway.routing.wishes import is_between

_SORTING_COPIES = 8  # of a layer's steps, while they are gathered and sorted


class Precision(NamedTuple):
    epsilon: float  # of the count
    delta: float  # of the costs in all instances but the last


class _Steps(NamedTuple):
    costs: Float64Array  # [step, instance]
    paths: Float64Array
    parent: Int64Array
    arc: Int64Array


def count_paths(
    dag: Instances, limits: NDArray[Any], budget: Budget, rng: np.random.Generator, precision: Precision
) -> Tally:
    layer = _layers(dag)
    depth = max(int(layer[TARGET]), 1)
    growth, class_width = (1 + precision.epsilon) ** (1 / depth), np.log1p(precision.delta) / depth
    most, room = (limits - dag.ahead.T) + 1e-9 * np.abs(limits), budget.room(8 * len(limits) + 24)
    steps = _Steps(np.empty((room, len(limits))), np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64))
    if not room:
        raise budget.out_of_memory()
    steps.costs[0], steps.paths[0], steps.parent[0], used = 0.0, 1.0, NO_LABEL, 1
    start, stop = np.zeros((2, dag.vertex_count), np.int64)
    stop[SOURCE] = 1
    first_arc, by_layer = grouped(layer[dag.head], depth + 1)
    for arcs in np.split(by_layer, first_arc[1:-1])[1 : depth + 1]:
        budget.check_time()
        if used + _SORTING_COPIES * int((stop - start)[dag.tail[arcs]].sum()) > room:
            raise budget.out_of_memory()
        first, parent = spans(start[dag.tail[arcs]], stop[dag.tail[arcs]])
        arc = arcs[rows_of_items(first)]
        costs = steps.costs[parent] + dag.costs[:, arc].T
        fits = np.flatnonzero((costs <= most[dag.head[arc]]).all(axis=1))
        if not len(fits):
            continue
        arriving = _Steps(costs[fits], steps.paths[parent[fits]], parent[fits], arc[fits])
        thinned = _thinned(arriving, dag.head[arriving.arc], growth, class_width, rng)
        for stored, new in zip(steps, thinned, strict=True):
            stored[used : used + len(new)] = new
        heads, first_step, counts = np.unique(dag.head[thinned.arc], return_index=True, return_counts=True)
        start[heads], stop[heads], used = used + first_step, used + first_step + counts, used + len(thinned.arc)
    rows = np.arange(start[TARGET], stop[TARGET])
    return Tally(steps.costs[rows], steps.paths[rows], lambda row: way_to(rows[row], steps.parent, steps.arc))


def count_small_sums(
    parts: Sequence[ArrayLike], limit: ArrayLike, epsilon: float = 0.1, delta: float = 0.1, budget: Budget | None = None
) -> float:
    """In how many ways one value from each part adds up to `limit` at most, within the scheme's bounds.

    For two instances, each value and the limit are pairs. `delta` then applies to the excess over the least sum.
    """
    limits = np.atleast_1d(np.asarray(limit, np.float64))
    for name, share in (("epsilon", epsilon), ("delta", delta)):
        if not is_between(share, 1e-6, 1e6):
            raise InvalidInput(f"{name} is a share above 0, such as 0.1, not {shown(share)}")
    values = [np.asarray(part, np.float64) for part in parts]
    for number, part in enumerate(values, 1):
        if not part.ndim or part.size != len(part) * len(limits) or not np.isfinite(part).all():
            raise InvalidInput(f"part {number} must list finite values, each with one number per limit")
    if not values or not all(map(len, values)):
        return float(not values and (limits >= 0).all())
    values = [part.reshape(len(part), -1) for part in values]
    vertices = np.array([SOURCE, *range(2, len(values) + 1), TARGET], np.int32)
    sizes, least = [len(part) for part in values], np.array([part.min(axis=0) for part in values])
    excess = np.concatenate(values) - least.repeat(sizes, axis=0)
    chain = Instances(len(vertices), vertices[:-1].repeat(sizes), vertices[1:].repeat(sizes), excess.T.copy())
    budget, rng = budget or Budget(np.inf, 1024), np.random.default_rng(0)
    return float(count_paths(chain, limits - least.sum(axis=0), budget, rng, Precision(epsilon, delta)).counts.sum())


def _layers(dag: Instances) -> Int32Array:
    """Per vertex: the most arcs on a path that ends there."""
    layer, waiting = np.zeros(dag.vertex_count, np.int32), np.bincount(dag.head, minlength=dag.vertex_count)
    if _layer(dag.outward, waiting, np.empty(dag.vertex_count, np.int32), layer) < dag.vertex_count:
        raise InvalidInput("the approximation scheme needs a graph without cycles")
    return layer


@kernel
def _layer(outward: Links, waiting: Int64Array, order: Int32Array, layer: Int32Array) -> int:
    ready = 0
    for vertex in range(len(waiting)):
        if not waiting[vertex]:
            order[ready], ready = vertex, ready + 1
    done = 0
    while done < ready:
        arc = outward.first[order[done]]
        while arc != NO_ARC:
            head = outward.there[arc]
            layer[head] = max(layer[head], layer[order[done]] + 1)
            waiting[head] -= 1
            if not waiting[head]:
                order[ready], ready = head, ready + 1
            arc = outward.following[arc]
        done += 1
    return done


def _thinned(steps: _Steps, head: Int32Array, growth: float, class_width: float, rng: np.random.Generator) -> _Steps:
    """Sorted by vertex. There is one staircase for each vertex and class."""
    with np.errstate(divide="ignore"):
        classes = np.vstack([np.floor(np.log(steps.costs[:, :-1].T) / class_width), head])
    order = np.lexsort([steps.costs[:, -1], *classes])
    classes, costs, paths = classes[:, order], steps.costs[order], steps.paths[order]
    opens = np.r_[True, (classes[:, 1:] != classes[:, :-1]).any(axis=0)]
    # The highest cost that occurs in a class serves as well as its bound, and keeps equal costs equal.
    costs[:, :-1] = np.maximum.reduceat(costs[:, :-1], np.flatnonzero(opens))[np.cumsum(opens) - 1]
    drawn = np.full(len(order), NO_LABEL)
    _thin(opens, costs[:, -1].copy(), paths, growth, rng.random(len(order)), drawn)
    kept = drawn != NO_LABEL
    return _Steps(costs[kept], paths[kept], steps.parent[order[drawn[kept]]], steps.arc[order[drawn[kept]]])


@kernel
def _thin(
    opens: BoolArray, cost: Float64Array, paths: Float64Array, growth: float, random: Float64Array, drawn: Int64Array
) -> None:
    """A step that is kept takes over the paths of the dropped ones below it, and `drawn` names one of them all."""
    counted = carried = 0.0
    chosen = 0
    for index in range(len(cost)):
        if opens[index]:
            counted = carried = 0.0
        carried += paths[index]
        if random[index] * carried < paths[index]:
            chosen = index
        ends_step = index + 1 == len(cost) or opens[index + 1] or cost[index + 1] > cost[index]
        if ends_step and counted + carried >= growth * counted:
            paths[index], drawn[index] = carried, chosen
            counted, carried = counted + carried, 0.0
