"""Computing blocks: the travel times through a cell from all of its entries, for one departure time.

Sixteen entries are searched at once, one per vector lane, by correcting labels in first-in-first-out order. Each lane
reads the delays of the moment it gets there. A leaf is searched on its roads; a larger cell on its children's cliques.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.traffic import Traffic, road_piece
from ebbway.kernel import BoolArray, Float32Array, Float64Array, Int32Array, Int64Array, UInt16Array, kernel, step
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


def compute_blocks(graph: CellGraph, level: int, blocks: Blocks, weights: UInt16Array) -> None:
    """Write the blocks into `weights`, on all cores."""
    if not len(blocks.cell):
        return
    first_member, first_entry, first_exit = (
        graph.interiors.first_member,
        graph.interiors.first_entry,
        graph.overlay.first_exit,
    )
    members, entries, exits = (
        int((first[blocks.cell + 1] - first[blocks.cell]).max()) for first in (first_member, first_entry, first_exit)
    )

    def compute(chunk: Int64Array) -> None:
        ring = np.empty(1 << members.bit_length(), np.int32)
        labels_s = aligned_zeros(LANES * members, np.float32)
        scratch = _Scratch(labels_s, ring, np.zeros(members, bool), np.empty(entries * exits, np.float32))
        _compute(graph, level, Blocks(*(column[chunk] for column in blocks)), scratch, weights)

    count = len(blocks.cell)
    in_parallel(
        compute,
        np.array_split(
            np.arange(count), min(count, _CHUNKS_PER_CORE * core_count(), 1 + count * members // _LEAST_CHUNK)
        ),
    )


@kernel
def _compute(graph: CellGraph, level: int, blocks: Blocks, scratch: _Scratch, weights: UInt16Array) -> None:
    interiors = graph.interiors
    for task in range(len(blocks.cell)):
        cell = blocks.cell[task]
        entries = interiors.first_entry[cell + 1] - interiors.first_entry[cell]
        exits = graph.overlay.first_exit[cell + 1] - graph.overlay.first_exit[cell]
        longest_s = 0.0
        for first_row in range(0, entries, LANES):
            rows = min(LANES, entries - first_row)
            _search(graph, level, cell, blocks.depart_s[task], first_row, rows, scratch)
            for lane in range(rows):
                for column in range(exits):
                    time_s = scratch.labels_s[LANES * column + lane]
                    scratch.clique_s[(first_row + lane) * exits + column] = time_s
                    longest_s = max(longest_s, time_s if time_s < np.inf else 0.0)
        unit_ms = min(int(longest_s * 1000 / LONGEST) + 1, UNREACHABLE)
        address, per_s = blocks.address[task], 1000 / unit_ms
        weights[address] = unit_ms
        for arc in range(entries * exits):
            time_s = scratch.clique_s[arc]
            weights[address + 1 + arc] = int(min(time_s * per_s + 0.5, LONGEST)) if time_s < np.inf else UNREACHABLE


@step
def _search(
    graph: CellGraph, level: int, cell: int, depart_s: float, first_row: int, rows: int, scratch: _Scratch
) -> None:
    interiors, labels_s = graph.interiors, scratch.labels_s
    first_member = interiors.first_member[cell]
    exits = graph.overlay.first_exit[cell + 1] - graph.overlay.first_exit[cell]
    for member in range(interiors.first_member[cell + 1] - first_member):
        store(labels_s, LANES * member, splat(np.inf))
        scratch.queued[member] = member < exits  # an exit is never scanned
    front = back = np.int64(0)
    lane = 0
    while lane < rows or front < back:
        if lane < rows:
            road = np.int64(interiors.entry_road[interiors.first_entry[cell] + first_row + lane])
            entered_s = load(_ONE_LANE_AT_ZERO, LANES - lane)
            lane += 1
        else:
            member = scratch.queue[front & (len(scratch.queue) - 1)]
            front += 1
            scratch.queued[member] = False
            road, entered_s = np.int64(interiors.member_road[first_member + member]), load(labels_s, LANES * member)
        if level == 1:
            left_s = lanes_across_road(graph.traffic, road, depart_s, entered_s)
            for turn in range(graph.turns.first_turn[road], graph.turns.first_turn[road + 1]):
                member = interiors.road_member[graph.turns.onto[turn]]
                back = _offer(scratch, member, left_s + splat(graph.turns.cost_s[turn]), back)
        else:
            back = _scan_clique(
                graph, graph.overlay.first_crossing[road] + level - 2, depart_s, entered_s, scratch, back
            )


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
    child = np.int64(overlay.crossing_cell[crossing])
    first_exit = overlay.first_exit[child]
    exits = overlay.first_exit[child + 1] - first_exit
    row = 1 + np.int64(overlay.crossing_row[crossing]) * exits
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
                weights[np.uint64(blend.block + row + column)],
                weights[np.uint64(blend.next_block + row + column)],
            )
            if max(now, later) != UNREACHABLE:
                member = graph.interiors.exit_member[np.uint64(first_exit + column)]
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
    index = np.uint64(member)
    joins = any_below(time_s, known_s) & ~scratch.queued[index]
    scratch.queued[index] |= joins
    scratch.queue[np.uint64(back & (len(scratch.queue) - 1))] = member
    return back + joins
