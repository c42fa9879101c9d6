import numpy as np
import pytest

from ebbway.forecast.outlook import area_outlook, predicted_by
from ebbway.learning.history import History
from ebbway.learning.training import read_model, save_model, trained
from tests.grid_town import MONDAY_8, along_row, slow_traversals

DAYS = 4


def rush(times_s):
    """A sharp jam each day from 12:00 to 14:00."""
    return np.where(((times_s - MONDAY_8) / 3600 - 4) % 24 < 2, 3.0, 1.0)


@pytest.fixture(scope="module")
def history(grid, tmp_path_factory):
    history, rng = History(tmp_path_factory.mktemp("state")), np.random.default_rng(0)
    times_s, avenue = MONDAY_8 + np.arange(100, DAYS * 86_400, 300), along_row(grid)
    factors = rush(times_s) * rng.lognormal(0, 0.05, (len(avenue), len(times_s)))
    history.add(grid, slow_traversals(grid, avenue, times_s, factors.ravel()))
    history.add(grid, slow_traversals(grid, along_row(grid, row=1), times_s[::50], 1.0))
    return history


def test_too_little_history_trains_nothing(grid, history):
    assert trained(grid, history, list(history.hours())[:30], None) is None


def test_a_model_is_trained_kept_and_used_and_not_replaced_without_cause(grid, history, tmp_path):
    hours = list(history.hours())
    save_model(tmp_path / "model.npz", grid.network, trained(grid, history, hours, None))
    model = read_model(tmp_path / "model.npz", grid.network)
    assert model.roads.tolist() == sorted(along_row(grid))
    assert trained(grid, history, hours, model) is model

    now_s = MONDAY_8 + (DAYS - 1) * 86_400 + 3.7 * 3600
    speeds = history.speeds(grid, range(hours[0], hours[-1]))
    fading, modelled = (
        area_outlook(grid, speeds, 0, now_s, each) for each in (None, predicted_by(model, grid, speeds, now_s))
    )
    assert np.exp(fading.expected[8, model.roads]).mean() == pytest.approx(1, abs=0.1)
    assert np.exp(modelled.expected[8, model.roads]).mean() > 2
    assert (modelled.quick <= modelled.expected).all() and (modelled.expected <= modelled.slow).all()
