"""Customizing the overlay for the typical week, level by level."""

from zoneinfo import ZoneInfo

import numpy as np

from ebbway.delay.clock import WEEK_CLOCK
from ebbway.delay.functions import CONSTANT, Week
from ebbway.delay.live import build_live_layer
from ebbway.delay.traffic import Traffic
from ebbway.delay.week import period_of
from ebbway.kernel import BoolArray, Int64Array, UInt16Array, frozen
from ebbway.network.ragged import firsts, grouped, rows_of_items, spans
from ebbway.network.roads import Network
from ebbway.overlay.cell_search import Blocks, CellGraph, compute_blocks
from ebbway.overlay.cells import NO_CELL, Interiors, Overlay, block_sizes, level_count
from ebbway.overlay.cliques import SLICE_S, Cliques, TypicalCliques, no_live_cliques, reach_s
from ebbway.progress import Progress, silent

# A road whose delay strays from the line between two slices by this time, or this share, needs a closer look.
_ROUGH_S, _ROUGH_SHARE = 3.0, 0.2
_WORDS_PER_ROUND = 1 << 23
_VALUES_PER_CHUNK = 1 << 21


def customize_typical(
    network: Network, overlay: Overlay, interiors: Interiors, week: Week, progress: Progress = silent
) -> TypicalCliques:
    slice_count = max(1, round(period_of(week) / SLICE_S))
    cell_count = len(overlay.parent)
    varies = np.zeros(cell_count + 1, bool)  # the last element takes what is meant for NO_CELL
    varies[overlay.leaf[week.axis[: network.road_count] != CONSTANT]] = True
    for _ in range(level_count(overlay)):
        varies[overlay.parent[varies[:-1]]] = True
    slices, sizes = np.where(varies[:-1], slice_count, 1), block_sizes(overlay, interiors)

    weights = np.empty(int(slices @ sizes), np.uint16)
    block, rough = np.zeros((cell_count, slice_count), np.int64), np.zeros((cell_count + 1, slice_count), bool)
    _mark_rough_leaves(overlay, week, rough)
    typical = TypicalCliques(frozen(block), frozen(rough[:-1]), frozen(weights))
    traffic = Traffic(week, build_live_layer(network, week, ZoneInfo("UTC"), []).live, WEEK_CLOCK)
    graph = CellGraph(network.turns, traffic, overlay, interiors, Cliques(typical, no_live_cliques(cell_count)))
    words_before = firsts(slices * sizes)
    used = 0
    for level in range(1, level_count(overlay) + 1):
        level_cells = np.arange(overlay.first_cell[level - 1], overlay.first_cell[level])
        rounds = words_before[level_cells] // _WORDS_PER_ROUND
        for cells in np.split(level_cells, np.flatnonzero(np.diff(rounds)) + 1):
            first, number = spans(np.zeros_like(cells), slices[cells])
            cell = cells[rows_of_items(first)]
            address = used + firsts(sizes[cell])[:-1]
            compute_blocks(graph, level, Blocks(cell, number.astype(np.float64) * SLICE_S, address), weights)
            for index, each in enumerate(cells.tolist()):
                block[each], used = _keep_distinct(weights, address[first[index] : first[index + 1]], sizes[each], used)
            progress("Customizing the overlay", words_before[cells[-1] + 1] / words_before[-1])
        rough[level_cells] = _within_reach(rough[level_cells], reach_s(weights, block[level_cells]))
        np.logical_or.at(rough, overlay.parent[level_cells], rough[level_cells])
    return typical._replace(weights=frozen(weights[:used]))


def _keep_distinct(weights: UInt16Array, addresses: Int64Array, size: int, used: int) -> tuple[list[int], int]:
    """Move one cell's distinct blocks down to `used`. Return where each block is now, and the new end."""
    kept: dict[bytes, int] = {}
    moved = []
    for address in addresses.tolist():
        words = weights[address : address + size]
        moved.append(kept.setdefault(words.tobytes(), used))
        if moved[-1] == used:
            weights[used : used + size] = words
            used += size
    return moved, used


def _mark_rough_leaves(overlay: Overlay, week: Week, rough: BoolArray) -> None:
    slice_count = rough.shape[1]
    varying = np.flatnonzero((week.axis[: len(overlay.leaf)] != CONSTANT) & (overlay.leaf != NO_CELL))
    first, order = grouped(week.axis[varying], 0)
    for axis in np.flatnonzero(np.diff(first)).tolist():
        times_s = week.times_s[week.first_time[axis] : week.first_time[axis + 1]]
        repeats = round(slice_count * SLICE_S / times_s[-1])
        at_s = (times_s[:-1] + times_s[-1] * np.arange(repeats)[:, None]).ravel()
        between = np.flatnonzero(at_s % SLICE_S > 0)
        if not len(between):
            continue
        this = (at_s[between] // SLICE_S).astype(np.int64)
        share = at_s[between] / SLICE_S - this
        sample = np.interp(np.arange(slice_count + 1) * SLICE_S % times_s[-1], times_s, np.arange(len(times_s)))
        before = np.minimum(sample.astype(np.int64), len(times_s) - 2)
        roads = varying[order[first[axis] : first[axis + 1]]]
        for chunk in np.array_split(roads, 1 + len(roads) * max(len(at_s), slice_count) // _VALUES_PER_CHUNK):
            values_s = week.values_s[week.first_value[chunk][:, None] + np.arange(len(times_s))]
            sampled_s = values_s[:, before] + (sample - before) * (values_s[:, before + 1] - values_s[:, before])
            line_s = sampled_s[:, this] + share * (sampled_s[:, this + 1] - sampled_s[:, this])
            strays_s = np.abs(values_s[:, between % (len(times_s) - 1)] - line_s)
            row, point = np.nonzero(strays_s > np.minimum(_ROUGH_S, _ROUGH_SHARE * line_s))
            rough[overlay.leaf[chunk[row]], this[point]] = True


def _within_reach(rough: BoolArray, reach_s: np.ndarray) -> BoolArray:
    """Also mark the slices from which a vehicle can still be in the cell during a rough one."""
    slice_count = rough.shape[1]
    ahead = np.minimum(np.ceil(np.maximum(reach_s, np.roll(reach_s, -1, axis=1)) / SLICE_S), slice_count - 1)
    seen = np.cumsum(np.hstack([np.zeros((len(rough), 1), bool), rough, rough]), axis=1)
    return np.take_along_axis(seen, np.arange(slice_count) + 1 + ahead.astype(np.int64), axis=1) > seen[:, :slice_count]
