"""The arcs that leave a road on a chosen level of the overlay, and the roads that such an arc stands for."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ebbway.delay.traffic import road_delay_s
from ebbway.kernel import BoolArray, Float64Array, Int32Array, Int64Array, int64, kernel, rare_step, step
from ebbway.overlay.cells import Overlay
from ebbway.overlay.cliques import UNREACHABLE, Cliques, blend_at
from ebbway.routing.region import Region
from ebbway.search.ends import NO_ROAD, Graph, relax
from ebbway.search.landmarks import aim_at
from ebbway.search.limits import is_banned, may_drive
from ebbway.search.workspace import Workspace, dequeue, start_search


class Fan(NamedTuple):
    """Room for the arcs that leave one road."""

    onto: Int32Array
    entered_s: Float64Array


class Layers(NamedTuple):
    """The roads with the overlay above them."""

    graph: Graph
    overlay: Overlay
    cliques: Cliques
    opened: BoolArray  # per cell: it holds the destination, so its clique is of no use
    fan: Fan


class Shortcuts(NamedTuple):
    """Arcs between two roads. On level 0 an arc is a turn."""

    from_road: Int32Array
    onto: Int32Array
    level: Int32Array
    start_s: Float64Array


_WIDEST_FANS: WeakKeyDictionary[Region, int] = WeakKeyDictionary()


def new_fan(region: Region) -> Fan:
    if (width := _WIDEST_FANS.get(region)) is None:
        rows = (region.network.turns.first_turn, region.overlay.first_exit)
        width = _WIDEST_FANS[region] = max(int(np.diff(first).max(initial=0)) for first in rows)
    return Fan(np.empty(width, np.int32), np.empty(width))


@rare_step
def fan_out(layers: Layers, road: int, time_s: float, top_level: int) -> tuple[int, int]:
    """Fill the fan from the highest usable level, and return how many arcs it has and that level."""
    graph, overlay, cliques, opened, fan = layers
    for level in range(min(int64(overlay.cut_level[road]), top_level), 0, -1):
        crossing = overlay.first_crossing[road] + level - 1
        cell = int64(overlay.crossing_cell[crossing])
        blend = blend_at(cliques, graph.traffic.clock, cell, time_s)
        if opened[cell] or not blend.usable:
            continue
        first_exit, count = overlay.first_exit[cell], int64(0)
        exits = overlay.first_exit[cell + 1] - first_exit
        row = 1 + int64(overlay.crossing_row[crossing]) * exits
        weights = cliques.live.weights if blend.is_live else cliques.typical.weights
        now_s, next_s = weights[blend.block] * 1e-3 * (1 - blend.share), weights[blend.next_block] * 1e-3 * blend.share
        for column in range(exits):
            now, later = weights[blend.block + row + column], weights[blend.next_block + row + column]
            if max(now, later) != UNREACHABLE:
                fan.onto[count] = overlay.exit_road[first_exit + column]
                fan.entered_s[count] = time_s + (now_s * now + next_s * later)
                count += 1
        return count, level
    allowed = may_drive(graph.limits, graph.traffic.clock, road, time_s)
    left_s = time_s + road_delay_s(graph.traffic, road, time_s) if allowed else np.inf
    return fan_turns(graph, fan, road, left_s), int64(0)


@step
def fan_turns(graph: Graph, fan: Fan, road: int, left_s: float) -> int:
    turns, limits, count = graph.turns, graph.limits, int64(0)
    if left_s < np.inf:
        for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
            if not (limits.apply and is_banned(limits, graph.traffic.clock, turns.ban[turn], left_s)):
                fan.onto[count], fan.entered_s[count] = turns.onto[turn], left_s + turns.cost_s[turn]
                count += 1
    return count


def unpacked(layers: Layers, work: Workspace, shortcuts: Shortcuts) -> tuple[Int64Array, Int32Array]:
    """The roads of each arc after its first, as ragged rows. A row is empty if closures or limits leave no way."""
    first, room = np.zeros(len(shortcuts.onto) + 1, np.int64), 64 * len(shortcuts.onto) + 1
    while True:
        roads, from_road, onto, level = np.empty((4, room), np.int32)
        if _unpack(layers, work, shortcuts, Shortcuts(from_road, onto, level, np.empty(room)), first, roads):
            return first, roads[: first[-1]]
        room *= 4


@kernel
def _unpack(
    layers: Layers, work: Workspace, shortcuts: Shortcuts, stack: Shortcuts, first: Int64Array, roads: Int32Array
) -> bool:
    """Replace each arc by a path one level down, until only turns are left. False if there is too little room."""
    count = int64(0)
    for arc in range(len(shortcuts.onto)):
        stack.from_road[0], stack.onto[0] = shortcuts.from_road[arc], shortcuts.onto[arc]
        stack.level[0], stack.start_s[0] = shortcuts.level[arc], shortcuts.start_s[arc]
        pending = 1
        while pending:
            pending -= 1
            road = int64(stack.onto[pending])
            if stack.level[pending] == 0:
                roads[count] = road
                count += 1
            elif _cross_cell(layers, work, stack, pending):
                while work.labels[road]["parent"] != NO_ROAD:
                    if count + pending + 1 >= len(roads):
                        return False
                    stack.onto[pending], stack.level[pending] = road, work.labels[road]["level"]
                    road = int64(work.labels[road]["parent"])
                    stack.from_road[pending], stack.start_s[pending] = road, work.labels[road]["time_s"]
                    pending += 1
            else:
                count, pending = first[arc], 0
        first[arc + 1] = count
        if count >= len(roads):
            return False
    return True


@step
def _cross_cell(layers: Layers, work: Workspace, stack: Shortcuts, arc: int) -> bool:
    landmarks, fan = layers.graph.landmarks, layers.fan
    start, goal, fence = int64(stack.from_road[arc]), int64(stack.onto[arc]), int64(stack.level[arc])
    start_s = stack.start_s[arc]
    start_search(work)
    aim_at(landmarks, work, goal, False)
    relax(landmarks, work, start, start_s, start_s, int64(NO_ROAD))
    while work.status[0]["queued"]:
        road = dequeue(work)
        if road == goal:
            return True
        if road == start or layers.overlay.cut_level[road] < fence:
            count, level = fan_out(layers, road, work.labels[road]["time_s"], fence - 1)
            for index in range(count):
                onto = int64(fan.onto[index])
                if relax(landmarks, work, onto, fan.entered_s[index], start_s, road):
                    work.labels[onto]["level"] = level
    return False
