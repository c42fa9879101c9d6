"""A trained model on the roads of a region that have enough data for one."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.kernel import Float32Array, Float64Array, Int32Array
from ebbway.routing.region import Region

if TYPE_CHECKING:
    from ebbway.forecast.models.default import Default
    from ebbway.forecast.models.series import SpeedSeries

INPUT_STEPS = 24


class Predicted(NamedTuple):
    """Deviations as [step, road], for the present interval and those after it."""

    roads: Int32Array
    expected: Float64Array
    slow: Float64Array
    quick: Float64Array


def speed_tables(region: Region, speeds: RoadSpeeds, roads: Int32Array, intervals: range) -> Float32Array:
    """Return the speeds and the numbers of probes, each as [interval, road]."""
    observed = speeds.observed(intervals, range(region.network.road_count))
    _, column, seen = np.intersect1d(roads, observed.roads, return_indices=True)
    tables = np.zeros((2, len(intervals), len(roads)), np.float32)
    tables[0] = np.nan
    tables[0][:, column] = observed.speeds_kmh[:, seen]
    tables[1][:, column] = observed.driven_m[:, seen] / region.network.roads.length_m[observed.roads[seen]]
    return tables


def series_of(region: Region, tables: Float32Array, first_interval: int) -> "SpeedSeries":
    from ebbway.forecast.models.series import SpeedSeries

    start = datetime.fromtimestamp(first_interval * INTERVAL_S, region.zone)
    return SpeedSeries(tables[0], start=start, step_s=INTERVAL_S, counts=tables[1])


@dataclass(frozen=True, eq=False)
class RoadModel:
    roads: Int32Array  # in the model's order
    model: "Default"

    def predicted(self, region: Region, speeds: RoadSpeeds, now_s: float, steps: int) -> Predicted:
        """Forecast the roads with a recent probe. The present interval counts once it is half as full as the last."""
        present = int(now_s // INTERVAL_S)
        tables = speed_tables(region, speeds, self.roads, range(present - INPUT_STEPS, present + 1))
        before, now = np.count_nonzero(tables[1, -2:], axis=1)
        with_present = now > before / 2
        band = self.model.predict_band(
            series_of(region, tables if with_present else tables[:, :-1], present - INPUT_STEPS)
        )
        step = (np.arange(steps) - with_present).clip(0, len(band.speeds_kmh) - 1)

        lately = tables[1].any(axis=0)
        roads, times_s = self.roads[lately], (present + np.arange(steps) + 0.5) * INTERVAL_S
        typical_kmh = 3.6 * region.network.roads.length_m[roads] / region.typical_delays_s(roads, times_s).T
        return Predicted(roads, *(np.log(typical_kmh / np.maximum(kmh[step][:, lately], 1.0)) for kmh in band))
