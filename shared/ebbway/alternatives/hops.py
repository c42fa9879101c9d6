"""Pointless hops: a route leaves a motorway for a short way and comes back, although staying on it is no slower."""

import numpy as np

from ebbway.delay.traffic import Traffic, road_delay_s
from ebbway.kernel import Float64Array, Int32Array, int64, kernel, step
from ebbway.network.roads import MOTORWAY, RAMP, Roads, Turns
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.search.ends import NO_ROAD
from ebbway.search.workspace import Workspace, dequeue, enqueue, is_labelled, open_label, start_search

# A longer stretch beside a motorway is a route of its own.
LONGEST_HOP_M = 5000.0
LONGEST_HOP_SHARE = 0.2


def without_hops(query: Query, leg: Leg) -> Leg:
    """The leg itself if it has none. A hop round something that the vehicle may not pass is kept."""
    network, work, depart_s = query.metric.region.network, query.scratch.work, leg.times_s.item(0)
    traffic = query.metric.graph(depart_s, query.limits).traffic
    longest_m, start = max(LONGEST_HOP_M, LONGEST_HOP_SHARE * leg.distance_m), 0
    while True:
        roads = leg.path.roads
        left, start, count = _next_hop(
            network.roads, network.turns, traffic, roads, leg.times_s, (start, longest_m), work
        )
        if not count:
            return leg
        stayed = np.concatenate([roads[: left + 1], work.path[:count][::-1], roads[start + 1 :]])
        if mended := query.drive(leg.path._replace(roads=stayed), depart_s):
            leg, start = mended, left + count


@kernel
def _next_hop(
    roads: Roads,
    turns: Turns,
    traffic: Traffic,
    path: Int32Array,
    times_s: Float64Array,
    scope: tuple[int, float],
    work: Workspace,
) -> tuple[int, int, int]:
    """Return where the first hop from an index on leaves and joins, and how many roads would replace it; 0 for none.

    Those are in `work.path`, backward from the road that is joined.
    """
    start, longest_m = scope
    left, off_m = -1, 0.0
    for index in range(start, len(path)):
        if not _is_motorway(roads, path[index]):
            off_m += roads.length_m[path[index]]
            continue
        if left >= 0 and 0 < off_m <= longest_m:
            first, goal = int64(path[left]), int64(path[index])
            start_search(work)
            road, left_s = first, times_s[left + 1]
            while road != NO_ROAD and road != goal:
                _offer_turns(roads, turns, work, road, left_s - times_s[left + 1], times_s[index] - times_s[left + 1])
                road = dequeue(work) if work.status[0]["queued"] else int64(NO_ROAD)
                if road != NO_ROAD:
                    entered_s = times_s[left + 1] + work.labels[road]["time_s"]
                    left_s = entered_s + road_delay_s(traffic, road, entered_s)
            count = 0
            while road != NO_ROAD and road != first:
                work.path[count], road = road, int64(work.labels[road]["parent"])
                count += 1
            if count:
                return left, index, count
        left, off_m = index, 0.0
    return 0, 0, 0


@step
def _offer_turns(roads: Roads, turns: Turns, work: Workspace, road: int, left_s: float, limit_s: float) -> None:
    for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
        onto, entered_s = int64(turns.onto[turn]), left_s + turns.cost_s[turn]
        if _is_motorway(roads, onto) and entered_s <= limit_s:
            if not is_labelled(work, onto):
                open_label(work, onto, 0.0)
            if entered_s < work.labels[onto]["time_s"]:
                work.labels[onto]["time_s"], work.labels[onto]["parent"] = entered_s, road
                enqueue(work, onto, entered_s)


@step
def _is_motorway(roads: Roads, road: int) -> bool:
    return roads.flags[road] & (MOTORWAY | RAMP) == MOTORWAY
