"""Which roads a place may snap to: those from which a trip can get anywhere, and back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ebbway.kernel import BoolArray, Float64Array
from ebbway.network.drafts import DraftRoads, DraftTurns, lengths_m
from ebbway.network.geodesy import METRES_PER_DEGREE
from ebbway.network.ragged import firsts, items_of_rows, rows_of_items
from ebbway.network.roads import Shapes

LARGE_PART_ROADS = 1000
REMOTE_M = 1000.0
_SAMPLE_M = 200.0


def parts(turns: DraftTurns, usable: BoolArray, connection: str) -> NDArray[Any]:
    """Number the "strong" or "weak" components of the turns between usable roads. Any other road is its own."""
    kept = usable[turns.source] & usable[turns.onto]
    edges = (np.ones(np.count_nonzero(kept), np.bool_), (turns.source[kept], turns.onto[kept]))
    return connected_components(csr_matrix(edges, shape=(len(usable), len(usable))), connection=connection)[1]


def in_largest(part: NDArray[Any], whole: NDArray[Any], weight: Float64Array) -> BoolArray:
    """Mark, within each whole, the roads of its heaviest part."""
    order = np.lexsort((part, np.bincount(part, weight)[part], whole))
    last_of_whole = order[np.append(np.diff(whole[order]) != 0, True)]
    return part == part[last_of_whole][whole]


def connected_lines(lines: Shapes, roads: DraftRoads, turns: DraftTurns) -> BoolArray:
    """Mark the lines of the map's large parts, and of islands too remote to snap to one of those.

    Within a part, one-way dead ends (as at an extract's edge) are left out, unless they are most of it.
    """
    everything = np.ones(len(roads.line), np.bool_)
    length_m = lengths_m(lines)[roads.line].astype(np.float64)
    strong, weak = parts(turns, everything, "strong"), parts(turns, everything, "weak")
    strong_m, weak_m = np.bincount(strong, length_m)[strong], np.bincount(weak, length_m)[weak]
    main = in_largest(strong, weak, length_m) & (np.bincount(strong)[strong] > 1)
    large = np.bincount(strong)[strong] >= LARGE_PART_ROADS
    mostly_one_way = np.bincount(weak, (main | large) * length_m)[weak] <= weak_m / 2
    mostly_one_way &= np.bincount(weak, large)[weak] == 0
    rivals_the_largest = (weak_m >= weak_m.max() / 2) & ~large.any()
    connected = large | (rivals_the_largest & (main | mostly_one_way))
    islands = main & (np.bincount(weak, connected)[weak] == 0) & (strong_m > weak_m / 2)
    if islands.any() and not np.isnan(lines.node_lon).any():
        near = _near(lines, roads.line[islands], roads.line[connected])
        connected[islands] = np.bincount(weak[islands], near)[weak[islands]] == 0
    return np.bincount(roads.line, connected) > 0


def _near(lines: Shapes, asked: NDArray[Any], others: NDArray[Any]) -> BoolArray:
    from scipy.spatial import KDTree

    tree = KDTree(_samples(lines, others)[1], balanced_tree=False, compact_nodes=False)
    row, positions = _samples(lines, asked)
    return np.bincount(row, np.isfinite(tree.query(positions, distance_upper_bound=REMOTE_M)[0])) > 0


def _samples(lines: Shapes, chosen: NDArray[Any]) -> tuple[NDArray[Any], Float64Array]:
    """Return positions in space, in metres, along the chosen lines, and the index in `chosen` of each."""
    first, point = items_of_rows(lines.first_point, chosen)
    lon, lat = (np.radians(degrees[lines.point_node[point]]) for degrees in (lines.node_lon, lines.node_lat))
    xyz = np.degrees(METRES_PER_DEGREE) * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    onward = np.diff(xyz, axis=0, append=xyz[-1:])
    onward[first[1:] - 1] = 0
    counts = np.minimum(np.linalg.norm(onward, axis=1) // _SAMPLE_M + 1, 50).astype(np.int64)
    first_sample = firsts(counts)
    start = rows_of_items(first_sample)
    share = (np.arange(len(start)) - first_sample[start]) / counts[start]
    return rows_of_items(first)[start], xyz[start] + share[:, None] * onward[start]
