"""Nearest neighbours: find the past moments at which a road and those that lead it looked most as they do now."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array, eye_array

from ebbway.errors import InvalidInput
from ebbway.forecast.models.correlation import links_among, neighbours_within
from ebbway.forecast.models.forecaster import RECENT_STEPS, Basis, Forecaster, check_counts, outcomes_after
from ebbway.forecast.models.series import Floats, SpeedSeries
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import KNN_SPEEDS


@dataclass(frozen=True, repr=False, eq=False)
class NearestNeighbours(Forecaster):
    name = "knn"
    k: int
    lags: int
    past_kmh: Floats  # [step, road], without gaps
    handicap: Floats  # [moment, road]: infinite where nothing was seen afterwards
    compared: csr_array  # [road, the roads in its state vector]

    @classmethod
    def fitted(
        cls,
        basis: Basis,
        history: SpeedSeries,
        adjacency: csr_array,
        *,
        k: int = 4,
        lags: int = 3,
        orders: int = 3,
        least_determination: float = 50.0,
        most_neighbours: int = 4,
    ) -> Self:
        check_counts(k=k, lags=lags, orders=orders, most_neighbours=most_neighbours)
        if not isinstance(least_determination, int | float) or not 0 <= least_determination <= 100:
            raise InvalidInput(f"least_determination is {shown(least_determination)}: give a percentage")
        KNN_SPEEDS.check(history.speeds_kmh.size, "the history")
        speeds = history.speeds_kmh
        links, _ = links_among(speeds, speeds, neighbours_within(adjacency, orders), [1]).strongest(most_neighbours)
        kept = 100 * links.correlation**2 > least_determination
        chosen = csr_array((np.ones(kept.sum()), (links.road[kept], links.other[kept])), adjacency.shape)
        compared = csr_array(chosen + eye_array(history.road_count), dtype=np.float32)
        followed = outcomes_after(speeds, basis.horizon_steps)[lags - 1 : max(len(speeds) - basis.horizon_steps, 0)]
        handicap = np.where(np.isnan(np.fmax.reduce(followed, axis=2)), np.float32(np.inf), np.float32(0))
        return cls(basis, k, lags, basis.typical.filled(history), handicap, compared)

    def _forecast(self, series: SpeedSeries) -> Floats:
        moments, typical_kmh = len(self.handicap), self.basis.typical_ahead(series)
        if not moments:
            return typical_kmh
        state = self.basis.typical.filled(series.latest(RECENT_STEPS + self.lags))[-self.lags :]
        apart = sum((self.past_kmh[lag : lag + moments] - speeds) ** 2 for lag, speeds in enumerate(state))
        distances = self.compared @ np.transpose(apart) + self.handicap.T
        k = min(self.k, moments)
        nearest = np.argpartition(distances, k - 1, axis=1)[:, :k]
        found = np.isfinite(np.take_along_axis(distances, nearest, axis=1))
        ahead = np.arange(self.lags, self.lags + self.horizon_steps)[:, None, None]
        sums = (self.past_kmh[nearest + ahead, np.arange(series.road_count)[:, None]] * found).sum(axis=2)
        return np.where(found.any(axis=1), sums / np.maximum(found.sum(axis=1), 1), typical_kmh)
