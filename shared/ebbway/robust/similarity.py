"""Approximation sets, and the ratio rho* at which they agree the most.

A day's set holds the ways that cost at most rho times its optimum. rho* maximizes the size of the sets' intersection
over the product of their sizes. That quotient can only rise where a way joins the intersection, so those are the values
tried.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array
from ebbway.robust.tally import Tally

_SAME = 1e-9


class Sets(NamedTuple):
    rho: float
    sizes: list[float]  # per instance
    intersection: float


def most_similar(alone: Sequence[Tally], together: Tally, lowest: float = 1.0, highest: float = np.inf) -> Sets:
    """Costs are ratios to the optimum. The tallies must be complete up to `highest`. Of equals, the lowest rho wins."""
    worst = together.costs.max(axis=1)
    rhos = np.unique(worst[(worst >= lowest - _SAME) & (worst <= max(highest, worst.min()) + _SAME)])
    shared = _within(worst, together.counts, rhos)
    # An approximate count may fall short of the intersection, which the set is known to hold.
    sizes = np.array([np.maximum(_within(each.costs[:, 0], each.counts, rhos), shared) for each in alone])
    similarity = np.log(shared) - np.log(sizes).sum(axis=0)
    best = int(np.argmax(similarity >= similarity.max() - _SAME))
    return Sets(float(rhos[best]), sizes[:, best].tolist(), float(shared[best]))


def drawn_way(together: Tally, rho: float, rng: np.random.Generator) -> Int32Array:
    """Every way of the intersection is as likely as any other."""
    counts = together.counts * (together.costs.max(axis=1) <= rho + _SAME)
    return together.way(int(rng.choice(len(counts), p=counts / counts.sum())))


def listed_tallies(ratios: Float64Array) -> tuple[list[Tally], Tally]:
    """For a fixed list of routes, given as [route, instance]. A "way" is then the route's number alone."""
    together = Tally(ratios, np.ones(len(ratios)), lambda row: np.array([row], np.int32))
    return [together._replace(costs=column[:, None]) for column in ratios.T], together


def _within(costs: Float64Array, counts: Float64Array, rhos: Float64Array) -> Float64Array:
    order = np.argsort(costs)
    within: Float64Array = np.r_[0.0, np.cumsum(counts[order])][np.searchsorted(costs[order], rhos + _SAME, "right")]
    return within
