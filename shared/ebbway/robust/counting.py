"""Counting in a corridor: orient it, round its costs, count each day's set and their intersection, and draw a way.

What is rounded is each arc's excess over the best way on, which is 0 along most of any good way. Rounding the delays
themselves would add an error with every road.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array, Int64Array
from ebbway.robust.budget import Budget, OutOfMemory, OverBudget
from ebbway.robust.instances import SOURCE, TARGET, Instances
from ebbway.robust.options import Options
from ebbway.robust.scheme import Precision, count_paths
from ebbway.robust.similarity import Sets, drawn_way, most_similar
from ebbway.robust.tally import Tally
from ebbway.robust.walks import Cycles, count_walks

_FINEST_SHARE = 0.001  # of the trip's duration
_COARSEST_SHARE = 0.005
_STEPS_TIMES_ARCS = 2_000_000  # what the resolution is first chosen to stay under
_TIE_S = 1e-6

Counter = Callable[[Instances, Float64Array, Float64Array | None], Tally]


class First(NamedTuple):
    """The first intersection, where the scan for rho* starts."""

    way: Int32Array
    weights: Float64Array  # that bound the worst ratio best


class Counted(NamedTuple):
    way: Int32Array
    sets: Sets
    resolution_s: float


def counted(
    days: Instances, junction: Int32Array, first: First, options: Options, budget: Budget, rng: np.random.Generator
) -> Counted:
    rho = days.ratios(first.way).max() + options.rho_span
    through_s = days.behind[:, days.tail] + days.costs + days.ahead[:, days.head]
    useful = (through_s <= rho * days.optima[:, None] + _TIE_S).any(axis=0)
    ways, oriented = [*days.best_ways(), first.way], options.method != "walks"
    progress = _progress(days, junction, ways)
    if oriented:
        useful &= progress[days.tail] < progress[days.head]
    arcs = np.flatnonzero(useful)
    vertices, ends = np.unique(np.r_[days.tail[arcs], days.head[arcs]], return_inverse=True)
    tail, head = ends.astype(np.int32).reshape(2, -1)
    graph = Instances(len(vertices), tail, head, days.costs.take(arcs, axis=1))
    rank = np.argsort(np.argsort(progress[vertices])) if oriented else None
    cycles = None if oriented else Cycles(options.cycle_length, _places(days, junction, ways)[vertices])

    def count(instances: Instances, limits: Float64Array, weights: Float64Array | None) -> Tally:
        if options.method == "scheme":
            return count_paths(instances, limits, budget, rng, Precision(options.epsilon, options.epsilon / 100))
        return count_walks(instances, limits, budget, rng, cycles, weights)

    first = first._replace(way=np.searchsorted(arcs, first.way).astype(np.int32))
    # Each further day multiplies the joint labels by the number of steps.
    share = max(_FINEST_SHARE, (rho - 1) * len(arcs) / _STEPS_TIMES_ARCS) * (len(days.costs) - 1)
    share = min(share, _COARSEST_SHARE)
    while True:
        resolution_s = float(f"{share * days.optima.mean():.2g}")
        try:
            alone, together, highest = _tallies(graph, rank, days.optima, resolution_s, first, options, count)
        except OutOfMemory:
            if share == _COARSEST_SHARE:
                raise
            share = min(2 * share, _COARSEST_SHARE)
        else:
            sets = most_similar(alone, together, highest=highest)
            return Counted(arcs[drawn_way(together, sets.rho, rng)].astype(np.int32), sets, resolution_s)


@cache
def load_kernels(method: str) -> None:
    """Count the ways of one arc, so that compiling is not charged to a budget."""
    one_arc = Instances(2, np.array([SOURCE], np.int32), np.array([TARGET], np.int32), np.ones((2, 1)))
    first, budget = First(np.zeros(1, np.int32), np.full(2, 0.5)), Budget(np.inf, 1)
    counted(one_arc, np.arange(2, dtype=np.int32), first, Options(method), budget, np.random.default_rng(0))


def _tallies(
    graph: Instances,
    rank: Int64Array | None,
    optima_s: Float64Array,
    resolution_s: float,
    first: First,
    options: Options,
    count: Counter,
) -> tuple[list[Tally], Tally, float]:
    """Return each day's tally and the joint one, as ratios, and the ratio that they reach to."""
    leads_on = np.flatnonzero(graph.ahead[0, graph.head] < np.inf)
    ahead_s = np.nan_to_num(graph.ahead, posinf=0.0)
    excess = np.rint((graph.costs + ahead_s[:, graph.head] - ahead_s[:, graph.tail]) / resolution_s).clip(0, 1e9)
    # A fall in any potential makes the costs positive, and adds the same to every way.
    potential = np.rint(ahead_s / resolution_s) if rank is None else -np.tile(rank, (len(optima_s), 1))
    costs = np.maximum(excess + potential[:, graph.tail] - potential[:, graph.head], 1)
    whole = graph.only(leads_on, costs[:, leads_on])
    offset_s = graph.optima - resolution_s * whole.optima

    highest = ((offset_s + resolution_s * costs[:, first.way].sum(axis=1)) / optima_s).max() + options.rho_span
    limits = np.floor((highest * optima_s - offset_s) / resolution_s + 1e-6)

    def as_ratios(tally: Tally, day: slice) -> Tally:
        if not 0 < tally.counts.sum() < np.inf:
            raise OverBudget("the counts are beyond the range of floating point, or of its precision")
        ratios = ((offset_s[day] + resolution_s * tally.costs) / optima_s[day]).clip(1)
        return tally._replace(costs=ratios, way=lambda row: leads_on[tally.way(row)].astype(np.int32))

    alone = []
    for day in range(len(optima_s)):
        tally = as_ratios(count(whole.alone(day), limits[day : day + 1], None), slice(day, day + 1))
        alone.append(Tally(tally.costs, tally.counts, lambda _: first.way))  # lets go of the labels
    return alone, as_ratios(count(whole, limits, first.weights / optima_s), slice(None)), float(highest)


def _progress(days: Instances, junction: Int32Array, ways: list[Int32Array]) -> Float64Array:
    """Per vertex. Arcs along which it rises form a DAG, whose paths do not turn back.

    It is a junction's time from the origin less its time to the destination, raised where one of the ways needs that.
    """
    behind_s, ahead_s = np.full((2, junction.max() + 1), 1e12)
    np.minimum.at(behind_s, junction, days.behind.mean(axis=0))
    np.minimum.at(ahead_s, junction, days.ahead.mean(axis=0))
    progress_s: Float64Array = (behind_s - ahead_s)[junction]
    progress_s[SOURCE], progress_s[TARGET] = -np.inf, np.inf
    for way in 2 * ways:
        vertices, rise_s = days.head[way[:-1]], _TIE_S * np.arange(len(way) - 1)
        progress_s[vertices] = np.maximum.accumulate(progress_s[vertices] - rise_s) + rise_s
    return progress_s


def _places(days: Instances, junction: Int32Array, ways: list[Int32Array]) -> Int32Array:
    """A cycle returns to a junction, unless one of the ways does so too, as a turn restriction may force it to."""
    place = junction.astype(np.int64)
    for way in ways:
        vertices = days.head[way]
        _, which, visits = np.unique(junction[vertices], return_inverse=True, return_counts=True)
        place[vertices[visits[which] > 1]] = -1 - vertices[visits[which] > 1]
    return np.unique(place, return_inverse=True)[1].astype(np.int32)
