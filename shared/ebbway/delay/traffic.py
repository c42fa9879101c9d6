"""How long a road takes to drive at a given moment: the typical week, the live layer and the clock together."""

from typing import NamedTuple

import numpy as np

from ebbway.delay.clock import LocalClock, local_s
from ebbway.delay.entries import Entries, Stretch, instant, next_change_s, total_s
from ebbway.delay.functions import Week, last_at_or_before, typical_piece
from ebbway.delay.live import NOT_LIVE, Live
from ebbway.kernel import int64, rare_step, step
from ebbway.network.roads import Shapes


class Traffic(NamedTuple):
    week: Week
    live: Live
    clock: LocalClock


class Piece(NamedTuple):
    """A road's delay function from some time on, for as long as it is one line."""

    delay_s: float  # as if the road were open
    slope: float
    until_s: float
    closes_s: float  # no later than the time asked if the road is closed; inf if it stays open while it is driven


@step
def road_piece(traffic: Traffic, road: int, time_s: float) -> Piece:
    live, clock = traffic.live, traffic.clock
    delay_s, slope, lasts_s = typical_piece(traffic.week, road, local_s(clock, time_s))
    until_s, closes_s = time_s + lasts_s, np.inf
    if time_s < clock.change_s:
        until_s = min(until_s, clock.change_s)
        if time_s + delay_s > clock.change_s:
            delay_s, slope = _across_clock_change(traffic.week, clock, int64(road), time_s, delay_s, slope)
    slot = live.slot[road]
    if slot != NOT_LIVE:
        first, stop = live.first_piece[slot], live.first_piece[slot + 1]
        piece = last_at_or_before(live.start_s, first, stop, time_s)
        if piece >= first:
            share = live.typical_share[piece]
            delay_s = live.delay_s[piece] + live.slope[piece] * (time_s - live.start_s[piece]) + share * delay_s
            slope = live.slope[piece] + share * slope
            until_s = until_s if share > 0 else np.inf
        if piece + 1 < stop:
            until_s = min(until_s, live.start_s[piece + 1])
        for driven in range(max(piece, first), stop):
            if driven > piece and live.start_s[driven] >= time_s + delay_s:
                break
            if live.closed[driven]:
                closes_s = live.start_s[driven]
                break
    return Piece(delay_s, slope, until_s, closes_s)


@step
def road_delay_s(traffic: Traffic, road: int, time_s: float) -> float:
    """The time to drive a road that is entered at `time_s`; inf if it is closed at any moment of that."""
    piece = road_piece(traffic, road, time_s)
    return piece.delay_s if piece.closes_s == np.inf else np.inf


@rare_step
def stretch_delay_s(
    shapes: Shapes, traffic: Traffic, entries: Entries, road: int, start: float, end: float, time_s: float
) -> float:
    """The same for the stretch between two positions, which a closure elsewhere on its road does not block."""
    if start >= end:
        return 0.0
    slot, local = int64(traffic.live.slot[road]), local_s(traffic.clock, time_s)
    stretch = Stretch(slot, road, start, end)
    whole = Stretch(slot, road, shapes.first_point[road] + 0.0, shapes.first_point[road + 1] - 1.0)
    piece = road_piece(traffic, road, time_s)
    part = instant(shapes, traffic.week, entries, stretch, time_s, local)
    total = instant(shapes, traffic.week, entries, whole, time_s, local)
    delay_s = piece.delay_s * total_s(part) / max(total_s(total), 1e-9)
    moment_s = piece.closes_s
    while moment_s < time_s + delay_s:
        moment_s = max(moment_s, time_s)
        if instant(shapes, traffic.week, entries, stretch, moment_s, local).closed:
            return np.inf
        moment_s = next_change_s(entries, slot, moment_s)
    return delay_s


@rare_step
def _across_clock_change(
    week: Week, clock: LocalClock, road: int, time_s: float, delay_s: float, slope: float
) -> tuple[float, float]:
    """The week jumps by an hour when the clocks change. To stay FIFO, arrive no later than one who waits for that."""
    waiting_s = clock.change_s - time_s + typical_piece(week, road, local_s(clock, clock.change_s))[0]
    return (waiting_s, -1.0) if waiting_s < delay_s else (delay_s, slope)
