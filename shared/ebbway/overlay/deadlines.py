"""Deadlines for the exact search: how late each leaf can be entered by a trip that is to arrive by a known time.

A search from the destination back crosses the leaves by their floors. No real drive is faster than those, so a road
that is reached after its deadline, or that gets none, is on no way that arrives in time.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.clock import local_s
from ebbway.kernel import Float32Array, int64, kernel, step
from ebbway.network.roads import TurnsIn
from ebbway.overlay.cells import Interiors, Overlay
from ebbway.overlay.cliques import UNREACHABLE
from ebbway.overlay.floors import HOUR_S, LEAD_S, TYPICAL_LEAF, Floors
from ebbway.search.backward import aim_back_at, relax_back
from ebbway.search.ends import NO_ROAD, Graph, Trip
from ebbway.search.workspace import Workspace, dequeue, has_key_below, start_search


class Leaves(NamedTuple):
    turns_in: TurnsIn
    overlay: Overlay
    interiors: Interiors
    floors: Floors
    live_share: Float32Array


@kernel
def set_deadlines(graph: Graph, leaves: Leaves, trip: Trip, arrive_s: float, work: Workspace) -> None:
    """Leave the deadlines in the labels of `work`, negated. The clocks must not change during the trip."""
    landmarks, turns, turns_in = graph.landmarks, graph.turns, leaves.turns_in
    start_search(work)
    aimed = False
    for first in trip.origin.road:
        for turn in range(turns.first_turn[first], turns.first_turn[first + 1]):
            aim_back_at(landmarks, work, int64(turns.onto[turn]), aimed)
            aimed = True
    for last in trip.destination.road:
        relax_back(landmarks, work, int64(last), arrive_s, arrive_s, int64(NO_ROAD))
    while aimed and has_key_below(work, arrive_s - trip.depart_s):
        road = dequeue(work)
        for index in range(turns_in.first_turn[road], turns_in.first_turn[road + 1]):
            before = int64(turns_in.source[index])
            leaf = int64(leaves.overlay.leaf[before])
            if leaves.overlay.cut_level[road]:
                _cross(graph, leaves, work, leaf, road, trip.depart_s, arrive_s)
                break
            least_s = graph.traffic.week.least_s[before] * min(leaves.live_share[leaf], 1.0)
            entry_s = -work.labels[road]["time_s"] - turns.cost_s[turns_in.turn[index]] - least_s
            relax_back(landmarks, work, before, entry_s, arrive_s, road)


@step
def _cross(
    graph: Graph, leaves: Leaves, work: Workspace, leaf: int, road: int, depart_s: float, arrive_s: float
) -> None:
    """Label the entries of a leaf from one of its exits, for each hour in which a trip can pass that exit."""
    interiors, (block, weights), share = leaves.interiors, leaves.floors, leaves.live_share[leaf]
    exits = int64(leaves.overlay.first_exit[leaf + 1] - leaves.overlay.first_exit[leaf])
    earliest_s, latest_s = depart_s + work.labels[road]["ahead_s"] - 1.0, -work.labels[road]["time_s"]
    hours = block.shape[1] - 1 if share == TYPICAL_LEAF else 0
    first = int(np.floor(local_s(graph.traffic.clock, min(earliest_s, latest_s)) / HOUR_S))
    last = int(np.floor(local_s(graph.traffic.clock, latest_s) / HOUR_S))
    for hour in range(first, min(last + 1, first + max(hours, 1))):
        always, hourly = block[leaf, 0], block[leaf, 1 + hour % hours if hours else 0]
        always_s, hourly_s = weights[always] * 1e-3 * min(share, 1.0), weights[hourly] * 1e-3 * min(share, 1.0)
        arc = 1 + int64(interiors.road_member[road])
        for entry in range(interiors.first_entry[leaf], interiors.first_entry[leaf + 1]):
            if weights[always + arc] != UNREACHABLE:
                # A weight was rounded to the nearest unit, so one less is not too much.
                least_s = min(hourly_s * (weights[hourly + arc] - 1.0), LEAD_S)
                least_s = max(least_s, always_s * (weights[always + arc] - 1.0), 0.0)
                relax_back(
                    graph.landmarks, work, int64(interiors.entry_road[entry]), latest_s - least_s, arrive_s, road
                )
            arc += exits
