"""Checking published forecasts against what the probes then saw."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ebbway.delay.partial import PartialDelays
from ebbway.forecast.areas import AREA_ROADS, area_roads
from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.kernel import Float32Array, Int32Array
from ebbway.routing.region import Region

STEPS_AHEAD = 3


class Errors(NamedTuple):
    """Sums of absolute errors over `checked` pairs of road and interval."""

    checked: int
    forecast_kmh: float
    typical_kmh: float  # what the typical week alone would have scored


class Scorer:
    def __init__(self) -> None:
        self._promised: dict[tuple[int, int], tuple[Int32Array, Float32Array]] = {}  # by interval and area

    def remember(self, forecasts: Iterable[PartialDelays], now_s: float) -> None:
        for forecast in forecasts:
            if forecast.expiry_s > now_s + STEPS_AHEAD * INTERVAL_S:
                interval = int(forecast.start_s // INTERVAL_S) + STEPS_AHEAD
                delays_s = forecast.delays_s[:, STEPS_AHEAD : STEPS_AHEAD + 2].mean(axis=1)
                self._promised[interval, int(forecast.roads[0]) // AREA_ROADS] = forecast.roads, delays_s

    def errors(self, region: Region, speeds: RoadSpeeds, now_s: float) -> Errors:
        """Score, once each, the forecasts for intervals that are over and whose traversals have come in."""
        checked, forecast_kmh, typical_kmh = 0, 0.0, 0.0
        for interval, area in [key for key in self._promised if key[0] < now_s // INTERVAL_S - 1]:
            roads, delays_s = self._promised.pop((interval, area))
            observed = speeds.observed(range(interval, interval + 1), area_roads(region, area))
            length_m = region.network.roads.length_m[observed.roads]
            typical_s = region.typical_delays_s(observed.roads, np.array([(interval + 0.5) * INTERVAL_S]))[:, 0]
            row = np.searchsorted(roads, observed.roads).clip(max=len(roads) - 1)
            promised_s = np.where(roads[row] == observed.roads, delays_s[row], typical_s)
            checked += len(observed.roads)
            forecast_kmh += float(np.abs(3.6 * length_m / promised_s - observed.speeds_kmh[0]).sum())
            typical_kmh += float(np.abs(3.6 * length_m / typical_s - observed.speeds_kmh[0]).sum())
        return Errors(checked, forecast_kmh, typical_kmh)
