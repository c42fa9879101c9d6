"""Scoring forecasters on steps that they have not seen, and replacing one only by a better one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.models.catalog import fit_forecaster
from ebbway.forecast.models.default import Default
from ebbway.forecast.models.forecaster import Forecaster
from ebbway.forecast.models.series import Floats, SpeedSeries

HELD_OUT_SHARE = 0.15
MOST_MOMENTS = 100
MOST_ROAD_MOMENTS = 2_000_000
FEWEST_MOMENTS = 12


@dataclass(frozen=True)
class Scores:
    """Totals over the outcomes that have a speed, each by horizon. A figure is NaN where there were none."""

    count: Floats
    absolute_kmh: Floats
    squared_kmh: Floats
    covered: Floats  # outcomes within the band; NaN for a model without one

    def rmse_kmh(self, horizons: int | slice = slice(None)) -> float:
        return self._mean(self.squared_kmh, horizons) ** 0.5

    def mae_kmh(self, horizons: int | slice = slice(None)) -> float:
        return self._mean(self.absolute_kmh, horizons)

    def coverage(self, horizons: int | slice = slice(None)) -> float:
        return self._mean(self.covered, horizons)

    def _mean(self, totals: Floats, horizons: int | slice) -> float:
        count = self.count[horizons].sum()
        return float(totals[horizons].sum() / count) if count else np.nan


def scored(model: Forecaster, series: SpeedSeries, lengths: Iterable[int]) -> Scores:
    """Forecast from the series' first n steps, for each n of `lengths`, and compare with what followed."""
    totals = np.zeros((4, model.horizon_steps))
    for length in lengths:
        stop_if_cancelled()
        known, actual = series.part(0, length), series.speeds_kmh[length : length + model.horizon_steps]
        if isinstance(model, Default):
            speeds_kmh, low_kmh, high_kmh = (each[: len(actual)] for each in model.predict_band(known))
            covered = ((low_kmh <= actual) & (actual <= high_kmh)).sum(axis=1)
        else:
            speeds_kmh, covered = model.predict(known)[: len(actual)], np.full(len(actual), np.nan)
        errors = np.abs(speeds_kmh - actual)
        sums = np.nansum([np.isfinite(errors), errors, errors**2], axis=2)
        totals[:, : len(actual)] += [*sums, covered]
    return Scores(*totals)


def spread_lengths(series: SpeedSeries, first_step: int, most: int = MOST_MOMENTS) -> list[int]:
    """Choose the moments to score, evenly among those from `first_step` on at which a speed is next to come."""
    lengths = first_step + np.flatnonzero(np.isfinite(np.fmax.reduce(series.speeds_kmh[first_step:], axis=1)))
    count = min(len(lengths), most, max(MOST_ROAD_MOMENTS // series.road_count, FEWEST_MOMENTS))
    return lengths[np.linspace(0, len(lengths) - 1, count).astype(int)].tolist()


def rmse_kmh(model: Forecaster, series: SpeedSeries, first_step: int) -> float:
    """Return the error over all horizons on the steps from `first_step` on; NaN if they hold no speed."""
    return scored(model, series, spread_lengths(series, max(first_step, 1))).rmse_kmh()


def retrained(current: Forecaster | None, history: SpeedSeries, adjacency: Any = None, **options: Any) -> Forecaster:
    """Fit a new default model, and return it only if it beats `current` on steps that neither has learned from.

    Otherwise, and when too little is new since `current` was fitted, return `current` itself. `options` go to
    `fit_forecaster`.
    """
    if current is None:
        return fit_forecaster("default", history, adjacency, **options)
    new = current.basis.accepted(history).clock_s(0, len(history)) >= current.basis.until_s
    split = len(history) - min(int(new.sum()), round(HELD_OUT_SHARE * len(history)))
    older = history.part(0, split)
    if len(spread_lengths(history, split)) < FEWEST_MOMENTS or not older.seen_counts().any():
        return current
    candidate = fit_forecaster("default", older, adjacency, current.horizon_steps, **options)
    return candidate if rmse_kmh(candidate, history, split) < rmse_kmh(current, history, split) else current
