"""Customizing the overlay for live traffic.

A cell gets live blocks, five minutes apart, for the first hours of each entry on its roads. It descends where live
traffic can reach but no block can be trusted: just before a step in speed, and late in a long entry. The result depends
on the entries alone. Blocks that an update cannot reach are copied from the previous result, and the rest computed.
"""

from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ebbway.delay.clock import DAY_S, by_clock, local_times_s
from ebbway.delay.live import LiveLayer
from ebbway.delay.partial import PartialDelays
from ebbway.kernel import BoolArray, Float64Array, Int64Array, UInt16Array, frozen, kernel, uint64
from ebbway.network.ragged import firsts, rows_of_items
from ebbway.overlay.cell_search import Blocks, CellGraph, compute_blocks
from ebbway.overlay.cells import Overlay, block_sizes, level_count
from ebbway.overlay.cliques import (
    DESCEND,
    LIVE_SLICE_S,
    SLICE_S,
    TYPICAL,
    Cliques,
    LiveCliques,
    TypicalCliques,
    no_live_cliques,
    reach_s,
)
from ebbway.overlay.timeline import (
    Ranges,
    cell_of,
    in_parents,
    key_at,
    key_from,
    keys_in,
    meets,
    merged,
    positions,
    slices_in,
    time_of,
)

_SAMPLED_S = 2 * 3600.0
_LONGEST_REACH_S = 3 * 3600.0  # a slower block is not used, so no change reaches back further than _CHANGE_REACH_S
_CHANGE_REACH_S = DAY_S


class LiveTraffic(NamedTuple):
    batches: Sequence[PartialDelays]
    layer: LiveLayer


class LiveBlocks(NamedTuple):
    """A live customization, with all its blocks by key for the next one to copy from."""

    cliques: LiveCliques
    key: Int64Array
    address: Int64Array
    computed: int  # how many were not copied


class _Spans(NamedTuple):
    key: Int64Array
    block: Int64Array
    next_block: Int64Array


def no_live_blocks(overlay: Overlay) -> LiveBlocks:
    return LiveBlocks(no_live_cliques(len(overlay.parent)), np.empty(0, np.int64), np.empty(0, np.int64), 0)


def customize_live(
    graph: CellGraph, zone: ZoneInfo, traffic: LiveTraffic, previous: LiveBlocks, changed: Sequence[PartialDelays]
) -> LiveBlocks:
    """`changed` holds every batch that was added or removed since `previous`."""
    overlay, typical = graph.overlay, graph.cliques.typical
    if not level_count(overlay) or not len(traffic.layer.entries.road):
        return no_live_blocks(overlay)
    sizes = block_sizes(overlay, graph.interiors)
    start, stop = _leaf_windows(overlay, traffic.batches)
    windows = [merged(start, stop)]
    sampled = [merged(start, np.minimum(stop, start + slices_in(_SAMPLED_S)))]
    start, stop = _leaf_windows(overlay, changed)
    stale = [merged(start - slices_in(_CHANGE_REACH_S), stop + 1)]
    for _ in range(1, level_count(overlay)):
        for by_level in (windows, sampled, stale):
            by_level.append(in_parents(by_level[-1], overlay.parent))
    room = sum(int(sizes[cell_of(each.start)] @ (each.stop - each.start + 1)) for each in sampled)
    weights = np.empty(room, np.uint16)

    untrusted = _steps(overlay, traffic)
    spans: list[_Spans] = []
    keys, addresses, used, computed = [], [], 0, 0
    for level in range(1, level_count(overlay) + 1):
        wanted = keys_in(sampled[level - 1])
        wanted = wanted[_is_clear(untrusted, wanted, _typical_reach_s(typical, zone, wanted))]
        key = np.union1d(wanted, wanted + 1)
        address = used + firsts(sizes[cell_of(key)])
        address, used = address[:-1], int(address[-1])
        earlier, kept = positions(previous.key, key)
        kept &= ~meets(stale[level - 1], key, key + 1)
        if kept.any():
            copied = (previous.address[earlier[kept]], address[kept], sizes[cell_of(key[kept])])
            _copy_blocks(previous.cliques.weights, weights, *copied)
        below = graph._replace(cliques=Cliques(typical, _cliques(overlay, spans, weights)))
        _compute(below, zone, level, key[~kept], address[~kept], weights)
        keys.append(key)
        addresses.append(address)
        computed += int(np.count_nonzero(~kept))

        index = np.searchsorted(key, wanted)
        longest_s = np.maximum(reach_s(weights, address[index]), reach_s(weights, address[index + 1]))
        trusted = _is_clear(untrusted, wanted, longest_s) & (longest_s <= _LONGEST_REACH_S)
        start, stop = windows[level - 1]
        touched = merged(start - slices_in(reach_s(typical.weights, typical.block[cell_of(start)]).max(axis=1)), stop)
        spans.append(_spans(touched, _Spans(wanted[trusted], address[index[trusted]], address[index[trusted] + 1])))
        descends = np.flatnonzero(spans[-1].block == DESCEND)
        untrusted = in_parents(Ranges(spans[-1].key[descends], spans[-1].key[descends + 1]), overlay.parent)
    return LiveBlocks(_cliques(overlay, spans, weights), np.concatenate(keys), np.concatenate(addresses), computed)


