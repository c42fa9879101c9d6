"""The penalty method: find the fastest way, make it slower, and search again.

Each round adds a share of their own time to the roads of the last way. Leaving or joining an earlier way costs extra,
or the next would be the last one with many small detours.
"""

import numpy as np

from ebbway.alternatives.choiceless import choiceless_vertices
from ebbway.alternatives.corridor import Corridor
from ebbway.alternatives.exploring import SOURCE, TARGET
from ebbway.alternatives.trees import branch, grown_tree
from ebbway.cancellation import stop_if_cancelled
from ebbway.kernel import Float64Array, Int32Array

PENALTY_FACTOR = 0.2
MOST_INCREASES = 8
REJOIN_SHARE = 0.01  # of the trip's duration, for leaving an earlier way and again for joining one


class Penalties:
    """Roads are penalized by their vertex. An arc across a cell takes the mean of the roads at its two ends."""

    def __init__(self, corridor: Corridor) -> None:
        self._arcs, self._may_rise = corridor.arcs, ~choiceless_vertices(corridor)
        self._rejoin_s = REJOIN_SHARE * corridor.backward.cost_s[SOURCE]
        self._tail, self._head = corridor.arcs.tail.astype(np.intp), corridor.arcs.head.astype(np.intp)
        self._other_end = np.where(corridor.arcs.level == 0, self._tail, self._head)
        self._increases, self._visited = np.zeros((2, len(corridor.road)))
        self._untaken = np.ones(len(self._tail))

    def raise_on(self, way: Int32Array, increases: int = 1) -> bool:
        """Return whether any cost has changed."""
        vertices = self._head[way]
        rising = vertices[self._may_rise[vertices] & (self._increases[vertices] < MOST_INCREASES)]
        changed = bool(len(rising) or self._untaken[way].any())
        self._increases[rising] = np.minimum(self._increases[rising] + increases, MOST_INCREASES)
        self._visited[vertices], self._untaken[way] = 1.0, 0.0
        return changed

    def costs_s(self) -> Float64Array:
        increases = (self._increases[self._tail] + self._increases[self._other_end]) / 2
        joins = self._untaken * (self._visited[self._tail] + self._visited[self._head])
        return self._arcs.cost_s * (1 + PENALTY_FACTOR * increases) + self._rejoin_s * joins


def penalty_ways(corridor: Corridor, rounds: int, limit_s: float, increases: int = 1) -> list[Int32Array]:
    """The different ways within the limit that so many rounds find."""
    if not len(corridor.fastest):
        return []
    penalties, way = Penalties(corridor), corridor.fastest
    found = {way.tobytes(): way}
    for _ in range(rounds):
        stop_if_cancelled()
        if not penalties.raise_on(way, increases):
            break
        tree = grown_tree(
            corridor.outward, penalties.costs_s(), corridor.backward.cost_s, corridor.work, SOURCE, goal=TARGET
        )
        way = branch(tree, TARGET)[::-1]
        if corridor.arcs.cost_s[way].sum() <= limit_s:
            found.setdefault(way.tobytes(), way)
    return list(found.values())
