"""Moments of a history with what followed them, for the default model to learn from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.models.features import Moment, Surroundings, features, scatter_steps
from ebbway.forecast.models.forecaster import RECENT_STEPS, outcomes_after
from ebbway.forecast.models.series import Floats, Indexes, SpeedSeries
from ebbway.forecast.models.typical import unseen_typicals

MOST_EXAMPLES = 400_000
MOST_MOMENTS = 2000


class Examples(NamedTuple):
    inputs: Floats  # [example, feature]
    changes: Floats  # [example, horizon]: from the present speed, as shares of the road's mean; NaN if unknown
    weights: Floats  # they turn an error in shares into one in km/h


def moments_of(history: SpeedSeries, steps: Indexes, horizon_steps: int) -> Iterator[tuple[int, Moment]]:
    """Yield each of the steps as a forecaster would have met it: with typical speeds that have not seen its day."""
    clock_s, scattered = history.clock_s(1 - RECENT_STEPS, len(history) + horizon_steps), scatter_steps(horizon_steps)
    for fold, typical in unseen_typicals(history):
        typical_kmh, scatter_kmh = typical.at(clock_s), typical.scatter_at(clock_s)
        for step in np.intersect1d(fold, steps).tolist():
            stop_if_cancelled()
            recent, around = history.part(step + 1 - RECENT_STEPS, step + 1), step + RECENT_STEPS
            curves = typical_kmh[step : around + horizon_steps], scatter_kmh[step + scattered]
            yield step, Moment(recent, clock_s[around - 1], *curves)


def examples_of(
    history: SpeedSeries,
    surroundings: Surroundings,
    mean_kmh: Floats,
    roads: Indexes,
    horizon_steps: int,
    rng: np.random.Generator,
) -> Examples:
    """Take examples of the given roads only; the history's other roads are their surroundings."""
    outcomes = outcomes_after(history.speeds_kmh, horizon_steps)
    steps = rng.permutation(len(history) - 1)[:MOST_MOMENTS]
    inputs, changes, weights = [], [], []
    for step, moment in moments_of(history, steps, horizon_steps):
        known = roads[np.isfinite(outcomes[step, roads]).any(axis=1)]
        known = rng.permutation(known)[: MOST_EXAMPLES // len(steps)]
        inputs.append(features(moment, surroundings, mean_kmh)[known])
        changes.append(outcomes[step, known] / mean_kmh[known, None] - inputs[-1][:, :1])
        weights.append(mean_kmh[known] ** 2)
    return Examples(np.concatenate(inputs), np.concatenate(changes), np.concatenate(weights))
