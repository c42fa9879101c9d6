from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ebbway import InvalidInput, SpeedSeries
from tests.forecast.models.traffic import MONDAY


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speeds_kmh": [50, 60]}, r"\[time, road\]"),
        ({"speeds_kmh": np.empty((0, 3))}, "at least one"),
        ({"speeds_kmh": [["fast"]]}, "table of numbers"),
        ({"speeds_kmh": [[50, -1]]}, r"speeds_kmh\[0, 1\] is -1"),
        ({"speeds_kmh": [[np.nan], [np.inf]]}, r"speeds_kmh\[1, 0\] is inf"),
        ({"start": "Monday"}, "give a datetime"),
        ({"step_s": 0}, "step_s"),
        ({"step_s": np.nan}, "step_s"),
        ({"counts": [[1, 2]]}, "counts has the shape"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InvalidInput, match=message):
        SpeedSeries(**{"speeds_kmh": [[50]], "start": MONDAY, **change})


def test_a_speed_without_a_probe_or_under_a_mask_is_a_gap():
    assert SpeedSeries([[50, 0]], MONDAY, counts=[[2, 0]]).seen_counts().tolist() == [1, 0]
    assert SpeedSeries(np.ma.masked_equal([[50, 0]], 0), MONDAY).seen_counts().tolist() == [1, 0]


def test_the_clock_follows_daylight_saving():
    series = SpeedSeries(np.ones((3, 1)), datetime(2026, 3, 29, 0, tzinfo=ZoneInfo("Europe/Lisbon")), 3600)
    assert (series.clock_s(0, 3) % 86_400 / 3600).tolist() == [0, 2, 3]


def test_steps_before_the_start_are_gaps():
    latest = SpeedSeries([[50], [60]], MONDAY, counts=[[1], [2]]).latest(3)
    np.testing.assert_array_equal(latest.speeds_kmh[:, 0], [np.nan, 50, 60])
    assert latest.counts[:, 0].tolist() == [0, 1, 2]
    assert latest.start == datetime(2026, 1, 4, 23, 55)
