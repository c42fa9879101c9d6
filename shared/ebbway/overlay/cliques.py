"""The overlay's weights, and how to read them for a cell at a moment.

A block is one cell's clique for one departure time, in 16-bit words: the unit in milliseconds, then a row per entry.
Between two blocks a weight is interpolated. Where that would be wrong (around a closure, a start, an expiry or a spike)
the cell says DESCEND, and a search uses the level below, down to the roads themselves.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.clock import LocalClock, local_s
from ebbway.delay.functions import last_at_or_before
from ebbway.kernel import BoolArray, Float64Array, Int64Array, UInt16Array, frozen, step

SLICE_S = 900.0
LIVE_SLICE_S = 300.0
UNREACHABLE = 0xFFFF
LONGEST = UNREACHABLE - 1
TYPICAL = -1
DESCEND = -2


class TypicalCliques(NamedTuple):
    """Slices of the local day or week; a single one for a region without traffic data."""

    block: Int64Array  # [cell, slice]: where the block starts in `weights`; equal blocks are stored once
    rough: BoolArray  # [cell, slice]: interpolation from this slice to the next is too far off
    weights: UInt16Array


class LiveCliques(NamedTuple):
    """Per cell, spans of absolute time. Before its first span a cell is typical."""

    first_span: Int64Array
    start_s: Float64Array
    block: Int64Array  # at the span's start; or TYPICAL or DESCEND
    next_block: Int64Array  # one live slice later
    weights: UInt16Array


class Cliques(NamedTuple):
    typical: TypicalCliques
    live: LiveCliques


class Blend(NamedTuple):
    """The two blocks that a cell's weights lie between, from some time on."""

    usable: bool  # if not, the rest describes the typical week
    is_live: bool
    block: int
    next_block: int
    share: float  # of the next block
    share_per_s: float
    until_s: float


def no_live_cliques(cell_count: int) -> LiveCliques:
    blocks = frozen([], np.int64)
    return LiveCliques(frozen(np.zeros(cell_count + 1, np.int64)), frozen([]), blocks, blocks, frozen([], np.uint16))


@step
def blend_at(cliques: Cliques, clock: LocalClock, cell: int, time_s: float) -> Blend:
    typical, live = cliques
    slices = local_s(clock, time_s) / SLICE_S
    whole = np.floor(slices)
    count = typical.block.shape[1]
    this = int(whole - np.floor(whole / count) * count)
    usable = not typical.rough[cell, this]
    until_s = time_s + (whole + 1 - slices) * SLICE_S
    first, stop = live.first_span[cell], live.first_span[cell + 1]
    if first < stop:
        span = last_at_or_before(live.start_s, first, stop, time_s)
        if span + 1 < stop:
            until_s = min(until_s, live.start_s[span + 1])
        if span >= first and live.block[span] >= 0:
            share = (time_s - live.start_s[span]) / LIVE_SLICE_S
            return Blend(usable, True, live.block[span], live.next_block[span], share, 1 / LIVE_SLICE_S, until_s)
        usable = usable and (span < first or live.block[span] == TYPICAL)
    block, next_block = typical.block[cell, this], typical.block[cell, this + 1 if this + 1 < count else 0]
    return Blend(usable, False, block, next_block, slices - whole, 1 / SLICE_S, until_s)


def reach_s(weights: UInt16Array, blocks: Int64Array) -> Float64Array:
    """No way through these blocks takes longer: a block's unit is the least that fits its longest weight."""
    return np.multiply(weights[blocks], LONGEST / 1000, dtype=np.float64)
