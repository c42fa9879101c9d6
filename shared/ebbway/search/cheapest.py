"""The path of least cost, where a road's cost follows from its length and the time it takes when it is driven.

An A* search takes labels in order of cost. Costs are not FIFO: a dearer label may meet better traffic further on. So a
road keeps a dearer label only if it is earlier by some margin, which is what a deadline needs. With an endless margin
each road has one label.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.delay.traffic import road_delay_s
from ebbway.emissions.curves import co2_g
from ebbway.kernel import Float64Array, Int64Array, int64, kernel, rare_step, step, uint64
from ebbway.lanes import float_bits
from ebbway.network.anchors import Anchors, lon_lat_at, offset_at_m
from ebbway.network.geodesy import distance_m
from ebbway.network.roads import Shapes
from ebbway.search.ends import Graph, Trip, begin_trip, ends_on, stretch_end_s
from ebbway.search.landmarks import ahead_s
from ebbway.search.limits import is_banned, may_drive
from ebbway.search.path import Found
from ebbway.search.workspace import Workspace, is_labelled, open_label

_LABEL = np.dtype([("cost", np.float64), ("time_s", np.float64), ("road", np.int32), ("parent", np.int32)])
_OFFER = np.dtype([("cost", np.float64), ("time_s", np.float64), ("ahead", np.float64)])


class Terms(NamedTuple):
    curve: Float64Array  # cost per second by speed, like a vehicle's CO2
    least_per_m: float  # no metre toward the goal, as the crow flies, costs less
    per_s: float  # the price of time
    bound: float  # only a cheaper path is wanted
    deadline_s: float
    margin_s: float
    most_labels: int


class Pool(NamedTuple):
    """The labels of a search. The workspace's own hold, per road, the earliest of those that were extended."""

    labels: NDArray[Any]  # a parent below 0 is -1 - the origin's anchor
    heap: Int64Array  # the bits of a float32 key above a label's number
    offers: NDArray[Any]  # per road: its cheapest label, and a lower bound on the cost from there


def new_pool(road_count: int, most_labels: int) -> Pool:
    return Pool(np.empty(most_labels, _LABEL), np.empty(most_labels, np.int64), np.empty(road_count, _OFFER))


