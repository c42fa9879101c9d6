"""The fading deviation: a forecaster that needs no more history than the last hour.

A deviation is the logarithm of a road's delay over its typical delay. It is taken to be a first-order autoregression,
seen through noise that shrinks with the number of probes. A Kalman filter gives its present value, and the forecast
is that value fading at the autoregression's rate. Tables are [interval, road], with 0 probes where there is no data.
"""

from dataclasses import dataclass

import numpy as np

from ebbway.kernel import Float64Array

PRIOR_SAMPLES = 40  # how much data it takes to outweigh the defaults
TAPER_STEPS = 4


@dataclass(frozen=True)
class Fading:
    persistence: float = 0.9  # the share of a deviation that is left one interval later
    spread: float = 0.1  # the variance of true deviations
    noise: float = 0.25  # the variance of one probe about the truth

    @classmethod
    def fitted(cls, deviations: Float64Array, probes: Float64Array) -> "Fading":
        """Fit by autocovariances. Noise enters only at lag 0, so lags 1 and 2 give the rate without its bias."""
        default = cls()
        seen = probes >= 0.5
        runs = seen[:-2] & seen[1:-1] & seen[2:]
        first, second, third = deviations[:-2][runs], deviations[1:-1][runs], deviations[2:][runs]
        prior = PRIOR_SAMPLES * default.spread
        lag_1 = max(float(first @ second), 0.0) + prior
        persistence = float(np.clip((first @ third + prior * default.persistence) / lag_1, 0.5, 0.99))

        pairs = seen[:-1] & seen[1:]
        before, after = deviations[:-1][pairs], deviations[1:][pairs]
        spread = float(np.clip((before @ after / persistence + prior) / (len(before) + PRIOR_SAMPLES), 0.02, 1.0))
        unexplained = before @ before - spread * len(before) + PRIOR_SAMPLES * default.noise
        noise = float(np.clip(unexplained / (np.sum(1 / probes[:-1][pairs]) + PRIOR_SAMPLES), 0.05, 1.0))
        return cls(persistence, spread, noise)

    def filtered(self, deviations: Float64Array, probes: Float64Array) -> tuple[Float64Array, Float64Array]:
        """Return the estimated deviation in each interval, from the data up to it, and the variance of the last."""
        estimates = np.empty(deviations.shape)
        estimate = np.zeros(deviations.shape[1])
        variance = np.full(deviations.shape[1], self.spread)
        for interval, (deviation, count) in enumerate(zip(deviations, probes, strict=True)):
            estimate = estimate * self.persistence
            variance = self.spread + (variance - self.spread) * self.persistence**2
            gain = variance * count / (variance * count + self.noise)
            estimates[interval] = estimate = estimate + gain * (np.where(count > 0, deviation, 0.0) - estimate)
            variance = variance * (1 - gain)
        return estimates, variance

    def left_after(self, steps: int) -> Float64Array:
        """Return the share of a deviation that is left after 0 .. `steps` intervals."""
        return self.persistence ** np.arange(steps + 1.0)


def taper(steps: int) -> Float64Array:
    """Return weights for 0 .. `steps` intervals ahead that bring any forecast down to the typical week at the end."""
    return np.minimum(np.arange(steps, -1.0, -1.0) / TAPER_STEPS, 1.0)
