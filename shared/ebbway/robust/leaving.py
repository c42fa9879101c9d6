"""When to leave, to be there in time with a given confidence.

Of n like days and the next one, each is as likely as any to be the slowest. So a departure that is in time on k of the
n is in time on the next with a chance of k / (n + 1). A higher confidence than that needs a model: normal durations.
"""

from collections.abc import Callable
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ebbway.kernel import Float64Array

Basis = Literal["days", "extrapolated", "percentiles", "live"]

_PRECISION_S = 0.01
_PERCENTILE = 0.9


class Allowance(NamedTuple):
    seconds: float  # before the arrival
    basis: Basis


def needed_s(duration_s: Callable[[float], float], arrive_s: float) -> float:
    """How long before `arrive_s` the last departure is that gets there. Delays are FIFO, so bisection finds it."""
    short_s, enough_s = 0.0, duration_s(arrive_s)
    while duration_s(arrive_s - enough_s) > enough_s:
        short_s, enough_s = enough_s, 2 * enough_s + 1
    while enough_s - short_s > _PRECISION_S:
        middle_s = (short_s + enough_s) / 2
        short_s, enough_s = (short_s, middle_s) if duration_s(arrive_s - middle_s) <= middle_s else (middle_s, enough_s)
    return enough_s


def allowance_from_days(days_s: Float64Array, confidence: float) -> Allowance:
    count, ascending_s = len(days_s), np.sort(days_s)
    if (rank := ceil(confidence * (count + 1) - 1e-9)) <= count:
        return Allowance(float(ascending_s[rank - 1]), "days")
    predicted_s = days_s.mean() + stdtrit(count - 1, confidence) * days_s.std(ddof=1) * np.sqrt(1 + 1 / count)
    return Allowance(float(max(predicted_s, ascending_s[-1])), "extrapolated")


def allowance_from_percentiles(both_s: Float64Array, confidence: float) -> Allowance:
    """Takes the trip's durations at the 10th and 90th percentiles of speed for those percentiles of its duration."""
    return Allowance(float(both_s.mean() + np.ptp(both_s) / 2 * ndtri(confidence) / ndtri(_PERCENTILE)), "percentiles")
