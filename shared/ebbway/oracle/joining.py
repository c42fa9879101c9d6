"""The constant approximation: joining a ball at each end of a trip by the stored profiles.

One estimate goes from a landmark in the origin's ball to a gate of the destination's leaf. Another goes from a gate of
the origin's leaf to a landmark in the destination's ball. A third is there if the balls meet.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.clock import LocalClock, local_s
from ebbway.kernel import Int32Array, int64, kernel, step
from ebbway.oracle.tables import FROM_LANDMARK, TO_LANDMARK, Tables, profile_s
from ebbway.search.workspace import Workspace, is_labelled


class Index(NamedTuple):
    tables: Tables
    landmark: Int32Array  # per road: its number, or -1
    leaf: Int32Array
    first_entry: Int32Array
    entry_road: Int32Array
    first_exit: Int32Array
    exit_road: Int32Array


class End(NamedTuple):
    """A ball around one end of a trip."""

    roads: Int32Array  # of the place at its centre
    work: Workspace
    settled: int  # how many roads of the workspace's `path`


@kernel
def join(index: Index, clock: LocalClock, near: End, far: End, guess_s: float) -> tuple[float, int]:
    """Return the arrival, and the landmark on its way or -1.

    The far ball was grown back from an arrival at `guess_s`. With NaN there is none yet, and this makes the guess.
    """
    tables, arrive_s, through, guessing = index.tables, np.inf, int64(-1), np.isnan(guess_s)
    for road in near.work.path[: near.settled]:
        landmark, time_s, done = index.landmark[road], near.work.labels[road]["time_s"], -1
        for anchor in range(len(far.roads) if landmark >= 0 else 0):
            leaf = index.leaf[far.roads[anchor]]
            for gate in range(index.first_entry[leaf], index.first_entry[leaf + 1] if leaf != done else 0):
                rest_s = 0.0 if guessing else guess_s + _label_s(far.work, index.entry_road[gate])
                if time_s + rest_s < arrive_s:
                    tried_s = time_s + profile_s(tables, landmark, FROM_LANDMARK, gate, local_s(clock, time_s)) + rest_s
                    if tried_s < arrive_s:
                        arrive_s, through = tried_s, int64(road)
            done = leaf
    for road in far.work.path[: far.settled]:
        landmark, rest_s, done = index.landmark[road], guess_s + far.work.labels[road]["time_s"], -1
        if _label_s(near.work, road) + rest_s < arrive_s:
            arrive_s, through = _label_s(near.work, road) + rest_s, int64(-1)
        for anchor in range(len(near.roads) if landmark >= 0 else 0):
            leaf = index.leaf[near.roads[anchor]]
            for gate in range(index.first_exit[leaf], index.first_exit[leaf + 1] if leaf != done else 0):
                time_s, there_s = _label_s(near.work, index.exit_road[gate]), min(guess_s, arrive_s) - rest_s
                for _ in range(3):  # a reverse profile takes the arrival, which is what is being sought
                    if time_s + there_s < np.inf:
                        there_s = time_s + profile_s(tables, landmark, TO_LANDMARK, gate, local_s(clock, there_s))
                if time_s < np.inf and there_s + rest_s < arrive_s:
                    arrive_s, through = there_s + rest_s, int64(road)
            done = leaf
    return arrive_s, through


@step
def _label_s(work: Workspace, road: int) -> float:
    return work.labels[road]["time_s"] if is_labelled(work, road) else np.inf
