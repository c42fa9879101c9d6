"""An area's next hour: the fading deviation, what a trained model knows better, and queues growing upstream."""

from typing import NamedTuple

import numpy as np

from ebbway.delay.partial import PartialDelays
from ebbway.forecast.areas import (
    HISTORY_STEPS,
    SMALLEST_DEVIATION,
    area_deviations,
    area_roads,
    delays_at,
    partial_delays,
)
from ebbway.forecast.fading import taper
from ebbway.forecast.jams import LEAST_LOST_S, REACH_M, jams_in, upstream_of
from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.forecast.trained import Predicted, RoadModel
from ebbway.kernel import Float32Array, Float64Array, Int32Array, Int64Array
from ebbway.routing.region import Region

HORIZON_STEPS = 12
Z_OF_90TH_PERCENTILE = 1.2816
QUEUE_M_PER_STEP = 400.0  # about 5 km/h
QUEUE_CHANCE = 0.5  # not every jam grows


class Outlook(NamedTuple):
    """Deviations as [time, road], from the start of the present interval until an hour after its end."""

    roads: Int32Array  # originals, ascending
    expected: Float64Array
    slow: Float64Array  # exceeded one time in ten
    quick: Float64Array
    probes: Float64Array  # per road, in the last hour
    observed_s: float


def outlook_times_s(now_s: float) -> Float64Array:
    return (now_s // INTERVAL_S + np.arange(HORIZON_STEPS + 2.0)) * INTERVAL_S


def predicted_by(model: RoadModel | None, region: Region, speeds: RoadSpeeds, now_s: float) -> Predicted | None:
    """Run a model once for all areas."""
    return None if model is None else model.predicted(region, speeds, now_s, HORIZON_STEPS + 1)


def area_outlook(
    region: Region, speeds: RoadSpeeds, area: int, now_s: float, predicted: Predicted | None = None
) -> Outlook:
    present = int(now_s // INTERVAL_S)
    state = area_deviations(region, speeds, area, range(present - HISTORY_STEPS, present + 1))
    left = state.fading.left_after(HORIZON_STEPS)[:, None]
    expected = state.level + left * state.own[-1]
    variance = state.fading.spread + left**2 * (state.variance - state.fading.spread)
    above, below = np.tile(Z_OF_90TH_PERCENTILE * np.sqrt(variance), (2, 1, 1))

    jams = jams_in(region, speeds, area_roads(region, area), present, LEAST_LOST_S)
    jammed = np.concatenate([np.empty(0, np.int32), *(jam.roads for jam in jams)])
    if predicted is not None:
        roads, column, known = np.intersect1d(state.roads, predicted.roads, return_indices=True)
        modelled = predicted.expected[:, known]
        # A model has seen few incidents, and may not have seen the latest probes.
        expected[:, column] = np.where(np.isin(roads, jammed), np.maximum(expected[:, column], modelled), modelled)
        above[:, column], below[:, column] = predicted.slow[:, known] - modelled, modelled - predicted.quick[:, known]
    if jams:
        _spread_upstream(region, jammed, state.roads, expected)
    expected *= taper(HORIZON_STEPS)[:, None]
    expected *= np.abs(expected).max(axis=0) >= SMALLEST_DEVIATION

    newest = present - int((state.probes.sum(axis=1) > 0)[::-1].argmax())
    expected, slow, quick = (np.vstack([table[:1], table]) for table in (expected, expected + above, expected - below))
    return Outlook(state.roads, expected, slow, quick, state.probes.sum(axis=0), min((newest + 1) * INTERVAL_S, now_s))


def area_forecast(
    region: Region, speeds: RoadSpeeds, area: int, now_s: float, predicted: Predicted | None = None
) -> PartialDelays | None:
    """Return the delays of the roads that are not typical, if there are any."""
    outlook = area_outlook(region, speeds, area, now_s, predicted)
    return partial_delays(region, outlook.roads, outlook_times_s(now_s), outlook.expected, outlook.observed_s)


def outlook_speeds_kmh(region: Region, outlook: Outlook, rows: Int64Array, now_s: float) -> list[Float32Array]:
    """Return the expected speeds, the 10th and 90th percentiles, and the typical speeds, each as [row, time]."""
    roads, times_s = outlook.roads[rows], outlook_times_s(now_s)
    typical_s = region.typical_delays_s(roads, times_s)
    expected_s = delays_at(region, roads, typical_s, outlook.expected[:, rows])
    slow_s = np.maximum(typical_s * np.exp(outlook.slow[:, rows].T), expected_s)
    quick_s = np.minimum(typical_s * np.exp(outlook.quick[:, rows].T), expected_s)
    length_m = region.network.roads.length_m[roads, None]
    return [(3.6 * length_m / each_s).astype(np.float32) for each_s in (expected_s, slow_s, quick_s, typical_s)]


def _spread_upstream(region: Region, jammed: Int32Array, roads: Int32Array, expected: Float64Array) -> None:
    upstream = upstream_of(region.network, jammed)
    here = (upstream.roads >= roads[0]) & (upstream.roads <= roads[-1])
    column, source = (np.searchsorted(roads, each[here]) for each in (upstream.roads, upstream.jammed_road))
    distance_m = upstream.distance_m[here]
    reached = np.clip(np.arange(len(expected))[:, None] - distance_m / QUEUE_M_PER_STEP, 0.0, 1.0)
    share = QUEUE_CHANCE * upstream.share[here] * (1 - distance_m / REACH_M) * reached
    expected[:, column] += share * np.maximum(expected[:, source] - expected[:, column], 0.0)
