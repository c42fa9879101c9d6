"""The overlay's fixed layout, which depends on the roads alone.

A road belongs to the cell of its head. One that crosses a boundary is an exit of one cell and an entry of the next. A
cell's clique holds, for each entry and exit, the time from entering the one to entering the other, so cliques are all
the arcs that the overlay has. Cells are numbered through all levels, the lowest first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Int32Array, Int64Array, UInt8Array, frozen
from ebbway.network.ragged import firsts
from ebbway.network.roads import Network

NO_CELL = -1


class Overlay(NamedTuple):
    first_cell: Int32Array  # cells of level l are first_cell[l - 1] .. first_cell[l]
    parent: Int32Array  # per cell, or NO_CELL
    leaf: Int32Array  # per road: its cell on level 1, or NO_CELL
    cut_level: UInt8Array  # per road: the highest level whose boundary it crosses, or 0
    first_crossing: Int32Array  # per road: its crossing on level l is this + l - 1
    crossing_cell: Int32Array  # the cell entered
    crossing_row: Int32Array  # the road's number among that cell's entries
    first_exit: Int32Array  # per cell
    exit_road: Int32Array


class Interiors(NamedTuple):
    """What only customization needs. A cell's members are the roads that its search labels, exits first."""

    first_entry: Int32Array  # per cell
    entry_road: Int32Array
    first_member: Int32Array  # per cell
    member_road: Int32Array
    road_member: Int32Array  # per road: its number among the members of its tail's leaf
    exit_member: Int32Array  # per exit of a cell: its number among the members of the cell's parent


def build_overlay(network: Network, cells: Int32Array) -> tuple[Overlay, Interiors]:
    """`cells[level - 1, junction]` is the nested partition."""
    count = network.road_count
    first_cell = firsts(cells.max(axis=1, initial=-1) + 1)
    cells = cells + first_cell[:-1, None].astype(np.int32)
    left, entered = cells[:, network.roads.tail], cells[:, network.roads.head]
    cut_level = (left != entered).sum(axis=0)
    parent = np.full(first_cell[-1], NO_CELL)
    parent[cells[:-1]] = cells[1:]

    first_crossing = firsts(cut_level)
    crossing_cell, crossing_row = np.empty((2, first_crossing[-1]), np.int32)
    entries, exits, members, exit_members = [], [], [], []
    road_member = np.zeros(count, np.int32)
    for level in range(len(cells)):
        crossing = np.flatnonzero(cut_level > level)
        entries.append(_by_cell(crossing, entered[level]))
        crossing_cell[first_crossing[entries[-1].road] + level] = entries[-1].cell
        crossing_row[first_crossing[entries[-1].road] + level] = entries[-1].number
        exits.append(_by_cell(crossing, left[level]))
        members.append(_by_cell(np.r_[crossing, np.flatnonzero(cut_level == level)], left[level]))
        member = road_member if level == 0 else np.zeros(count, np.int32)
        member[members[-1].road] = members[-1].number
        if level:
            exit_members.append(member[exits[level - 1].road])

    def joined(arrays: Any) -> Int32Array:
        return frozen(np.concatenate([np.empty(0, np.int32), *arrays]), np.int32)

    def listed(lists: list[_CellRoads]) -> tuple[Int32Array, Int32Array]:
        counts = np.bincount(joined(each.cell for each in lists), minlength=len(parent))
        return frozen(firsts(counts), np.int32), joined(each.road for each in lists)

    overlay = Overlay(
        frozen(first_cell, np.int32),
        frozen(parent, np.int32),
        frozen(entered[0] if len(cells) else np.full(count, NO_CELL), np.int32),
        frozen(cut_level, np.uint8),
        frozen(first_crossing, np.int32),
        frozen(crossing_cell),
        frozen(crossing_row),
        *listed(exits),
    )
    return overlay, Interiors(*listed(entries), *listed(members), frozen(road_member), joined(exit_members))


def level_count(overlay: Overlay) -> int:
    return len(overlay.first_cell) - 1


def block_sizes(overlay: Overlay, interiors: Interiors) -> Int64Array:
    """How many words each cell's clique takes at one time: its unit, then a row of exits per entry."""
    return 1 + np.diff(interiors.first_entry).astype(np.int64) * np.diff(overlay.first_exit)


class _CellRoads(NamedTuple):
    cell: NDArray[Any]
    road: NDArray[Any]
    number: NDArray[Any]  # within the cell


def _by_cell(roads: NDArray[Any], cell_of_road: NDArray[Any]) -> _CellRoads:
    roads = roads[np.argsort(cell_of_road[roads], kind="stable")]
    cell = cell_of_road[roads]
    return _CellRoads(cell, roads, np.arange(len(cell)) - np.searchsorted(cell, cell))
