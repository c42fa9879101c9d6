"""The plateau method. A plateau is a stretch on which the forward and the backward tree agree.

The way through one is a fastest path up to its end and from its start, so a long plateau leaves no room for a needless
detour. The first stage keeps the plateaus of least rank: the way's duration less the plateau's. The second takes from
those, one by one, the way that promises to add most to totalDistance - averageDistance.
"""

import numpy as np

from ebbway.alternatives.corridor import Corridor
from ebbway.alternatives.exploring import SOURCE, TARGET
from ebbway.alternatives.trees import NO_ARC, Tree, branch
from ebbway.kernel import Float64Array, Int32Array, kernel
from ebbway.network.ragged import firsts

_RANKED_PER_WAY = 5
_SHORTEST_PLATEAU = 0.02  # of the trip
_COST_OF_EXCESS = 30.0  # per unit of averageDistance above its bound


def plateau_ways(corridor: Corridor, count: int, max_average_distance: float) -> list[Int32Array]:
    """The corridor's fastest way, and up to `count` others with the most promising first."""
    if not len(corridor.fastest):
        return []
    ranked = [corridor.fastest, *_by_rank(corridor, _RANKED_PER_WAY * count)]
    return [ranked[index] for index in _by_promise(corridor, ranked, count, max_average_distance)]


def _by_rank(corridor: Corridor, count: int) -> list[Int32Array]:
    forward, backward = corridor.forward, corridor.backward
    plateau_s = np.zeros(len(corridor.road))
    _measure_plateaus(forward, backward, corridor.arcs.level, plateau_s)
    starts = np.flatnonzero(plateau_s >= _SHORTEST_PLATEAU * forward.cost_s[TARGET])
    rank_s = forward.cost_s[starts] + backward.cost_s[starts] - plateau_s[starts]
    best = starts[np.argsort(rank_s, kind="stable")[: count + 1]]
    vias = best[best != SOURCE].tolist()
    return [np.concatenate([branch(forward, via)[::-1], branch(backward, via)]) for via in vias]


def _by_promise(corridor: Corridor, ways: list[Int32Array], count: int, max_average_distance: float) -> list[int]:
    """An arc across a cell is not unpacked yet: each of its ends that a chosen way has counts as half of it shared."""
    arcs, first = np.concatenate(ways), firsts(np.array([len(way) for way in ways]))[:-1]
    tail, head, level, cost_s = corridor.arcs.picked(arcs)
    head = np.where(level == 0, tail, head)
    duration_s = np.add.reduceat(cost_s, first)
    stretch, unused = duration_s / duration_s[0], np.ones(len(corridor.road))
    chosen, total, weighted = [0], 1.0, 1.0
    for _ in range(count):
        unused[corridor.arcs.head[ways[chosen[-1]]]] = 0.0
        new = np.add.reduceat(cost_s * (unused[tail] + unused[head]), first) / (2 * duration_s)
        average = (weighted + new * stretch) / (total + new)
        promise = np.where(
            new > 0, new - average - _COST_OF_EXCESS * np.maximum(average - max_average_distance, 0), -np.inf
        )
        if promise[best := int(promise.argmax())] == -np.inf:
            break
        chosen.append(best)
        total, weighted = total + new[best], weighted + new[best] * stretch[best]
    return chosen


@kernel
def _measure_plateaus(forward: Tree, backward: Tree, level: Int32Array, plateau_s: Float64Array) -> None:
    """Write each plateau's duration at its first vertex."""
    for start in range(len(plateau_s)):
        arc = forward.arc[start]
        if forward.cost_s[start] == np.inf or (arc != NO_ARC and backward.arc[forward.toward_root[arc]] == arc):
            continue
        end, arc = start, backward.arc[start]
        while arc != NO_ARC and forward.arc[backward.toward_root[arc]] == arc:
            end = backward.toward_root[arc]
            arc = backward.arc[end]
        if arc != NO_ARC and level[arc] == 0:  # the last road belongs to it: a bypass may be one road
            end = backward.toward_root[arc]
        if backward.cost_s[start] < np.inf:
            plateau_s[start] = backward.cost_s[start] - backward.cost_s[end]
