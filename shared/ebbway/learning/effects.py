"""Crossed random effects on travel time: the regression behind a learned week.

The time spent on a road in a slot is its expected time multiplied by a factor for each group that the two belong to.
The factors maximize a Poisson likelihood under a prior that shrinks each toward 1 until its group has enough data.
A local factor's prior has heavy tails, so what one slow street can explain is not blamed on its area.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from ebbway.cancellation import stop_if_cancelled
from ebbway.kernel import BoolArray, Float32Array, Float64Array, Int64Array

NEWTON_STEPS = 8
GRADIENT_STEPS = 30
CLOSE_ENOUGH = 0.02
TAIL = 0.5  # the prior of a logarithm is Student's t: at this size its pull is halved


class Effect(NamedTuple):
    """A factor for each pair of a group of roads and a group of slots."""

    road_group: Int64Array  # per road; any numbers
    slot_group: Int64Array  # per slot; from 0
    prior_s: float  # how many seconds of driving it takes to move a factor halfway
    local: bool = False  # a street or a road, which may differ from all others


class Samples(NamedTuple):
    road: Int64Array
    slot: Int64Array
    expected_s: Float64Array
    spent_s: Float64Array


class Factors:
    def __init__(self, effects: Sequence[Effect], samples: Samples) -> None:
        self._effects = effects
        self._keys: list[Int64Array] = []
        columns, priors_s = [], []
        for effect in effects:
            keys, column = np.unique(_keys(effect, samples.road, samples.slot), return_inverse=True)
            columns.append((sum(map(len, self._keys)) + column).astype(np.int32))
            self._keys.append(keys)
            priors_s.append(np.full(len(keys), effect.prior_s))
        entries = np.stack(columns, axis=1).ravel()
        design = csr_array((np.ones(len(entries)), entries, np.arange(0, len(entries) + 1, len(effects))))
        local = np.repeat([effect.local for effect in effects], [len(keys) for keys in self._keys])
        logarithms = _fitted(design, np.concatenate(priors_s), local, samples)
        self._logarithms = np.split(logarithms, np.cumsum([len(keys) for keys in self._keys])[:-1])

    def of(self, roads: Int64Array, slots: Int64Array) -> Float32Array:
        """Return the product of all factors as [road, slot]."""
        total = np.zeros((len(roads), len(slots)), np.float32)
        for effect, keys, logarithms in zip(self._effects, self._keys, self._logarithms, strict=True):
            width = int(effect.slot_group.max()) + 1
            groups, row = np.unique(effect.road_group[roads], return_inverse=True)
            at = np.searchsorted(groups, keys // width).clip(max=len(groups) - 1)
            here = groups[at] == keys // width
            table = np.zeros((len(groups), width), np.float32)
            table[at[here], keys[here] % width] = logarithms[here]
            total += table[row] if width == 1 else table[:, effect.slot_group[slots]][row]
        return np.exp(total)


def _keys(effect: Effect, road: Int64Array, slot: Int64Array) -> Int64Array:
    return effect.road_group[road] * (effect.slot_group.max() + 1) + effect.slot_group[slot]


def _fitted(design: csr_array, pull_s: Float64Array, heavy_tailed: BoolArray, samples: Samples) -> Float64Array:
    """Newton's method, with conjugate gradients for each step."""
    transposed, logarithms = design.T, np.zeros(len(pull_s))
    for _ in range(NEWTON_STEPS):
        stop_if_cancelled()
        prior_s = pull_s / (1 + heavy_tailed * (logarithms / TAIL) ** 2)
        mean_s = samples.expected_s * np.exp(design @ logarithms)
        gradient = transposed @ (samples.spent_s - mean_s) - prior_s * logarithms
        weight_s = (mean_s + samples.spent_s) / 2  # the true curvature, `mean_s`, overshoots on a jam
        diagonal, shape = transposed @ weight_s + prior_s, (len(prior_s),) * 2
        curvature = LinearOperator(
            shape, lambda x, m=weight_s, p=prior_s: transposed @ (m * (design @ x)) + p * x, dtype=float
        )
        scaling = LinearOperator(shape, lambda x, d=diagonal: x / d, dtype=float)
        step, _ = cg(curvature, gradient, M=scaling, rtol=1e-4, maxiter=GRADIENT_STEPS)
        logarithms += step
        if np.abs(step).max() < CLOSE_ENOUGH:
            break
    return logarithms
