"""ARIMA and the Kalman filter: each road on its own, as a linear state-space model.

statsmodels estimates the parameters by maximum likelihood, gaps and all. A fit takes a good part of a second, so roads
that are about as smooth share one. The filter then runs on all roads at once, from the stored matrices.
"""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import InvalidInput
from ebbway.forecast.models.correlation import cross_correlation
from ebbway.forecast.models.forecaster import RECENT_STEPS, Basis, Forecaster, check_counts
from ebbway.forecast.models.series import Floats, Indexes, SpeedSeries, blocks
from ebbway.forecast.models.typical import unseen_typicals
from ebbway.inputs.faults import shown

FILTER_STEPS = 2 * RECENT_STEPS
MOST_FIT_STEPS = 3000
FEWEST_FIT_SPEEDS = 20
MOST_ITERATIONS = 30


@dataclass(frozen=True)
class Filters:
    """The matrices have one leading axis, by group."""

    group: Indexes  # per road
    transition: Floats
    design: Floats
    disturbance: Floats  # the covariance that a step adds to the state
    noise: Floats  # the variance of a measurement
    first_covariance: Floats

    @classmethod
    def fitted(cls, values: Floats, groups: int, plain: list[float], **form: Any) -> "Filters":
        """Fit SARIMAX models of this form to [step, road]. `plain` is the parameters for data that will not fit."""
        parts = blocks(values.shape[1], len(values))
        smoothness = np.concatenate([cross_correlation(values[:, roads], values[:, roads], 1) for roads in parts])
        members = np.array_split(np.argsort(smoothness), min(groups, len(smoothness)))
        group, matrices = np.empty(len(smoothness), np.int32), []
        for number, roads in enumerate(members):
            stop_if_cancelled()
            group[roads] = number
            sample = roads[:: len(roads) // 50 + 1]
            sample = sample[np.argsort(-np.isfinite(values[:, sample]).sum(axis=0), kind="stable")]
            matrices.append(_matrices(_joined(values[:, sample]), plain, form))
        return cls(group, *map(np.array, zip(*matrices, strict=True)))

    def forecast(self, values: Floats, horizon_steps: int) -> Floats:
        transition, design, disturbance = (
            each[self.group] for each in (self.transition, self.design, self.disturbance)
        )
        state, covariance = np.zeros(design.shape), self.first_covariance[self.group]
        for row in values:
            shared = np.einsum("rij,rj->ri", covariance, design)
            variance = (design * shared).sum(axis=1) + self.noise[self.group]
            gain = shared * (np.isfinite(row) / np.maximum(variance, 1e-12))[:, None]
            state = state + gain * (np.nan_to_num(row) - (design * state).sum(axis=1))[:, None]
            state = np.einsum("rij,rj->ri", transition, state)
            covariance = transition @ (covariance - gain[:, :, None] * shared[:, None]) @ transition.mT + disturbance
        ahead = []
        for _ in range(horizon_steps):
            ahead.append((design * state).sum(axis=1))
            state = np.einsum("rij,rj->ri", transition, state)
        return np.array(ahead)


@dataclass(frozen=True, repr=False, eq=False)
class Arima(Forecaster):
    """ARIMA(p, d, q) of the speed less the road's mean."""

    name = "arima"
    filters: Filters

    @classmethod
    def fitted(
        cls,
        basis: Basis,
        history: SpeedSeries,
        adjacency: csr_array,
        *,
        order: tuple[int, int, int] = (2, 0, 1),
        groups: int = 16,
    ) -> Self:
        if not isinstance(order, tuple | list) or len(order) != 3:
            raise InvalidInput(f"order is {shown(order)}: give (p, d, q)")
        p, d, q = order
        check_counts(0, p=p, d=d, q=q)
        check_counts(groups=groups)
        plain = [0.0 if d or lag else 0.9 for lag in range(p)] + [0.0] * q + [1.0]
        values = history.speeds_kmh[-MOST_FIT_STEPS:] - basis.typical.mean_kmh
        return cls(basis, Filters.fitted(values, groups, plain, order=(p, d, q)))

    def _forecast(self, series: SpeedSeries) -> Floats:
        mean_kmh = self.basis.typical.mean_kmh
        return mean_kmh + self.filters.forecast(series.speeds_kmh[-FILTER_STEPS:] - mean_kmh, self.horizon_steps)


@dataclass(frozen=True, repr=False, eq=False)
class Kalman(Forecaster):
    """The state is the distance from the typical speed: a first-order autoregression, measured with noise."""

    name = "kalman"
    filters: Filters

    @classmethod
    def fitted(cls, basis: Basis, history: SpeedSeries, adjacency: csr_array, *, groups: int = 16) -> Self:
        check_counts(groups=groups)
        history = history.latest(min(len(history), MOST_FIT_STEPS))
        values, clock_s = history.speeds_kmh.copy(), history.clock_s(0, len(history))
        for steps, typical in unseen_typicals(history):
            values[steps] -= typical.at(clock_s[steps])
        return cls(basis, Filters.fitted(values, groups, [0.9, 0.2, 0.15], order=(1, 0, 0), measurement_error=True))

    def _forecast(self, series: SpeedSeries) -> Floats:
        recent = series.latest(FILTER_STEPS)
        values = recent.speeds_kmh - self.basis.typical.at(recent.clock_s(0, FILTER_STEPS))
        return self.basis.typical_ahead(series) + self.filters.forecast(values, self.horizon_steps)


def _joined(values: Floats) -> Floats:
    """Put roads end to end, each scaled to variance 1 and followed by a gap in which the filter forgets it."""
    spread = np.sqrt(np.nansum(values**2, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1))
    moving = spread > 1e-3
    table = np.vstack([values[:, moving] / spread[moving], np.full((RECENT_STEPS, moving.sum()), np.nan)])
    return table.T.ravel()[:MOST_FIT_STEPS].astype(np.float64)


def _matrices(values: Floats, plain: list[float], form: dict[str, Any]) -> tuple[Any, ...]:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    enough, parameters = np.isfinite(values).sum() >= FEWEST_FIT_SPEEDS, np.array(plain)
    model = SARIMAX(values if enough else np.zeros(FEWEST_FIT_SPEEDS), **form)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an estimate that has not quite converged still serves
        try:
            if enough:
                parameters = model.fit(plain, maxiter=MOST_ITERATIONS, disp=False, return_params=True)
            found = model.filter(parameters if np.isfinite(parameters).all() else plain, return_ssm=True)
        except np.linalg.LinAlgError:
            found = model.filter(plain, return_ssm=True)
    selection = found.selection[..., 0]
    disturbance = selection @ found.state_cov[..., 0] @ selection.T
    first_covariance = found.predicted_state_cov[..., 0]
    return found.transition[..., 0], found.design[0, :, 0], disturbance, found.obs_cov[0, 0, 0], first_covariance
