"""Live entries by road, and what they say about a stretch of road at one instant."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebbway.delay.functions import CONSTANT, EVEN, Week, last_at_or_before, typical_piece
from ebbway.delay.partial import WHOLE_ROAD, PartialDelays
from ebbway.kernel import Float32Array, Float64Array, Int32Array, Int64Array, frozen, rare_step, step
from ebbway.network.ragged import firsts
from ebbway.network.roads import Shapes


class Entries(NamedTuple):
    """One entry per row of a PartialDelays. Those of a road are in rising order of rank."""

    road: Int32Array  # the roads that have entries, ascending; a road's index here is its slot
    first_entry: Int64Array  # per slot
    segment: Int32Array
    batch: Int32Array
    first_delay: Int64Array
    delays_s: Float32Array
    first_time: Int64Array  # per batch
    times_s: Float64Array


class Stretch(NamedTuple):
    slot: int  # of its road in Entries, or -1
    road: int
    start: float  # positions
    end: float


class Instant(NamedTuple):
    live_s: float  # the delay on the segments that have a live speed
    live_slope: float
    constant_s: float  # on the other segments whose typical delay never changes
    varying_s: float  # on the rest, before any FIFO repair
    all_typical_s: float  # on all segments, as if none had a live speed
    closed: bool


def gather_entries(batches: Sequence[PartialDelays]) -> Entries:
    """Among batches of one source, later ones rank higher."""
    ranked = sorted(batches, key=lambda batch: batch.source)
    widths = np.array([len(batch.times_s) for batch in ranked], np.int64)
    batch = np.repeat(np.arange(len(ranked)), np.array([len(batch.roads) for batch in ranked], np.int64))
    road = np.concatenate([np.empty(0, np.int32), *(batch.roads for batch in ranked)])
    order = np.argsort(road, kind="stable")
    roads, counts = np.unique(road, return_counts=True)
    return Entries(
        frozen(roads, np.int32),
        frozen(firsts(counts)),
        frozen(np.concatenate([np.empty(0, np.int32), *(batch.segments for batch in ranked)])[order], np.int32),
        frozen(batch[order], np.int32),
        frozen(firsts(widths[batch])[order]),
        frozen(np.concatenate([np.empty(0, np.float32), *(batch.delays_s.ravel() for batch in ranked)]), np.float32),
        frozen(firsts(widths)),
        frozen(np.concatenate([np.empty(0), *(batch.times_s for batch in ranked)]), np.float64),
    )


@rare_step
def instant(shapes: Shapes, week: Week, entries: Entries, stretch: Stretch, time_s: float, local_s: float) -> Instant:
    """Add up the segments of a stretch, each by the highest entry that holds from this instant on."""
    road = stretch.road
    first, offsets_m = shapes.first_point[road], shapes.point_offset_m
    length_m = offsets_m[shapes.first_point[road + 1] - 1]
    live_s = live_slope = constant_s = varying_s = all_typical_s = 0.0
    closed = False
    for point in range(int(stretch.start), int(np.ceil(stretch.end))):
        driven = min(stretch.end, point + 1.0) - max(stretch.start, point + 0.0)
        share = driven * (offsets_m[point + 1] - offsets_m[point]) / length_m
        even = week.by_segment[road] == EVEN
        function = road if even else week.by_segment[road] + point - first
        usual_s = typical_piece(week, function, local_s)[0] * (share if even else driven)
        all_typical_s += usual_s
        entry = _holding_entry(entries, stretch.slot, point - first, time_s)
        if entry < 0 or np.isinf(entries.delays_s[entries.first_delay[entry]]):
            closed |= entry >= 0
            if week.axis[function] == CONSTANT:
                constant_s += usual_s
            else:
                varying_s += usual_s
        else:
            delay_s, slope = _entry_piece(entries, entry, time_s)
            weight = share if entries.segment[entry] == WHOLE_ROAD else driven
            live_s += weight * delay_s
            live_slope += weight * slope
    return Instant(live_s, live_slope, constant_s, varying_s, all_typical_s, closed)


@step
def total_s(now: Instant) -> float:
    return now.live_s + now.constant_s + now.varying_s


@step
def next_change_s(entries: Entries, slot: int, after_s: float) -> float:
    """The first time of any of a road's entries that is later than the given one, or inf."""
    change_s = np.inf
    for entry in range(entries.first_entry[slot], entries.first_entry[slot + 1]):
        start, stop = entries.first_time[entries.batch[entry]], entries.first_time[entries.batch[entry] + 1]
        following = last_at_or_before(entries.times_s, start, stop, after_s) + 1
        if following < stop:
            change_s = min(change_s, entries.times_s[following])
    return change_s


@step
def _holding_entry(entries: Entries, slot: int, segment: int, time_s: float) -> int:
    if slot >= 0:
        for entry in range(entries.first_entry[slot + 1] - 1, entries.first_entry[slot] - 1, -1):
            if entries.segment[entry] == segment or entries.segment[entry] == WHOLE_ROAD:
                start, stop = entries.first_time[entries.batch[entry]], entries.first_time[entries.batch[entry] + 1]
                if entries.times_s[start] <= time_s < entries.times_s[stop - 1]:
                    return entry
    return -1


@step
def _entry_piece(entries: Entries, entry: int, time_s: float) -> tuple[float, float]:
    start, stop = entries.first_time[entries.batch[entry]], entries.first_time[entries.batch[entry] + 1]
    piece = last_at_or_before(entries.times_s, start, stop, time_s)
    value = entries.first_delay[entry] + piece - start
    rise_s = np.float64(entries.delays_s[value + 1]) - entries.delays_s[value]
    slope = rise_s / (entries.times_s[piece + 1] - entries.times_s[piece])
    return entries.delays_s[value] + slope * (time_s - entries.times_s[piece]), slope
