"""The roads and turns that one trip may not use: at that hour, with that vehicle, or by the driver's wish."""

from typing import NamedTuple

import numpy as np

from ebbway.delay.clock import LocalClock, local_s
from ebbway.kernel import BoolArray, Float32Array, Int16Array, UInt8Array, step
from ebbway.network.roads import MINUTES_PER_WEEK, NO_BAN, Network


class Limits(NamedTuple):
    apply: bool  # False spares a search the look-ups
    height_m: float
    weight_t: float
    avoided: int  # road flags
    flags: UInt8Array
    ban: Int16Array
    max_height_m: Float32Array
    max_weight_t: Float32Array
    banned: BoolArray


def limits_for(network: Network, height_m: float = 0.0, weight_t: float = 0.0, avoided: int = 0) -> Limits:
    rules = network.rules
    # Limits are stored as float32, and a vehicle of exactly the signed size fits.
    height_m, weight_t = float(np.float32(height_m)), float(np.float32(weight_t))
    too_large = height_m > rules.max_height_m.min() or weight_t > rules.max_weight_t.min()
    apply = bool(avoided or too_large or len(rules.banned))
    return Limits(apply, height_m, weight_t, avoided, network.roads.flags, *rules)


@step
def may_drive(limits: Limits, clock: LocalClock, road: int, time_s: float) -> bool:
    if not limits.apply:
        return True
    fits = limits.height_m <= limits.max_height_m[road] and limits.weight_t <= limits.max_weight_t[road]
    return fits and not limits.flags[road] & limits.avoided and not is_banned(limits, clock, limits.ban[road], time_s)


@step
def is_banned(limits: Limits, clock: LocalClock, ban: int, time_s: float) -> bool:
    return ban != NO_BAN and limits.banned[ban, int(np.floor(local_s(clock, time_s) / 60)) % MINUTES_PER_WEEK]
