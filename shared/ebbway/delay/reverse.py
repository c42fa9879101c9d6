"""Reverse delay functions: when a road must be entered, to be left at a given time.

FIFO makes the time of leaving a rising function of the time of entering. It is inverted piece by piece, when asked, so
nothing more is stored and live traffic needs no second layer.
"""

import numpy as np

from ebbway.delay.functions import CONSTANT
from ebbway.delay.live import NOT_LIVE
from ebbway.delay.traffic import Traffic, road_piece
from ebbway.kernel import step

_TICK_S = 1e-6  # a few times the resolution of Unix time


@step
def latest_entry_s(traffic: Traffic, road: int, left_s: float) -> float:
    """As if the road were open."""
    least_s = float(np.float64(traffic.week.least_s[road]))
    if traffic.week.axis[road] == CONSTANT and traffic.live.slot[road] == NOT_LIVE:
        return left_s - least_s
    time_s, early_enough = left_s - 4 * least_s, False
    while True:
        piece = road_piece(traffic, road, time_s)
        spare_s = left_s - time_s - piece.delay_s
        if spare_s >= 0:
            entry_s = time_s + spare_s / max(1 + piece.slope, 1e-9)
            if entry_s <= piece.until_s:
                return entry_s
            time_s, early_enough = max(piece.until_s, time_s + _TICK_S), True
        elif early_enough:
            return time_s - _TICK_S
        else:
            time_s = left_s - 2 * piece.delay_s - _TICK_S
