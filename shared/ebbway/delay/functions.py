"""The typical week: a periodic, piecewise linear delay function for each road.

Functions are FIFO: leaving later never arrives earlier. Those with the same breakpoint times share one axis, which runs
from 0 to the period, both included. Function r belongs to road r. A road whose segments were given different speeds
has one more function per segment, after those of the roads; they only say how the road's delay is shared out.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float32Array, Float64Array, Int32Array, Int64Array, int64, step

CONSTANT = -1
EVEN = -1


class Week(NamedTuple):
    axis: Int32Array  # per function, or CONSTANT
    least_s: Float32Array  # per function: its lowest value, which is all there is to a constant one
    first_value: Int64Array  # per function
    values_s: Float32Array
    first_time: Int64Array  # times of axis a are first_time[a] .. first_time[a + 1]
    times_s: Float64Array
    by_segment: Int32Array  # per road: the function of its first segment, or EVEN if it is shared out by length


@step
def typical_piece(week: Week, function: int, local_s: float) -> tuple[float, float, float]:
    """Return the delay at a local time, its slope, and for how long that slope holds."""
    axis = week.axis[function]
    if axis == CONSTANT:
        return np.float64(week.least_s[function]), 0.0, np.inf
    first, last = week.first_time[axis], week.first_time[axis + 1] - 1
    period_s = week.times_s[last]
    at_s = min(max(local_s - np.floor(local_s / period_s) * period_s, 0.0), period_s)
    piece = min(first + int(at_s / period_s * (last - first)), last - 1)  # right at once on an even axis
    if not week.times_s[piece] <= at_s < week.times_s[piece + 1]:
        piece = last_at_or_before(week.times_s, first, last, at_s)
    value = week.first_value[function] + piece - first
    from_s, to_s = week.times_s[piece], week.times_s[piece + 1]
    slope = (np.float64(week.values_s[value + 1]) - week.values_s[value]) / (to_s - from_s)
    return week.values_s[value] + slope * (at_s - from_s), slope, to_s - at_s


@step
def last_at_or_before(times_s: Float64Array, start: int, stop: int, time_s: float) -> int:
    """The last index in start .. stop whose time is not later, or start - 1."""
    low, high = int64(start), int64(stop)
    while low < high:
        middle = (low + high) >> 1
        if times_s[middle] <= time_s:
            low = middle + 1
        else:
            high = middle
    return low - 1
