"""Computing blocks: the travel times through a cell from all of its entries, for one departure time.

Sixteen entries are searched at once, one per vector lane, by correcting labels in first-in-first-out order. Each lane
reads the delays of the moment it gets there. A leaf is searched on its roads; a larger cell on its children's cliques.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.traffic import Traffic, road_piece
from ebbway.kernel import (
    BoolArray,
    Float32Array,
    Float64Array,
    Int32Array,
    Int64Array,
    UInt16Array,
    int64,
    kernel,
    step,
    uint64,
)
from ebbway.lanes import LANES, Lanes, any_below, least, load, minimum, splat, store, where_below
from ebbway.network.roads import Turns
from ebbway.overlay.cells import Interiors, Overlay
from ebbway.overlay.cliques import LONGEST, UNREACHABLE, Cliques, blend_at
from ebbway.parallel import core_count, in_parallel
from ebbway.search.workspace import aligned_zeros

_CHUNKS_PER_CORE = 8
_LEAST_CHUNK = 4000  # members; less work is not worth a thread
_ONE_LANE_AT_ZERO = np.array([np.inf] * LANES + [0] + [np.inf] * LANES, np.float32)


class CellGraph(NamedTuple):
    turns: Turns
    traffic: Traffic
    overlay: Overlay
    interiors: Interiors
    cliques: Cliques  # of the levels below


class Blocks(NamedTuple):
    """Blocks to compute, all on one level."""

    cell: Int64Array
    depart_s: Float64Array
    address: Int64Array


class _Scratch(NamedTuple):
    labels_s: Float32Array  # LANES per member: the time since departure
    queue: Int32Array  # a ring, whose length is a power of two
    queued: BoolArray
    clique_s: Float32Array
    # A leaf's members and then its entries, gathered once for the many times that each is scanned.
    lines: Float32Array  # [road, piece, (base, gain, until)]: entered at t before `until`, left at base + gain * t
    first_turn: Int32Array
    turn_member: Int32Array
    turn_cost_s: Float32Array


def compute_blocks(graph: CellGraph, level: int, blocks: Blocks, weights: UInt16Array) -> None:
    """Write the blocks into `weights`, on all cores."""
    count = len(blocks.cell)
    if not count:
        return
    lists = (graph.interiors.first_member, graph.interiors.first_entry, graph.overlay.first_exit)
    members, entries, exits = (int((first[blocks.cell + 1] - first[blocks.cell]).max()) for first in lists)
    turns = min(len(graph.turns.onto), (members + entries) * members)

    def compute(chunk: Int64Array) -> None:
        scratch = _Scratch(
            aligned_zeros(LANES * members, np.float32),
            np.empty(1 << members.bit_length(), np.int32),
            np.empty(members, bool),
            np.empty(entries * exits, np.float32),
            np.empty((members + entries, 2, 3), np.float32),
            np.empty(members + entries + 1, np.int32),
            np.empty(turns, np.int32),
            np.empty(turns, np.float32),
        )
        _compute(graph, level, Blocks._make(column[chunk] for column in blocks), scratch, weights)

    chunks = min(count, _CHUNKS_PER_CORE * core_count(), 1 + count * members // _LEAST_CHUNK)
    in_parallel(compute, np.array_split(np.arange(count), chunks))


@kernel
def _compute(graph: CellGraph, level: int, blocks: Blocks, scratch: _Scratch, weights: UInt16Array) -> None:
    interiors = graph.interiors
    for task in range(len(blocks.cell)):
        cell, depart_s = blocks.cell[task], blocks.depart_s[task]
        members = interiors.first_member[cell + 1] - interiors.first_member[cell]
        entries = interiors.first_entry[cell + 1] - interiors.first_entry[cell]
        exits = graph.overlay.first_exit[cell + 1] - graph.overlay.first_exit[cell]
        if level == 1:
            scratch.first_turn[exits] = 0
            for member in range(exits, members + entries):
                _gather(
                    graph.turns, graph.traffic, interiors, _road(interiors, cell, member), depart_s, member, scratch
                )
        for first_row in range(0, entries, LANES):
            rows = min(LANES, entries - first_row)
            for member in range(members):
                store(scratch.labels_s, LANES * member, splat(np.inf))
                scratch.queued[member] = member < exits  # an exit is never scanned
            front = back = lane = int64(0)
            while lane < rows or front < back:
                if lane < rows:
                    member, entered_s = members + first_row + lane, load(_ONE_LANE_AT_ZERO, LANES - lane)
                    lane += 1
                else:
                    member = int64(np.uint32(scratch.queue[uint64(front & (len(scratch.queue) - 1))]))
                    front += 1
                    scratch.queued[member] = False
                    entered_s = load(scratch.labels_s, LANES * member)
                if level > 1:
                    crossing = graph.overlay.first_crossing[_road(interiors, cell, member)] + level - 2
                    back = _scan_clique(graph, crossing, depart_s, entered_s, scratch, back)
                    continue
                left_s, beyond = _along_lines(scratch.lines, uint64(member), entered_s)
                if beyond:
                    left_s = lanes_across_road(graph.traffic, _road(interiors, cell, member), depart_s, entered_s)
                for turn in range(np.uint32(scratch.first_turn[member]), np.uint32(scratch.first_turn[member + 1])):
                    back = _offer(scratch, scratch.turn_member[turn], left_s + splat(scratch.turn_cost_s[turn]), back)
            for lane in range(rows):
                for column in range(exits):
                    scratch.clique_s[(first_row + lane) * exits + column] = scratch.labels_s[LANES * column + lane]
        _write_block(scratch.clique_s, entries * exits, weights, blocks.address[task])


@step
def _road(interiors: Interiors, cell: int, member: int) -> int:
    """Entries are numbered after the members."""
    listed = interiors.first_member[cell] + member
    if listed < interiors.first_member[cell + 1]:
        return int64(interiors.member_road[listed])
    return int64(interiors.entry_road[interiors.first_entry[cell] + listed - interiors.first_member[cell + 1]])


@step
def _gather(
    turns: Turns, traffic: Traffic, interiors: Interiors, road: int, depart_s: float, member: int, scratch: _Scratch
) -> None:
    from_s = 0.0
    for number in range(2):
        if from_s == np.inf:
            scratch.lines[member, number, 2] = np.inf
            break
        piece = road_piece(traffic, road, depart_s + from_s)
        scratch.lines[member, number, 0] = piece.delay_s - piece.slope * from_s if piece.closes_s == np.inf else np.inf
        scratch.lines[member, number, 1] = 1 + piece.slope
        from_s = scratch.lines[member, number, 2] = piece.until_s - depart_s + 1e-3
    copied = scratch.first_turn[member]
    for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
        scratch.turn_member[copied] = interiors.road_member[turns.onto[turn]]
        scratch.turn_cost_s[copied] = turns.cost_s[turn]
        copied += 1
    scratch.first_turn[member + 1] = copied


@step
def _along_lines(lines: Float32Array, member: int, entered_s: Lanes) -> tuple[Lanes, bool]:
    """When each lane leaves a gathered road, and whether any enters it too late for the lines to say."""
    never = splat(np.inf)
    later_s = where_below(entered_s, never, splat(lines[member, 1, 0]) + splat(lines[member, 1, 1]) * entered_s, never)
    early_s = splat(lines[member, 0, 0]) + splat(lines[member, 0, 1]) * entered_s
    beyond = any_below(where_below(entered_s, splat(lines[member, 1, 2]), never, entered_s), never)
    return where_below(entered_s, splat(lines[member, 0, 2]), early_s, later_s), beyond


@step
def _write_block(clique_s: Float32Array, count: int, weights: UInt16Array, address: int) -> None:
    longest_s = 0.0
    for arc in range(count):
        longest_s = max(longest_s, clique_s[arc] if clique_s[arc] < np.inf else 0.0)
    unit_ms = min(int(longest_s * 1000 / LONGEST) + 1, UNREACHABLE)
    weights[address], per_s = unit_ms, 1000 / unit_ms
    for arc in range(count):
        time_s = clique_s[arc]
        weights[address + 1 + arc] = int(min(time_s * per_s + 0.5, LONGEST)) if time_s < np.inf else UNREACHABLE


@step
def lanes_across_road(traffic: Traffic, road: int, depart_s: float, entered_s: Lanes) -> Lanes:
    """When each lane leaves a road; times count from `depart_s`."""
    never = splat(np.inf)
    left_s = never
    while any_below(entered_s, never):
        first_s = np.float64(least(entered_s))
        piece = road_piece(traffic, road, depart_s + first_s)
        limit_s = _limit(first_s, piece.until_s - depart_s)
        if piece.closes_s == np.inf:
            delay_s = splat(piece.delay_s) + splat(piece.slope) * (entered_s - splat(first_s))
            left_s = where_below(entered_s, limit_s, entered_s + delay_s, left_s)
        entered_s = where_below(entered_s, limit_s, never, entered_s)
    return left_s


@step
def _scan_clique(
    graph: CellGraph, crossing: int, depart_s: float, entered_s: Lanes, scratch: _Scratch, back: int
) -> int:
    overlay, never = graph.overlay, splat(np.inf)
    child = int64(overlay.crossing_cell[crossing])
    first_exit = overlay.first_exit[child]
    exits = overlay.first_exit[child + 1] - first_exit
    row = 1 + int64(overlay.crossing_row[crossing]) * exits
    while any_below(entered_s, never):
        first_s = np.float64(least(entered_s))
        blend = blend_at(graph.cliques, graph.traffic.clock, child, depart_s + first_s)
        weights = graph.cliques.live.weights if blend.is_live else graph.cliques.typical.weights
        limit_s = _limit(first_s, blend.until_s - depart_s)
        share = minimum(splat(blend.share) + splat(blend.share_per_s) * (entered_s - splat(first_s)), splat(1.0))
        now_s = splat(weights[blend.block] / 1000) * (splat(1.0) - share)
        next_s = splat(weights[blend.next_block] / 1000) * share
        start_s = where_below(entered_s, limit_s, entered_s, never)
        for column in range(exits):
            now, later = (
                weights[uint64(blend.block + row + column)],
                weights[uint64(blend.next_block + row + column)],
            )
            if max(now, later) != UNREACHABLE:
                member = graph.interiors.exit_member[uint64(first_exit + column)]
                back = _offer(scratch, member, start_s + (now_s * splat(now) + next_s * splat(later)), back)
        entered_s = where_below(entered_s, limit_s, never, entered_s)
    return back


@step
def _limit(first_s: float, until_s: float) -> Lanes:
    """Above `first_s` whatever the rounding, so that each round serves at least one lane."""
    return splat(max(until_s, first_s * 1.000001 + 1e-4))


@step
def _offer(scratch: _Scratch, member: int, time_s: Lanes, back: int) -> int:
    """Free of branches, since whether a lane improves is too close to chance to predict."""
    known_s = load(scratch.labels_s, LANES * member)
    store(scratch.labels_s, LANES * member, minimum(time_s, known_s))
    index = uint64(member)
    joins = any_below(time_s, known_s) & ~scratch.queued[index]
    scratch.queued[index] |= joins
    scratch.queue[uint64(back & (len(scratch.queue) - 1))] = member
    return back + joins
