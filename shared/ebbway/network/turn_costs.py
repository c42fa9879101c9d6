"""The turns that a car can make, and the seconds that each loses on empty roads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.drafts import DraftRoads, DraftTurns, end_nodes, lengths_m, picked
from ebbway.network.geodesy import bearing_deg
from ebbway.network.ragged import rows_of_items
from ebbway.network.roads import NO_BAN, RAMP, RESTRICTED, ROUNDABOUT, RoadClass, Shapes

_ANGLES_DEG = (20, 45, 90, 135, 180)
_SLOWING_S = (0.0, 0.5, 3.0, 7.0, 15.0)
_ACROSS_TRAFFIC_S = (0.0, 1.5, 4.0, 4.0, 4.0)
_GIVING_WAY_S = 1.0  # to a road of a higher class, or to a roundabout
_EQUAL_SIDE_STREETS_S = 0.5
DEAD_END_U_TURN_S = 25.0
U_TURN_S = 60.0
_BEARING_OVER_M = 10.0  # the last metre of a road is often drawn askew


class Streets(NamedTuple):
    """What the cost of a turn depends on, per line."""

    road_class: NDArray[Any]
    keeps_left: BoolArray
    end_delay_s: Float64Array  # at signals, signs and gates
    obstructed: BoolArray  # something at its end may stop a vehicle


def turns_with_costs(
    lines: Shapes, roads: DraftRoads, streets: Streets, source: Int64Array, onto: Int64Array
) -> DraftTurns:
    """Price the pairs of roads that meet. U-turns are kept at intersections, and where the way on may be shut."""
    junction = end_nodes(lines)[1][source]
    back = is_u_turn(lines, source, onto)
    intersection = _neighbour_counts(lines)[junction] > 2
    arriving_deg, leaving_deg = _end_bearings(lines)
    rightward_deg = (leaving_deg[onto] - arriving_deg[source] + 180) % 360 - 180
    across = np.where(streets.keeps_left[source], rightward_deg > 0, rightward_deg < 0)
    cost_s = np.interp(abs(rightward_deg), _ANGLES_DEG, _SLOWING_S)
    cost_s += across * np.interp(abs(rightward_deg), _ANGLES_DEG, _ACROSS_TRAFFIC_S)
    cost_s += _giving_way_s(lines, roads, streets)[source]
    circling = (roads.flags[source] & roads.flags[onto] & ROUNDABOUT) != 0
    cost_s = np.where(intersection & ~circling, cost_s, 0.0) + streets.end_delay_s[source]

    open_to_all = (roads.flags & RESTRICTED == 0) & (roads.ban == NO_BAN) & (roads.ends_only == NO_BAN)
    open_to_all &= np.isinf(roads.max_height_m) & np.isinf(roads.max_weight_t) & np.isinf(roads.max_through_t)
    leads_on = np.bincount(source, ~back & (open_to_all[onto] | ~open_to_all[source]), len(roads.line)) > 0
    dead_end = (~leads_on | streets.obstructed)[source]
    fast = (streets.road_class == RoadClass.MOTORWAY) | (roads.flags & RAMP != 0)
    cost_s[back] = np.where(dead_end & ~intersection, DEAD_END_U_TURN_S, U_TURN_S)[back]
    turns = DraftTurns(source, onto, cost_s, np.full(len(source), NO_BAN))
    return picked(turns, ~back | dead_end | (intersection & ~fast[source]))


def is_u_turn(lines: Shapes, source: Any, onto: Any) -> Any:
    return lines.point_node[lines.first_point[source + 1] - 2] == lines.point_node[lines.first_point[onto] + 1]


def _neighbour_counts(lines: Shapes) -> Int64Array:
    """Count, for each junction's node, the nodes that a segment joins it to."""
    node_count = len(lines.node_id)
    ends = np.concatenate(end_nodes(lines)).astype(np.int64)
    beside = lines.point_node[np.concatenate([lines.first_point[:-1] + 1, lines.first_point[1:] - 2])]
    pairs = np.sort(ends * node_count + beside)
    return np.bincount(pairs[np.diff(pairs, prepend=-1) != 0] // node_count, minlength=node_count)


def _end_bearings(lines: Shapes) -> tuple[Float64Array, Float64Array]:
    """Return the direction in which each line ends, and that in which it starts."""
    line = rows_of_items(lines.first_point)
    first, last = lines.first_point[:-1], lines.first_point[1:] - 1
    near_start = np.bincount(line, lines.point_offset_m < _BEARING_OVER_M).astype(np.int64)
    near_end = np.bincount(line, lengths_m(lines)[line] - lines.point_offset_m < _BEARING_OVER_M).astype(np.int64)

    def bearing(start: NDArray[Any], stop: NDArray[Any]) -> Float64Array:
        a, b = lines.point_node[start], lines.point_node[stop]
        return bearing_deg(lines.node_lon[a], lines.node_lat[a], lines.node_lon[b], lines.node_lat[b])

    return bearing(np.maximum(last - near_end, first), last), bearing(first, np.minimum(first + near_start, last))


def _giving_way_s(lines: Shapes, roads: DraftRoads, streets: Streets) -> Float64Array:
    """What the end of each line costs for the traffic that arrives there on other lines."""
    head = end_nodes(lines)[1]
    rank = np.where(roads.flags & ROUNDABOUT, -1, streets.road_class.astype(np.int64))
    best = np.full(len(lines.node_id), len(RoadClass))
    np.minimum.at(best, head, rank)
    equals = np.bincount(head, rank == best[head])[head]
    among_equals = (equals > 2) & (rank >= RoadClass.UNCLASSIFIED)
    return np.where(rank > best[head], _GIVING_WAY_S, among_equals * _EQUAL_SIDE_STREETS_S)
