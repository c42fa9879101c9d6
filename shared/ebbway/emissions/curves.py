"""CO2 by average speed, as a table that kernels look up.

A curve holds grams per second at every quarter of a km/h. Below the range that a formula was fitted on, the engine
idles at the rate of the lowest speed; above it, a kilometre costs what it does at the highest.
"""

from collections.abc import Callable

import numpy as np

from ebbway.kernel import Float64Array, frozen, step

STEPS_PER_KMH = 4
TOP_KMH = 250


def tabulated(g_per_km: Callable[[Float64Array], Float64Array], lowest_kmh: float, highest_kmh: float) -> Float64Array:
    speeds_kmh = np.arange(TOP_KMH * STEPS_PER_KMH + 1) / STEPS_PER_KMH
    return frozen(g_per_km(np.clip(speeds_kmh, lowest_kmh, highest_kmh)) * np.maximum(speeds_kmh, lowest_kmh) / 3600)


@step
def co2_g(curve: Float64Array, length_m: float, duration_s: float) -> float:
    """Return what driving `length_m` in `duration_s` emits. Standing still is a length of 0."""
    last = len(curve) - 1
    scaled_m = 3.6 * STEPS_PER_KMH * length_m
    if scaled_m >= last * duration_s:
        return curve[last] * scaled_m / last
    position = scaled_m / duration_s
    below = min(int(position), last - 1)
    return (curve[below] + (position - below) * (curve[below + 1] - curve[below])) * duration_s


def co2_g_of_many(curve: Float64Array, lengths_m: Float64Array, durations_s: Float64Array) -> Float64Array:
    """Do what `co2_g` does, for arrays."""
    last = len(curve) - 1
    scaled_m = 3.6 * STEPS_PER_KMH * np.asarray(lengths_m, np.float64)
    durations_s = np.maximum(durations_s, scaled_m / last)
    return np.interp(scaled_m / np.maximum(durations_s, 1e-300), np.arange(last + 1), curve) * durations_s


def least_g_per_m(curve: Float64Array) -> float:
    """Return what a metre emits at the best speed: a lower bound for searches."""
    return float(np.min(curve[1:] * 3.6 * STEPS_PER_KMH / np.arange(1, len(curve))))
