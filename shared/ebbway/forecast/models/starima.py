"""Space-time autoregression: a road's next speeds as a linear function of its own and of other roads' latest ones.

All roads share the coefficients, which least squares finds for each horizon. Speeds are taken less the road's mean.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array, eye_array

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.models.correlation import (
    averaging,
    links_among,
    neighbours_by_order,
    neighbours_within,
    strongest_links,
)
from ebbway.forecast.models.forecaster import RECENT_STEPS, Basis, Forecaster, check_counts
from ebbway.forecast.models.series import Floats, SpeedSeries, blocks

MOST_SEARCHED_ROADS = 5000  # beyond this, lag_starima looks only among neighbours up to the third order


@dataclass(frozen=True)
class Term:
    weights: csr_array  # [road, other]
    age: int  # 0 for the latest step


@dataclass(frozen=True, repr=False, eq=False)
class _Autoregression(Forecaster):
    terms: tuple[Term, ...]
    coefficients: Floats  # [horizon, term]

    @classmethod
    def _solved(cls, basis: Basis, history: SpeedSeries, lags: int, others: list[Term]) -> Self:
        itself = eye_array(history.road_count, dtype=np.float32, format="csr")
        terms = (*(Term(itself, age) for age in range(lags)), *others)
        oldest, mean_kmh = max(term.age for term in terms), basis.typical.mean_kmh
        centred = np.ascontiguousarray((basis.typical.filled(history) - mean_kmh).T)
        moments = max(len(history) - oldest, 0)
        # One made-up example per term says "as now", which decides only where the data does not.
        normal = np.tile(np.eye(len(terms)), (basis.horizon_steps, 1, 1))
        right = normal[:, 0].copy()
        for roads in blocks(history.road_count, len(history) * len(terms)):
            stop_if_cancelled()
            inputs = np.stack([(t.weights[roads] @ centred)[:, oldest - t.age :][:, :moments].T for t in terms], -1)
            for step in range(basis.horizon_steps):
                wanted = history.speeds_kmh[oldest + step + 1 :, roads] - mean_kmh[roads]
                known = inputs[: len(wanted)][np.isfinite(wanted)].astype(np.float64)
                normal[step] += known.T @ known
                right[step] += known.T @ wanted[np.isfinite(wanted)]
        return cls(basis, terms, np.linalg.solve(normal, right[..., None])[..., 0])

    def _forecast(self, series: SpeedSeries) -> Floats:
        typical = self.basis.typical
        centred = typical.filled(series.latest(RECENT_STEPS + len(self.terms))) - typical.mean_kmh
        inputs = np.array([term.weights @ centred[-1 - term.age] for term in self.terms])
        return typical.mean_kmh + self.coefficients @ inputs


class Starima(_Autoregression):
    """The other roads are the neighbours, averaged order by order."""

    name = "starima"

    @classmethod
    def fitted(
        cls, basis: Basis, history: SpeedSeries, adjacency: csr_array, *, lags: int = 3, orders: int = 3
    ) -> Self:
        check_counts(lags=lags, orders=orders)
        others = [Term(averaging(neighbours), 0) for neighbours in neighbours_by_order(adjacency, orders)]
        return cls._solved(basis, history, lags, others)


class LagStarima(_Autoregression):
    """The other roads are those anywhere whose earlier speeds explain the road's best, averaged lag by lag."""

    name = "lag_starima"

    @classmethod
    def fitted(
        cls, basis: Basis, history: SpeedSeries, adjacency: csr_array, *, lags: int = 3, links: int = 10
    ) -> Self:
        check_counts(lags=lags, links=links)
        speeds, all_lags = history.speeds_kmh, range(1, lags + 1)
        if history.road_count <= MOST_SEARCHED_ROADS:
            best = strongest_links(speeds, speeds, links, all_lags)
        else:
            best, _ = links_among(speeds, speeds, neighbours_within(adjacency, 3), all_lags).strongest(links)
        others = []
        for lag in all_lags:
            road, other, _, correlation = (column[best.lag == lag] for column in best)
            others.append(Term(averaging(csr_array((np.sign(correlation), (road, other)), adjacency.shape)), lag - 1))
        return cls._solved(basis, history, lags, others)
