"""A small neural network that gives, for every horizon at once, a forecast and its 10th and 90th percentiles.

It is written out here because scikit-learn's has neither missing targets nor a quantile loss. One pass serves all
horizons, which makes it many times cheaper to run than a boosted forest per horizon and percentile.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.models.series import Floats

HIDDEN = (128, 64)
BATCH = 256
EPOCHS = 5
FEWEST_UPDATES, MOST_UPDATES = 400, 2500  # more would learn the days by heart
LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.2
ABSOLUTE_WEIGHT = 0.5  # of the absolute error beside the squared one
BAND_WEIGHT = 1.0
FARTHEST_INPUT = 8.0  # standard deviations
PERCENTILES = np.array([0.1, 0.9], np.float32)


@dataclass(frozen=True)
class Perceptron:
    centre: Floats  # per input
    scale: Floats
    unit: Floats  # per horizon: the usual size of a target
    parameters: Floats  # each layer's weights, then its biases

    @classmethod
    def fitted(cls, inputs: Floats, targets: Floats, weights: Floats, rng: np.random.Generator) -> "Perceptron":
        """Train with AdamW. `targets` is [example, horizon], with NaN where unknown; `weights` is per example."""
        known = np.isfinite(targets)
        targets = np.nan_to_num(targets)
        unit = np.sqrt((targets**2).sum(axis=0) / np.maximum(known.sum(axis=0), 1)).clip(1e-3).astype(np.float32)
        size = sum((a + 1) * b for a, b in pairwise((inputs.shape[1], *HIDDEN, 3 * len(unit))))
        sample = inputs[:: len(inputs) // 50_000 + 1].astype(np.float64)
        centre, scale = sample.mean(axis=0), sample.std(axis=0)
        scale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 1e-4)  # a constant input teaches nothing
        model = cls(centre.astype(np.float32), scale.astype(np.float32), unit, np.zeros(size, np.float32))
        for matrix, _ in model._layers(model.parameters)[:-1]:
            matrix[:] = rng.normal(0, len(matrix) ** -0.5, matrix.shape)

        targets, weights = targets / unit, (known * weights[:, None] / weights.mean()).astype(np.float32)
        updates = int(np.clip(EPOCHS * len(inputs) / BATCH, FEWEST_UPDATES, MOST_UPDATES))
        momentum, squares = np.zeros((2, size), np.float32)
        for update in range(1, updates + 1):
            stop_if_cancelled()
            rows = rng.integers(len(inputs), size=BATCH)
            gradient = model._gradient(inputs[rows], targets[rows], weights[rows])
            gradient += 1e-12  # or an idle weight's averages decay into denormal numbers, which are very slow
            momentum += 0.1 * (gradient - momentum)
            squares += 0.01 * (gradient * gradient - squares)
            rate = LEARNING_RATE * min(update / 100, 1 - update / updates)
            model.parameters[:] -= rate * (momentum / (np.sqrt(squares) + 1e-7) + WEIGHT_DECAY * model.parameters)
        return model

    def outputs(self, inputs: Floats) -> Floats:
        """Return [example, (forecast, 10th, 90th), horizon]."""
        return self._activations(inputs)[-1].reshape(len(inputs), 3, -1) * self.unit

    def _layers(self, flat: Floats) -> list[tuple[Floats, Floats]]:
        layers, first = [], 0
        for inputs, outputs in pairwise((len(self.centre), *HIDDEN, 3 * len(self.unit))):
            block = flat[first : first + (inputs + 1) * outputs].reshape(inputs + 1, outputs)
            layers.append((block[:-1], block[-1]))
            first += block.size
        return layers

    def _activations(self, inputs: Floats) -> list[Floats]:
        values = [((inputs - self.centre) * self.scale).clip(-FARTHEST_INPUT, FARTHEST_INPUT)]
        for depth, (matrix, biases) in enumerate(self._layers(self.parameters)):
            sums = values[-1] @ matrix + biases
            values.append(np.maximum(sums, 0, out=sums) if depth < len(HIDDEN) else sums)
        return values

    def _gradient(self, inputs: Floats, targets: Floats, weights: Floats) -> Floats:
        *values, outputs = self._activations(inputs)
        slope = outputs.reshape(len(inputs), 3, -1) - targets[:, None]
        slope[:, 0] += ABSOLUTE_WEIGHT * np.sign(slope[:, 0])
        slope[:, 1:] = BAND_WEIGHT * ((slope[:, 1:] > 0) - PERCENTILES[:, None])
        slope = (slope * weights[:, None] / len(inputs)).reshape(len(inputs), -1)
        gradient = np.empty_like(self.parameters)
        layers = list(zip(values, self._layers(self.parameters), self._layers(gradient), strict=True))
        for value, (matrix, _), (of_matrix, of_biases) in reversed(layers):
            of_matrix[:], of_biases[:] = value.T @ slope, slope.sum(axis=0)
            if value is not values[0]:
                slope = (slope @ matrix.T) * (value > 0)
        return gradient
