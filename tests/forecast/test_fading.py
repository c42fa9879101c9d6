import numpy as np
import pytest

from ebbway.forecast.fading import Fading


def autoregression(truth, rng, steps=13, roads=3000):
    state = np.empty((steps, roads))
    state[0] = rng.normal(0, np.sqrt(truth.spread), roads)
    shock = np.sqrt(truth.spread * (1 - truth.persistence**2))
    for step in range(1, steps):
        state[step] = truth.persistence * state[step - 1] + rng.normal(0, shock, roads)
    probes = rng.poisson(2.0, state.shape).astype(float)
    return state, state + rng.normal(0, np.sqrt(truth.noise / np.maximum(probes, 1))), probes


@pytest.mark.parametrize("truth", [Fading(0.7, 0.2, 0.1), Fading(0.95, 0.3, 0.4)])
def test_the_fit_finds_the_rate_through_noise_and_gaps(truth):
    _, seen, probes = autoregression(truth, np.random.default_rng(0))
    fitted = Fading.fitted(seen, probes)
    assert fitted.persistence == pytest.approx(truth.persistence, abs=0.04)
    assert (fitted.spread, fitted.noise) == pytest.approx((truth.spread, truth.noise), rel=0.25)


def test_without_data_the_defaults_hold():
    fitted, default = Fading.fitted(np.zeros((13, 4)), np.zeros((13, 4))), Fading()
    assert (fitted.persistence, fitted.noise) == pytest.approx((default.persistence, default.noise))


def test_the_filter_knows_its_own_error():
    state, seen, probes = autoregression(Fading(), np.random.default_rng(1))
    estimates, variance = Fading().filtered(seen, probes)
    assert np.mean((estimates[-1] - state[-1]) ** 2) == pytest.approx(variance.mean(), rel=0.1)


def test_more_probes_weigh_more():
    estimates, _ = Fading().filtered(np.ones((1, 4)), np.array([[0.0, 1.0, 5.0, 100.0]]))
    assert estimates[0] == pytest.approx([0, 0.1 / 0.35, 0.5 / 0.75, 10 / 10.25])