def _leaf_windows(overlay: Overlay, batches: Sequence[PartialDelays]) -> tuple[Int64Array, Int64Array]:
    leaves = [np.unique(overlay.leaf[batch.roads]) for batch in batches]
    counts = np.array([len(each) for each in leaves], np.int64)
    leaf = np.concatenate([np.empty(0, np.int64), *leaves])
    start_s = np.repeat([batch.start_s for batch in batches], counts)
    return key_at(leaf, start_s), key_from(leaf, np.repeat([batch.expiry_s for batch in batches], counts))


def _steps(overlay: Overlay, traffic: LiveTraffic) -> Ranges:
    """The slices of leaves in which, or at whose end, a delay steps or bends off the grid."""
    live, entries, _, abrupt = traffic.layer
    leaf = overlay.leaf[entries.road[rows_of_items(live.first_piece)[abrupt]]]
    keys = [key_from(leaf, live.start_s[abrupt])]
    for batch in traffic.batches:
        bends_s = batch.times_s[1:-1]
        if len(bends_s := bends_s[bends_s % LIVE_SLICE_S > 0]):
            keys.append(key_from(np.unique(overlay.leaf[batch.roads])[:, None], bends_s).ravel())
    stop = np.concatenate(keys)
    return merged(stop - 1, stop)


def _is_clear(untrusted: Ranges, key: Int64Array, reach_s: Float64Array) -> BoolArray:
    """Whether whoever enters during a slice has left before anything untrusted."""
    return ~meets(untrusted, key, key + 1 + slices_in(reach_s))


def _typical_reach_s(typical: TypicalCliques, zone: ZoneInfo, key: Int64Array) -> Float64Array:
    this = (local_times_s(zone, time_of(key)) // SLICE_S).astype(np.int64) % typical.block.shape[1]
    return reach_s(typical.weights, typical.block[cell_of(key), this])


def _compute(
    graph: CellGraph, zone: ZoneInfo, level: int, key: Int64Array, address: Int64Array, weights: UInt16Array
) -> None:
    depart_s = time_of(key)
    for clock, these in by_clock(zone, depart_s):
        blocks = Blocks(cell_of(key[these]), depart_s[these], address[these])
        compute_blocks(graph._replace(traffic=graph.traffic._replace(clock=clock)), level, blocks, weights)


def _spans(touched: Ranges, trusted: _Spans) -> _Spans:
    key = np.unique(np.concatenate([touched.start, touched.stop, trusted.key, trusted.key + 1]))
    block = np.where(meets(touched, key, key + 1), DESCEND, TYPICAL)
    next_block = block.copy()
    index = np.searchsorted(key, trusted.key)
    block[index], next_block[index] = trusted.block, trusted.next_block
    return _Spans(key, block, next_block)


def _cliques(overlay: Overlay, spans: list[_Spans], weights: UInt16Array) -> LiveCliques:
    if not spans:
        return no_live_cliques(len(overlay.parent))
    key, block, next_block = (np.concatenate(column) for column in zip(*spans, strict=True))
    first_span = firsts(np.bincount(cell_of(key), minlength=len(overlay.parent)))
    return LiveCliques(*map(frozen, (first_span, time_of(key), block, next_block, weights)))


@kernel
def _copy_blocks(source: UInt16Array, target: UInt16Array, old: Int64Array, new: Int64Array, sizes: Int64Array) -> None:
    for block in range(len(sizes)):
        read, write = uint64(old[block]), uint64(new[block])
        for word in range(uint64(sizes[block])):
            target[write + word] = source[read + word]
