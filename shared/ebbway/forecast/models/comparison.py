"""Fitting several models to the older part of a series, and scoring them on the newer."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ebbway.errors import InvalidInput, LimitExceeded
from ebbway.forecast.models.catalog import fit_forecaster, model_named
from ebbway.forecast.models.forecaster import Forecaster
from ebbway.forecast.models.series import SpeedSeries
from ebbway.forecast.models.validation import Scores, scored, spread_lengths
from ebbway.progress import Progress, silent

MOST_TEST_MOMENTS = 500


class Result(NamedTuple):
    model: Forecaster
    scores: Scores
    fit_s: float


@dataclass(frozen=True)
class Comparison:
    series: SpeedSeries
    split: int  # the first step that no model has learned from
    lengths: list[int]  # the moments that were forecast from
    results: list[Result]  # the best first
    left_out: dict[str, str]  # why, for each model that the series is too large for

    @property
    def horizon_steps(self) -> int:
        return self.results[0].model.horizon_steps

    def minutes(self, horizon: int) -> float:
        """Horizons count from 0, which is the next step."""
        return (horizon + 1) * self.series.step_s / 60

    def shown_horizons(self) -> list[int]:
        return sorted({max(self.horizon_steps * quarters // 4 - 1, 0) for quarters in (0, 1, 2, 4)})

    def table(self, kmh_per_unit: float) -> tuple[list[str], list[list[str]]]:
        """Return a header, and a row of RMSE / MAE by horizon for each model."""
        horizons: list[int | slice] = [*self.shown_horizons(), slice(None)]
        header = ["model", *(f"{self.minutes(at):g} min" for at in self.shown_horizons()), "all steps", "fit"]
        rows = []
        for model, scores, fit_s in self.results:
            pairs = [(scores.rmse_kmh(at) / kmh_per_unit, scores.mae_kmh(at) / kmh_per_unit) for at in horizons]
            cells = ["-" if np.isnan(rmse) else f"{rmse:.2f} / {mae:.2f}" for rmse, mae in pairs]
            rows.append([model.name, *cells, f"{fit_s:.1f} s"])
        return header, rows

    def remarks(self) -> list[str]:
        remarks = [f"{name} is left out: {reason}." for name, reason in self.left_out.items()]
        for model, scores, _ in self.results:
            if not np.isnan(scores.coverage()):
                remarks.append(f"{scores.coverage():.0%} of speeds lay in {model.name}'s 10-90 band; 80% is ideal.")
            if getattr(model, "falls_back", False):
                remarks.append(f"{model.name} is the fading deviation alone: this history teaches it no more.")
        return remarks


def compared(
    series: SpeedSeries,
    adjacency: Any,
    names: Sequence[str],
    horizon_steps: int,
    test_share: float,
    progress: Progress = silent,
) -> Comparison:
    if not 0 < test_share < 1:
        raise InvalidInput(f"the share to test on is {test_share:g}: give one between 0 and 1, such as 0.2")
    for name in names:
        model_named(name)
    split = int(len(series) * (1 - test_share))
    lengths = spread_lengths(series, split, MOST_TEST_MOMENTS)
    if split < 2 or not lengths:
        raise InvalidInput(f"{len(series)} steps are too few to learn from one part and test on the other")
    results, left_out = [], {}
    for name in dict.fromkeys(names):
        progress(f"Fitting and testing {name}", 0)
        start_s = time.perf_counter()
        try:
            model = fit_forecaster(name, series.part(0, split), adjacency, horizon_steps)
        except LimitExceeded as error:
            left_out[name] = str(error)
            continue
        fit_s = time.perf_counter() - start_s
        progress(f"Fitting and testing {name}", 0.8)
        results.append(Result(model, scored(model, series, lengths), fit_s))
    if not results:
        raise LimitExceeded(next(iter(left_out.values())))
    return Comparison(series, split, lengths, sorted(results, key=lambda result: result.scores.rmse_kmh()), left_out)
