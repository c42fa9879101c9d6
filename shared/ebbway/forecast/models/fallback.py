"""The fading deviation as a forecaster of a series: what the default model rests on when it cannot learn more."""

from dataclasses import dataclass, replace

import numpy as np

from ebbway.forecast.fading import Fading
from ebbway.forecast.models.features import Moment
from ebbway.forecast.models.forecaster import RECENT_STEPS, Band, outcomes_after
from ebbway.forecast.models.series import Floats, SpeedSeries
from ebbway.forecast.models.typical import SLOWEST_KMH, unseen_typicals

NORMAL_90TH = 1.2816
PRIOR_ERRORS = 30  # how many errors it takes to outweigh the band that the filter's own variances give
PRIOR_CHANGE_KMH = 30.0
MOST_STEPS = 4032
WORKING_VARIANCE = 0.1  # `Fading` is tuned to probes; a detector's far smaller deviations are scaled up to this


@dataclass(frozen=True)
class Fallback:
    fading: Fading
    regularity: float  # how much of the daily curve repeats: little, if it is one day's jams
    gain: float  # what deviations are multiplied by for the filter
    probes_per_count: float
    band: Floats  # [(10th, 90th), horizon]: the logarithm of a speed over its forecast

    @classmethod
    def fitted(cls, history: SpeedSeries, mean_kmh: Floats, horizon_steps: int) -> "Fallback":
        history = history.latest(min(len(history), MOST_STEPS))
        typical_kmh, clock_s = np.empty_like(history.speeds_kmh), history.clock_s(0, len(history))
        for steps, typical in unseen_typicals(history):
            typical_kmh[steps] = typical.at(clock_s[steps])
        regularity = _regularity(history, typical_kmh, horizon_steps)
        deviations, counts = _deviations(history, mean_kmh + regularity * (typical_kmh - mean_kmh))
        known, jumps = np.nan_to_num(deviations), np.nan_to_num(np.diff(deviations, axis=0))
        gain = float(np.sqrt(WORKING_VARIANCE / max((known**2).sum() / max(np.count_nonzero(counts), 1), 1e-6)))
        jitter = gain**2 * (jumps**2).sum() / np.count_nonzero(jumps) if jumps.any() else WORKING_VARIANCE
        usual_count = counts.sum() / max(np.count_nonzero(counts), 1)
        probes_per_count = float(np.clip(0.5 / jitter, 1, 1000) / max(usual_count, 1e-3))
        fading = Fading.fitted(gain * known, probes_per_count * counts)
        model = cls(fading, regularity, gain, probes_per_count, np.empty(0))
        return replace(model, band=model._error_band(deviations, counts, horizon_steps))

    def forecast(self, moment: Moment, mean_kmh: Floats) -> Band:
        typical_kmh, ahead_kmh = np.split(mean_kmh + self.regularity * (moment.typical_kmh - mean_kmh), [RECENT_STEPS])
        present = self._filtered(*_deviations(moment.recent, typical_kmh))[-1]
        speeds_kmh = ahead_kmh * np.exp(-np.outer(self.fading.left_after(len(ahead_kmh))[1:], present))
        return Band(speeds_kmh, *(speeds_kmh * np.exp(side)[:, None] for side in self.band))

    def _filtered(self, deviations: Floats, counts: Floats) -> Floats:
        estimates, _ = self.fading.filtered(self.gain * deviations, self.probes_per_count * counts)
        return estimates / self.gain

    def _error_band(self, deviations: Floats, counts: Floats, horizon_steps: int) -> Floats:
        estimates, outcomes = self._filtered(deviations, counts), outcomes_after(deviations, horizon_steps)
        band = np.empty((2, horizon_steps))
        for step, left in enumerate(self.fading.left_after(horizon_steps)[1:]):
            errors = left * estimates - outcomes[..., step]
            errors = errors[np.isfinite(errors)]
            prior = NORMAL_90TH * np.sqrt(Fading().spread * (1 - left**2)) * np.array([-1, 1])
            seen = np.quantile(errors, [0.1, 0.9]) if len(errors) else prior
            band[:, step] = prior + (seen - prior) * len(errors) / (len(errors) + PRIOR_ERRORS)
        return np.array([band[0].clip(max=0), band[1].clip(min=0)])


def _regularity(history: SpeedSeries, typical_kmh: Floats, steps: int) -> float:
    """Regress changes of speed on the typical changes. Without evidence the answer is a half."""
    actual, typical = (table[steps:] - table[:-steps] for table in (history.speeds_kmh, typical_kmh))
    actual, typical = actual[np.isfinite(actual)], typical[np.isfinite(actual)]
    return float(
        np.clip((actual @ typical + PRIOR_CHANGE_KMH**2 / 2) / (typical @ typical + PRIOR_CHANGE_KMH**2), 0, 1)
    )


def _deviations(series: SpeedSeries, typical_kmh: Floats) -> tuple[Floats, Floats]:
    """Return the logarithm of delay over typical delay, and the counts behind it."""
    deviations = np.log(typical_kmh / series.speeds_kmh.clip(SLOWEST_KMH), dtype=np.float64)
    return deviations, np.isfinite(deviations) * (1.0 if series.counts is None else series.counts)
