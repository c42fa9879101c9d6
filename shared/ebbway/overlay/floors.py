"""Floors: cliques of the leaves that no vehicle can beat, for each hour of the typical week.

Sampled cliques are close, but may err either way. A floor is computed on each road's least delay from LEAD_S before
its hour to the hour's end, so it bounds every way through the leaf that ends in that hour and is no longer than LEAD_S.
"""

from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ebbway.delay.clock import WEEK_CLOCK
from ebbway.delay.functions import CONSTANT, Week, typical_piece
from ebbway.delay.live import NOT_LIVE, LiveLayer, build_live_layer
from ebbway.delay.traffic import Traffic
from ebbway.delay.week import period_of
from ebbway.kernel import Float32Array, Int64Array, UInt16Array, frozen, kernel
from ebbway.network.ragged import firsts
from ebbway.network.roads import Network
from ebbway.overlay.cell_search import Blocks, CellGraph, compute_blocks
from ebbway.overlay.cells import Interiors, Overlay, block_sizes, level_count
from ebbway.overlay.cliques import Cliques, TypicalCliques, no_live_cliques

HOUR_S, LEAD_S = 3600.0, 900.0
TYPICAL_LEAF = 2.0


class Floors(NamedTuple):
    block: Int64Array  # [leaf, column]: where a block starts. Column 0 holds at any time; the hours follow
    weights: UInt16Array


def build_floors(
    network: Network, overlay: Overlay, interiors: Interiors, week: Week, cliques: TypicalCliques
) -> Floors:
    leaves = np.arange(leaf_count(overlay))
    hours = round(period_of(week) / HOUR_S) if len(leaves) else 0
    varying_roads = np.flatnonzero(week.axis[: network.road_count] != CONSTANT)
    varying, sizes = np.intersect1d(leaves, overlay.leaf[varying_roads]), block_sizes(overlay, interiors)
    weights = np.empty(sizes[leaves].sum() + hours * sizes[varying].sum(), np.uint16)
    block, used = np.empty((len(leaves), 1 + hours), np.int64), 0

    least_s = week.least_s.copy()
    steady = week._replace(axis=frozen(np.full_like(week.axis, CONSTANT)), least_s=frozen(least_s))
    traffic = Traffic(steady, build_live_layer(network, steady, ZoneInfo("UTC"), []).live, WEEK_CLOCK)
    graph = CellGraph(network.turns, traffic, overlay, interiors, Cliques(cliques, no_live_cliques(len(sizes))))
    for column in range(1 + hours):
        cells = varying if column else leaves
        if column:
            block[:, column] = block[:, 0]
            _find_least(week, varying_roads, column * HOUR_S, least_s)
        addresses = used + firsts(sizes[cells])
        block[cells, column], used = addresses[:-1], addresses[-1]
        compute_blocks(graph, 1, Blocks(cells, np.zeros(len(cells)), addresses[:-1]), weights)
    return Floors(frozen(block), frozen(weights))


def leaf_count(overlay: Overlay) -> int:
    return int(overlay.first_cell[1]) if level_count(overlay) else 0


def live_shares(overlay: Overlay, week: Week, layer: LiveLayer) -> Float32Array:
    """Per leaf: the share of its floor for any time that live traffic keeps to; TYPICAL_LEAF if it has none."""
    shares = np.full(leaf_count(overlay), TYPICAL_LEAF, np.float32)
    roads = np.flatnonzero(layer.live.slot != NOT_LIVE)
    ratios = layer.least_s[layer.live.slot[roads]] / np.maximum(week.least_s[roads], 1e-9)
    np.minimum.at(shares, overlay.leaf[roads], np.clip(ratios, 0, 1))
    return frozen(shares)


@kernel
def _find_least(week: Week, roads: Int64Array, end_s: float, least_s: Float32Array) -> None:
    for road in roads:
        lowest_s, time_s = typical_piece(week, road, end_s)[0], end_s - HOUR_S - LEAD_S
        while time_s < end_s:
            delay_s, _, lasts_s = typical_piece(week, road, time_s)
            lowest_s, time_s = min(lowest_s, delay_s), time_s + max(lasts_s, 1e-6)
        least_s[road] = lowest_s
