"""The live layer: each road's entries merged with its typical week into one continuous FIFO function.

The function is a list of pieces in absolute time. Within a piece the delay is a line plus a share of the typical
delay, so a piece may last for months. Where the speed steps (a start, an expiry), a vehicle that is on the road at that
moment drives part of it at either speed: the step becomes a ramp that ends at that moment, and is FIFO by itself.
"""

from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ebbway.delay.clock import local_times_s
from ebbway.delay.entries import Entries, Stretch, gather_entries, instant, next_change_s
from ebbway.delay.functions import Week, last_at_or_before, typical_piece
from ebbway.delay.partial import PartialDelays
from ebbway.delay.week import STEEPEST_FALL
from ebbway.errors import InvalidInput
from ebbway.kernel import BoolArray, Float32Array, Float64Array, Int32Array, Int64Array, frozen, int64, kernel, step
from ebbway.network.ragged import firsts
from ebbway.network.roads import Network, Shapes

NOT_LIVE = -1
_NOTICEABLE_STEP = 0.02  # of the delay; a smaller step is within the overlay's interpolation error
_SAME_S = 1e-4


class Live(NamedTuple):
    slot: Int32Array  # per road, or NOT_LIVE
    first_piece: Int64Array  # per slot; before its first piece a road is typical, and its last piece is typical
    start_s: Float64Array
    delay_s: Float64Array  # of the line, at the piece's start
    slope: Float64Array
    typical_share: Float32Array
    closed: BoolArray


class LiveLayer(NamedTuple):
    live: Live
    entries: Entries
    least_s: Float32Array  # per slot: no delay is lower
    abrupt: BoolArray  # per piece: the speed steps, or the road closes or opens, at its start


class _Times(NamedTuple):
    """The distinct times of all entries, and each as local time."""

    unix_s: Float64Array
    local_s: Float64Array


class _Line(NamedTuple):
    start_s: float
    delay_s: float
    slope: float
    typical_share: float


def build_live_layer(network: Network, week: Week, zone: ZoneInfo, batches: Sequence[PartialDelays]) -> LiveLayer:
    entries = gather_entries(batches)
    slot = np.full(network.road_count, NOT_LIVE, np.int32)
    slot[entries.road] = np.arange(len(entries.road))
    # Each time of each entry starts at most one piece, and ends at most one ramp.
    room = 2 * len(entries.delays_s)
    first_piece = firsts(np.zeros(len(entries.road), np.int64))
    start_s, delay_s, slope = np.empty((3, room))
    live = Live(slot, first_piece, start_s, delay_s, slope, np.empty(room, np.float32), np.empty(room, bool))
    layer = LiveLayer(live, entries, np.empty(len(entries.road), np.float32), np.empty(room, bool))
    if len(entries.road):
        unix_s = np.unique(entries.times_s)
        times = _Times(unix_s, local_times_s(zone, unix_s))
        _merge_all(network.shapes, week, times, layer, np.empty(len(unix_s), np.int64))
        slot = slot[network.roads.original]
    used = slice(first_piece[-1])
    live = Live(frozen(slot), frozen(first_piece), *(frozen(per_piece[used]) for per_piece in live[2:]))
    return LiveLayer(live, entries, frozen(layer.least_s), frozen(layer.abrupt[used]))


def check_fits(network: Network, batch: PartialDelays) -> None:
    """Refuse delays that name a road or segment which the network does not have."""
    roads, first_point = batch.roads, network.shapes.first_point
    if len(roads) and (roads.min() < 0 or roads.max() >= network.road_count):
        raise InvalidInput("live delays name a road that this region does not have")
    if (network.roads.original[roads] != roads).any():
        raise InvalidInput("live delays name the copy of a road instead of its original")
    if ((batch.segments < -1) | (batch.segments >= first_point[roads + 1] - first_point[roads] - 1)).any():
        raise InvalidInput("live delays name a segment that its road does not have")


