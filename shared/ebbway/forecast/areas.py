"""From observed speeds to partial delay functions, an area at a time.

An area is a run of road numbers. Roads are numbered by cell, so its roads lie together, and its forecast fits in one
message. A road's deviation is the level of its class in the area plus a fading part of its own, so a road with few
probes or none follows its neighbours. A forecast depends on the area's observations and the time alone.
"""

from typing import NamedTuple

import numpy as np

from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.forecast.fading import Fading
from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.kernel import Float32Array, Float64Array, Int32Array, UInt8Array
from ebbway.network.roads import RoadClass
from ebbway.routing.region import Region

AREA_ROADS = 4096
HISTORY_STEPS = 12
DEVIATION_RANGE = (-1.0, 4.0)
JAM_DEVIATION = 1.0  # a road this slow has a trouble of its own, which says little about its area
AREA_PRIOR_ROADS = 150  # how many observed roads it takes to move an area's level halfway
CLASS_PRIOR_ROADS = 30
SMALLEST_DEVIATION = 0.04  # less is not worth a customization


class Deviations(NamedTuple):
    """An area's state over a window of intervals."""

    roads: Int32Array  # all its originals
    level: Float64Array  # per road: that of its class
    own: Float64Array  # [interval, road]: the filtered rest
    probes: Float64Array  # [interval, road]
    variance: Float64Array  # per road: of `own` in the last interval
    fading: Fading


def area_roads(region: Region, area: int) -> range:
    return range(area * AREA_ROADS, min((area + 1) * AREA_ROADS, region.network.road_count))


def area_deviations(region: Region, speeds: RoadSpeeds, area: int, intervals: range) -> Deviations:
    network, span = region.network, area_roads(region, area)
    observed = speeds.observed(intervals, span)
    length_m = network.roads.length_m[observed.roads].astype(np.float64)
    typical_s = region.typical_delays_s(observed.roads, (np.array(intervals) + 0.5) * INTERVAL_S).T
    probes = observed.driven_m / length_m
    deviations = np.nan_to_num(np.log(3.6 * length_m / observed.speeds_kmh / typical_s)).clip(*DEVIATION_RANGE)

    levels = _class_levels(network.labels.road_class[observed.roads], deviations, probes)
    deviations -= levels[network.labels.road_class[observed.roads]]
    fading = Fading.fitted(deviations, probes)

    roads = np.arange(span.start, span.stop, dtype=np.int32)
    roads = roads[network.roads.original[roads] == roads]
    columns = np.searchsorted(roads, observed.roads)
    own, all_probes = np.zeros((2, len(intervals), len(roads)))
    variance = np.full(len(roads), fading.spread)
    own[:, columns], variance[columns] = fading.filtered(deviations, probes)
    all_probes[:, columns] = probes
    return Deviations(roads, levels[network.labels.road_class[roads]], own, all_probes, variance, fading)


def area_past(region: Region, speeds: RoadSpeeds, area: int, intervals: range) -> PartialDelays | None:
    """Return the area's delays as they were, from the start of these intervals to their end."""
    state = area_deviations(region, speeds, area, range(intervals.start - HISTORY_STEPS, intervals.stop + 1))
    times_s = np.arange(intervals.start, intervals.stop + 1.0) * INTERVAL_S
    return partial_delays(region, state.roads, times_s, state.level + state.own[HISTORY_STEPS:], times_s[-1])


def _class_levels(road_class: UInt8Array, deviations: Float64Array, probes: Float64Array) -> Float64Array:
    """Return the mean deviation of each class, shrunk toward the area's, which is shrunk toward none."""
    counts = probes.sum(axis=0)
    means = (deviations * probes).sum(axis=0) / counts
    weights = np.minimum(counts, 1.0) * (means < JAM_DEVIATION)
    level = weights @ means / (weights.sum() + AREA_PRIOR_ROADS)
    excess = np.bincount(road_class, weights * (means - level), len(RoadClass))
    return level + excess / (np.bincount(road_class, weights, len(RoadClass)) + CLASS_PRIOR_ROADS + AREA_PRIOR_ROADS)


def partial_delays(
    region: Region, roads: Int32Array, times_s: Float64Array, deviations: Float64Array, observed_s: float
) -> PartialDelays | None:
    """Return the delays of those roads whose deviations [time, road] matter, if any do."""
    unusual = np.abs(deviations).max(axis=0) >= SMALLEST_DEVIATION
    roads = roads[unusual]
    typical_s = region.typical_delays_s(roads, times_s)
    delays_s = delays_at(region, roads, typical_s, deviations[:, unusual])
    changed = (np.abs(delays_s / typical_s - 1) > 0.01).any(axis=1)
    if not changed.any():
        return None
    whole = np.full(changed.sum(), WHOLE_ROAD, np.int32)
    return PartialDelays(Source.FORECAST, times_s, roads[changed], whole, delays_s[changed], float(observed_s))


def delays_at(region: Region, roads: Int32Array, typical_s: Float32Array, deviations: Float64Array) -> Float32Array:
    """Return [road, time]. No road gets quicker than at its typical best, on which the searches' bounds rest."""
    return np.maximum(typical_s * np.exp(deviations.T), region.week.least_s[roads, None]).astype(np.float32)
