"""A network in the making: lines on the ground, the roads that follow them, and a plain list of turns.

Road i is the original of line i. Copies come after the originals, and share their lines until `assembled`.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ebbway.inputs.limits import Limit
from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.ordering import renumbered
from ebbway.network.ragged import grouped, items_of_rows, rows_of_items
from ebbway.network.roads import Labels, Network, Roads, Rules, Shapes, Turns

SHORTEST_SEGMENT_M = 0.05

Columns = TypeVar("Columns", "DraftRoads", "DraftTurns")


class DraftRoads(NamedTuple):
    line: Int64Array
    free_flow_s: Float64Array
    flags: NDArray[Any]
    ban: NDArray[Any]  # when the road is closed: a row of the timetables, or NO_BAN
    ends_only: NDArray[Any]  # when it serves nothing but a trip's ends: likewise; with the flag RESTRICTED, always
    max_height_m: Float64Array
    max_weight_t: Float64Array
    max_through_t: Float64Array  # for heavier vehicles, it serves nothing but a trip's ends


class DraftTurns(NamedTuple):
    source: Int64Array
    onto: Int64Array
    cost_s: Float64Array
    ban: NDArray[Any]


def picked(columns: Columns, rows: NDArray[Any]) -> Columns:
    return type(columns)(*(column[rows] for column in columns))


def stacked(*parts: Columns) -> Columns:
    return type(parts[0])(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def end_nodes(lines: Shapes) -> tuple[NDArray[Any], NDArray[Any]]:
    return lines.point_node[lines.first_point[:-1]], lines.point_node[lines.first_point[1:] - 1]


def lengths_m(lines: Shapes) -> NDArray[Any]:
    return lines.point_offset_m[lines.first_point[1:] - 1]


def offsets_m(first_point: Int64Array, steps_m: Float64Array) -> NDArray[Any]:
    """Add up each point's distance from the one before it, so that offsets rise strictly even in 32 bits."""
    line = rows_of_items(first_point)
    starts = first_point[:-1]
    steps_m = steps_m.copy()
    steps_m[starts] = 0
    steps_m = np.maximum(steps_m, np.maximum(SHORTEST_SEGMENT_M, 3e-7 * np.add.reduceat(steps_m, starts))[line])
    total_m = np.cumsum(steps_m)
    return total_m - total_m[starts][line]


def meetings(lines: Shapes, name: str) -> tuple[Int64Array, Int64Array]:
    """Pair each line with every line that starts where it ends."""
    tail, head = end_nodes(lines)
    first_out, leaving = grouped(tail, len(lines.node_id))
    # A small file can name one node so often that its turns would fill any memory.
    plausible = Limit(min(20 * len(tail) + 5_000_000, 2**31 - 1), "turns for a map of its size")
    plausible.check(np.diff(first_out)[head].sum(), name)
    first, position = items_of_rows(first_out, head)
    return rows_of_items(first).astype(np.int64), leaving[position]


def assembled(
    lines: Shapes, labels: Labels, texts: tuple[str, ...], roads: DraftRoads, turns: DraftTurns, banned: BoolArray
) -> tuple[Network, Int64Array]:
    """Return the finished network, and the draft's number of each of its roads. `labels` are those of the lines."""
    junction_nodes, junction = np.unique(np.stack(end_nodes(lines)), return_inverse=True)
    tail, head = junction.reshape(2, -1)[:, roads.line]
    first_point, point = items_of_rows(lines.first_point, roads.line)
    first_turn, turn = grouped(turns.source, len(roads.line))
    columns: tuple[Any, ...] = (
        (np.zeros(0), tail, head, lengths_m(lines)[roads.line], roads.free_flow_s, roads.line, roads.flags),
        (first_turn, turns.onto[turn], turns.cost_s[turn], turns.ban[turn]),
        (roads.ban, roads.max_height_m, roads.max_weight_t, banned),
        (first_point, lines.point_node[point], lines.point_offset_m[point], *lines[3:]),
        [column[roads.line] for column in labels],
    )
    network = Network(
        Roads(*columns[0]), Turns(*columns[1]), Rules(*columns[2]), Shapes(*columns[3]), Labels(*columns[4]), texts
    )
    return renumbered(network, np.arange(len(junction_nodes)))