@kernel
def _merge_all(shapes: Shapes, week: Week, times: _Times, layer: LiveLayer, changes: Int64Array) -> None:
    entries, live = layer.entries, layer.live
    for slot in range(len(entries.road)):
        count = 0
        change_s = next_change_s(entries, slot, -np.inf)
        while change_s < np.inf:
            changes[count] = last_at_or_before(times.unix_s, 0, len(times.unix_s), change_s)
            count += 1
            change_s = next_change_s(entries, slot, change_s)
        # Pieces are made last to first, since FIFO bounds a delay by the later ones, and then moved down.
        start, stop = live.first_piece[slot], live.first_piece[slot] + 2 * count
        gap = _merge_road(shapes, week, times, layer, slot, changes[:count], stop) - start
        for piece in range(start, stop - gap):
            source = piece + gap
            share, abrupt = np.float64(live.typical_share[source]), layer.abrupt[source]
            line = _Line(live.start_s[source], live.delay_s[source], live.slope[source], share)
            _write(layer, piece, line, live.closed[source])
            layer.abrupt[piece] = abrupt
        live.first_piece[slot + 1] = stop - gap


@step
def _merge_road(
    shapes: Shapes, week: Week, times: _Times, layer: LiveLayer, slot: int, changes: Int64Array, stop: int
) -> int:
    """Write a road's pieces so that they end at `stop`, and return where they begin."""
    road = int64(layer.entries.road[slot])
    whole = Stretch(slot, road, shapes.first_point[road] + 0.0, shapes.first_point[road + 1] - 1.0)
    piece = stop - 1
    _write(layer, piece, _Line(times.unix_s[changes[-1]], 0.0, 0.0, 1.0), False)
    next_s = typical_piece(week, road, times.local_s[changes[-1]])[0]
    least_s: float = np.float64(week.least_s[road])
    for index in range(len(changes) - 1, -1, -1):
        end_s, local_end_s = times.unix_s[changes[index]], times.local_s[changes[index]]
        own, closed = _Line(-np.inf, 0.0, 0.0, 1.0), False
        own_start_s, rise_s = 0.0, 0.0
        if index > 0:
            start_s, local_start_s = times.unix_s[changes[index - 1]], times.local_s[changes[index - 1]]
            now = instant(shapes, week, layer.entries, whole, start_s, local_start_s)
            own = _Line(start_s, 0.0, 0.0, 1.0)
            if now.live_s > 0:
                share = now.varying_s / max(now.all_typical_s, 1e-9)
                own = _Line(start_s, now.live_s + now.constant_s, now.live_slope, share)
            own_start_s = own.delay_s + own.typical_share * typical_piece(week, road, local_start_s)[0]
            closed, rise_s = now.closed, now.live_slope * (end_s - start_s)
            least_s = min(least_s, own.delay_s + min(rise_s, 0.0) + own.typical_share * week.least_s[road])
        own_end_s = own.delay_s + rise_s + own.typical_share * typical_piece(week, road, local_end_s)[0]
        jump_s, span_s = abs(own_end_s - next_s), end_s - own.start_s
        layer.abrupt[piece] = jump_s > _NOTICEABLE_STEP * min(own_end_s, next_s) or closed != layer.live.closed[piece]

        too_steep = own.slope < -STEEPEST_FALL * (1.0 - own.typical_share)
        if jump_s > _SAME_S and not too_steep:
            ramp_s = max(own_end_s, _SAME_S)
            while ramp_s < span_s:  # more than once only where the delay falls steeply already
                before_s = own.delay_s + rise_s - own.slope * ramp_s
                before_s += own.typical_share * typical_piece(week, road, local_end_s - ramp_s)[0]
                if before_s - next_s <= STEEPEST_FALL * ramp_s:
                    piece -= 1
                    _write(layer, piece, _Line(end_s - ramp_s, before_s, (next_s - before_s) / ramp_s, 0.0), closed)
                    jump_s = 0.0
                    break
                ramp_s *= 1.25
        if index == 0:
            break
        if jump_s > _SAME_S or too_steep:
            if own_start_s > span_s:
                own_start_s = span_s + (1.0 - span_s / own_start_s) * next_s
            own_start_s = min(own_start_s, next_s + STEEPEST_FALL * span_s)
            own = _Line(own.start_s, own_start_s, (next_s - own_start_s) / span_s, 0.0)
        piece -= 1
        _write(layer, piece, own, closed)
        next_s = own_start_s
        least_s = min(least_s, next_s)
    layer.least_s[slot] = least_s
    return piece


@step
def _write(layer: LiveLayer, piece: int, line: _Line, closed: bool) -> None:
    live = layer.live
    live.start_s[piece], live.delay_s[piece], live.slope[piece] = line.start_s, line.delay_s, line.slope
    live.typical_share[piece], live.closed[piece], layer.abrupt[piece] = line.typical_share, closed, False
