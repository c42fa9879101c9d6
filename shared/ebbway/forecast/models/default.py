"""The default model: neural networks and boosted trees for all roads, blended with the fading deviation by validation.

A first network learns from the older part of the history. The newer part then decides how far to trust it at each
horizon, and how wide its band must be. If it earns any trust, further networks and the trees learn from the whole
history, and the forecast is their mean.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from ebbway.forecast.models.boosting import Boosted
from ebbway.forecast.models.examples import examples_of
from ebbway.forecast.models.fallback import Fallback
from ebbway.forecast.models.features import Moment, Surroundings, features
from ebbway.forecast.models.forecaster import Band, Basis, Forecaster, check_counts, outcomes_after, possible
from ebbway.forecast.models.perceptron import Perceptron
from ebbway.forecast.models.series import DAY_S, Floats, Indexes, SpeedSeries, blocks
from ebbway.forecast.models.typical import Typical

SHORTEST_HISTORY_S = 2 * DAY_S
FEWEST_SPEEDS = 1000
FEWEST_TREE_EXAMPLES = 20_000
FEWEST_CHECKS = 50  # per horizon
VALIDATION_SHARE = 0.2
MOST_VALIDATION_MOMENTS = 200
MOST_SAMPLED_ROADS = 600
MOST_TRAINING_S = 56 * DAY_S
LEAST_TRUST = 0.4
NARROWEST_KMH = 0.05


@dataclass(frozen=True)
class Learned:
    surroundings: Surroundings
    networks: tuple[Perceptron, ...]
    trees: tuple[Boosted, ...]  # for a few horizons, ascending
    trust: Floats  # per horizon: the networks' share of the forecast
    widening: Floats  # [(below, above), horizon]

    def forecast(self, moment: Moment, mean_kmh: Floats) -> Band:
        """Return what the networks and trees say, before any blending or widening."""
        inputs = features(moment, self.surroundings, mean_kmh)
        band = np.empty((3, len(self.trust), len(inputs)), np.float32)
        for roads in blocks(len(inputs), 500):
            changes = np.mean([network.outputs(inputs[roads]) for network in self.networks], axis=0)
            changes += self._toward_trees(inputs[roads], changes[:, 0])[:, None]
            band[..., roads] = (changes.transpose(1, 2, 0) + inputs[roads, 0]) * mean_kmh[roads]
        return Band(*band)

    def _toward_trees(self, inputs: Floats, changes: Floats) -> Floats:
        """Return the shift that goes halfway to the trees at their horizons, and is linear in between."""
        shift, knots = np.zeros_like(changes), [-1, *(trees.horizon for trees in self.trees)]
        for trees in self.trees:
            reach = np.interp(range(changes.shape[1]), knots, np.equal(knots, trees.horizon))
            shift += np.outer((trees.outputs(inputs) - changes[:, trees.horizon]) / 2, reach)
        return shift

    def blended(self, own: Band, fading: Band) -> Band:
        speeds_kmh, low_kmh, high_kmh = (b + self.trust[:, None] * (a - b) for a, b in zip(own, fading, strict=True))
        below = np.maximum(speeds_kmh - low_kmh, NARROWEST_KMH) * self.widening[0, :, None]
        above = np.maximum(high_kmh - speeds_kmh, NARROWEST_KMH) * self.widening[1, :, None]
        return Band(speeds_kmh, speeds_kmh - below, speeds_kmh + above)


@dataclass(frozen=True, repr=False, eq=False)
class Default(Forecaster):
    name = "default"
    fallback: Fallback
    learned: Learned | None

    @classmethod
    def fitted(
        cls, basis: Basis, history: SpeedSeries, adjacency: csr_array, *, networks: int = 4, seed: int = 0
    ) -> Self:
        check_counts(networks=networks)
        check_counts(0, seed=seed)
        rng, horizon_steps = np.random.default_rng(seed), basis.horizon_steps
        history = _span_with_data(history)
        roads = _sampled_roads(history, rng)
        sample = history.part(0, len(history), roads)
        model = cls(basis, Fallback.fitted(sample, basis.typical.mean_kmh[roads], horizon_steps), None)
        if len(history) * history.step_s < SHORTEST_HISTORY_S or sample.seen_counts().sum() < FEWEST_SPEEDS:
            return model

        learned = model._validated(history, adjacency, roads, rng)
        if learned is None or learned.trust.mean() < LEAST_TRUST:
            return model
        mean_kmh = basis.typical.mean_kmh
        surroundings = Surroundings.fitted(history, adjacency, mean_kmh)
        kept, near = surroundings.around(roads)
        sample, rows = history.part(0, len(history), kept), np.searchsorted(kept, roads)
        examples = examples_of(sample, near, mean_kmh[kept], rows, horizon_steps, rng)
        all_networks = (*learned.networks, *(Perceptron.fitted(*examples, rng) for _ in range(networks - 1)))
        trees = tuple(
            Boosted.fitted(horizon, examples.inputs, examples.changes[:, horizon], rng)
            for horizon in sorted({(horizon_steps - 1) // 2, horizon_steps - 1})
            if np.isfinite(examples.changes[:, horizon]).sum() >= FEWEST_TREE_EXAMPLES
        )
        return replace(model, learned=replace(learned, surroundings=surroundings, networks=all_networks, trees=trees))

    @property
    def falls_back(self) -> bool:
        """Tell whether the forecast is the fading deviation alone."""
        return self.learned is None

    def predict_band(self, series: SpeedSeries) -> Band:
        return Band(*map(possible, self._band(self.basis.accepted(series))))

    def _forecast(self, series: SpeedSeries) -> Floats:
        return self._band(series).speeds_kmh

    def _band(self, series: SpeedSeries) -> Band:
        moment = Moment.at_end_of(series, self.basis.typical, self.horizon_steps)
        fading = self.fallback.forecast(moment, self.basis.typical.mean_kmh)
        if self.learned is None:
            return fading
        return self.learned.blended(self.learned.forecast(moment, self.basis.typical.mean_kmh), fading)

    def _validated(
        self, history: SpeedSeries, adjacency: csr_array, roads: Indexes, rng: np.random.Generator
    ) -> Learned | None:
        """Train one network on the older steps, and judge it on the newer. None if either part is too thin."""
        split, horizon_steps = round(len(history) * (1 - VALIDATION_SHARE)), self.horizon_steps
        if len(history) - split < horizon_steps:
            return None
        mean_kmh = self.basis.typical.mean_kmh
        kept, near = Surroundings.fitted(history.part(0, split), adjacency, mean_kmh).around(roads)
        sample, rows = history.part(0, len(history), kept), np.searchsorted(kept, roads)
        older = sample.part(0, split)
        typical = Typical.fitted(older)
        steps = np.unique(np.linspace(split - 1, len(history) - 2, MOST_VALIDATION_MOMENTS).astype(int))
        actual = np.concatenate(outcomes_after(sample.speeds_kmh[:, rows], horizon_steps)[steps]).T
        examples = examples_of(older, near, typical.mean_kmh, rows, horizon_steps, rng)
        if np.isfinite(actual).sum(axis=1).min() < FEWEST_CHECKS or len(examples.inputs) < FEWEST_SPEEDS / 2:
            return None

        network = Perceptron.fitted(*examples, rng)
        learned = Learned(near, (network,), (), np.ones(horizon_steps), np.ones((2, horizon_steps)))
        bands = []
        for step in steps:
            moment = Moment.at_end_of(sample.part(0, step + 1), typical, horizon_steps)
            both = [learned.forecast(moment, typical.mean_kmh), self.fallback.forecast(moment, typical.mean_kmh)]
            bands.append(np.array(both, np.float32)[..., rows])
        own, fading = (Band(*each) for each in np.concatenate(bands, axis=-1))
        return _calibrated(learned, own, fading, actual)


def _calibrated(learned: Learned, own: Band, fading: Band, actual: Floats) -> Learned:
    """Set the trust by least squares, then widen each side of the band until a tenth of the outcomes lie beyond it."""
    step, wanted = own.speeds_kmh - fading.speeds_kmh, actual - fading.speeds_kmh
    trust = np.nansum(step * wanted, axis=1) / (np.sum(step**2 * np.isfinite(actual), axis=1) + 1e-9)
    # The final mean of several models errs less than this one network, and so needs less of the fading deviation.
    learned = replace(learned, trust=1 - (1 - trust.clip(0, 1)) ** 2)
    speeds_kmh, *sides = learned.blended(own, fading)
    widening = [np.nanquantile((actual - speeds_kmh) / (side - speeds_kmh), 0.9, axis=1) for side in sides]
    return replace(learned, widening=np.clip(widening, 0.25, 4))


def _span_with_data(history: SpeedSeries) -> SpeedSeries:
    """Drop the empty steps at both ends, and what is too old to matter."""
    steps = np.flatnonzero(np.isfinite(np.fmax.reduce(history.speeds_kmh, axis=1)))
    steps = steps[steps > steps[-1] - MOST_TRAINING_S / history.step_s]
    return history.part(steps[0], steps[-1] + 1)


def _sampled_roads(history: SpeedSeries, rng: np.random.Generator) -> Indexes:
    """Choose the roads to learn from, each as likely as it has data, so that the cost is the same on any network."""
    counts = history.seen_counts()
    size = min(int(np.count_nonzero(counts)), MOST_SAMPLED_ROADS)
    return np.sort(rng.choice(len(counts), size, replace=False, p=counts / counts.sum()))