@kernel
def cheapest_path(graph: Graph, trip: Trip, terms: Terms, work: Workspace, pool: Pool) -> Found:
    """Returns the best path so far, if any, when it runs out of labels."""
    origin, destination, shapes, turns = trip.origin, trip.destination, graph.shapes, graph.turns
    begin_trip(graph, Trip(Anchors(origin.road[:0], origin.position[:0]), destination, trip.depart_s), work)
    goal = lon_lat_at(shapes, destination.position[0])
    for road in destination.road:
        pool.offers[road]["cost"] = np.inf
        pool.offers[road]["ahead"] = _least_cost(shapes, terms, shapes.first_point[road], goal)
    bound, arrive_s, last_label, last_anchor = terms.bound, np.inf, int64(0), 0
    made = queued = starts = int64(0)
    while starts < len(origin.road) or (queued and pool.heap[0] >> 32 <= float_bits(bound)):
        if starts < len(origin.road):
            number, road, start = -1 - starts, int64(origin.road[starts]), origin.position[starts]
            cost, time_s = 0.0, trip.depart_s
            starts += 1
            if graph.original[road] != road:
                continue
        else:
            number = _pop(pool.heap, queued)
            queued -= 1
            road, cost, time_s = (
                int64(pool.labels[number]["road"]),
                pool.labels[number]["cost"],
                pool.labels[number]["time_s"],
            )
            if work.labels[road]["time_s"] < np.inf and time_s >= work.labels[road]["time_s"] - terms.margin_s:
                continue
            work.labels[road]["time_s"], start = time_s, shapes.first_point[road] + 0.0

        for anchor in range(len(destination.road) if number < 0 or work.labels[road]["goal"] else 0):
            end = destination.position[anchor]
            if (
                destination.road[anchor] == road
                and end >= start
                and (number < 0 or ends_on(shapes, destination, anchor))
            ):
                left_s, length_m = _stretch(graph, road, start, end, time_s)
                if (
                    left_s < np.inf
                    and left_s <= terms.deadline_s
                    and cost + _cost(terms, length_m, left_s - time_s) < bound
                ):
                    bound, arrive_s, last_label, last_anchor = (
                        cost + _cost(terms, length_m, left_s - time_s),
                        left_s,
                        number,
                        anchor,
                    )

        end = shapes.first_point[road + 1] - 1.0
        if number < 0:
            left_s, length_m = _stretch(graph, road, start, end, time_s)
        else:
            allowed = may_drive(graph.limits, graph.traffic.clock, road, time_s)
            left_s = time_s + road_delay_s(graph.traffic, road, time_s) if allowed else np.inf
            length_m = np.float64(shapes.point_offset_m[int(end)])
        if left_s == np.inf or start >= end:
            continue
        least_cost = -1.0
        for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
            if graph.limits.apply and is_banned(graph.limits, graph.traffic.clock, turns.ban[turn], left_s):
                continue
            onto, entry_s = int64(turns.onto[turn]), left_s + turns.cost_s[turn]
            state, offer = work.labels[onto], pool.offers[onto]
            if not is_labelled(work, onto):
                least_cost = least_cost if least_cost >= 0 else _least_cost(shapes, terms, int(end), goal)
                open_label(work, onto, ahead_s(graph.landmarks, work, onto))
                offer["cost"], offer["ahead"] = np.inf, least_cost + terms.per_s * state["ahead_s"]
            if entry_s + state["ahead_s"] > terms.deadline_s or (
                state["time_s"] < np.inf and entry_s >= state["time_s"] - terms.margin_s
            ):
                continue
            further = cost + _cost(terms, length_m, entry_s - time_s)
            if further + offer["ahead"] >= bound or (
                further >= offer["cost"] and entry_s >= offer["time_s"] - terms.margin_s
            ):
                continue
            if made == terms.most_labels:
                queued = 0
                break
            if further < offer["cost"]:
                offer["cost"], offer["time_s"] = further, entry_s
            label = pool.labels[made]
            label["cost"], label["time_s"], label["road"], label["parent"] = further, entry_s, onto, number
            _push(pool.heap, queued, int64(float_bits(further + offer["ahead"])) << 32 | made)
            made, queued = made + 1, queued + 1

    count, number = 0, last_label
    while arrive_s < np.inf and number >= 0 and count + 1 < len(work.path):
        work.path[count], number = pool.labels[number]["road"], int64(pool.labels[number]["parent"])
        count += 1
    if number >= 0:
        return Found(np.inf, 0, 0, 0)
    work.path[count] = origin.road[-1 - number]
    for index in range((count + 1) // 2):
        work.path[index], work.path[count - index] = work.path[count - index], work.path[index]
    return Found(arrive_s, count + 1, -1 - number, last_anchor)


@step
def _cost(terms: Terms, length_m: float, duration_s: float) -> float:
    return co2_g(terms.curve, length_m, duration_s) + terms.per_s * duration_s


@step
def _least_cost(shapes: Shapes, terms: Terms, point: int, goal: tuple[float, float]) -> float:
    if terms.least_per_m == 0:
        return 0.0
    node = shapes.point_node[point]
    return terms.least_per_m * distance_m(shapes.node_lon[node], shapes.node_lat[node], goal[0], goal[1])


@rare_step
def _stretch(graph: Graph, road: int, start: float, end: float, time_s: float) -> tuple[float, float]:
    """When a stretch is left, and its length."""
    return stretch_end_s(graph, road, start, end, time_s), offset_at_m(graph.shapes, end) - offset_at_m(
        graph.shapes, start
    )


@step
def _push(heap: Int64Array, size: int, entry: int) -> None:
    index = size
    while index > 0 and entry < heap[(index - 1) >> 1]:
        heap[index] = heap[(index - 1) >> 1]
        index = (index - 1) >> 1
    heap[index] = entry


@step
def _pop(heap: Int64Array, size: int) -> int:
    """Sink the hole to the bottom and then raise the last entry, which spares a comparison per level."""
    top, index = heap[0], int64(0)
    while 2 * index + 2 < size:
        child = 2 * index + 1 + int64(heap[uint64(2 * index + 2)] < heap[uint64(2 * index + 1)])
        heap[uint64(index)] = heap[uint64(child)]
        index = child
    _push(heap, index, heap[size - 1])
    return top & 0xFFFFFFFF
