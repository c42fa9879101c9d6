"""The stretches of a trip that offer no choice, such as the only bridge: every way through the corridor takes them."""

import numpy as np

from ebbway.alternatives.corridor import Corridor
from ebbway.alternatives.exploring import SOURCE
from ebbway.alternatives.trees import NO_ARC, Links
from ebbway.kernel import BoolArray, Int32Array, kernel

_UNSEEN, _SEEN = -1, -2


def choiceless_vertices(corridor: Corridor) -> BoolArray:
    """Mark the vertices that no way from SOURCE to TARGET avoids."""
    fastest = corridor.arcs.head[corridor.fastest]
    count = len(corridor.road)
    place, marked = np.full(count, _UNSEEN, np.int32), np.zeros(count, bool)
    place[fastest] = np.arange(len(fastest))
    _mark(corridor.outward, fastest, place, np.empty(count, np.int32), marked)
    return marked


def choiceless_s(corridor: Corridor) -> float:
    """How much of the fastest way is spent on them."""
    tail, head, level, cost_s = corridor.arcs
    way, choiceless = corridor.fastest, choiceless_vertices(corridor)
    return float(cost_s[way] @ (choiceless[tail[way]] & (choiceless[head[way]] | (level[way] == 0))))


@kernel
def _mark(arcs: Links, fastest: Int32Array, place: Int32Array, stack: Int32Array, marked: BoolArray) -> None:
    """A vertex of the fastest way is unavoidable if nothing before it leads further along that way."""
    furthest, stack[0], waiting = 0, SOURCE, 1
    for index in range(len(fastest)):
        while waiting:
            waiting -= 1
            arc = arcs.first[stack[waiting]]
            while arc != NO_ARC:
                other = arcs.there[arc]
                furthest = max(furthest, place[other])
                if place[other] == _UNSEEN:
                    place[other], stack[waiting] = _SEEN, other
                    waiting += 1
                arc = arcs.following[arc]
        marked[fastest[index]] = furthest == index
        stack[0], waiting = fastest[index], 1
