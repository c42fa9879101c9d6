import numpy as np
import pytest

from ebbway import InvalidInput, Router
from ebbway.delay.clock import local_clock
from ebbway.delay.partial import PartialDelays, Source
from ebbway.delay.traffic import Traffic, road_piece
from ebbway.kernel import kernel
from tests.random_maps import MONDAY, random_live, random_region

START_S = MONDAY.timestamp() + 3600


@kernel
def fill_delays(traffic, roads, times_s, delays_s):
    for row in range(len(roads)):
        for column in range(len(times_s)):
            delays_s[row, column] = road_piece(traffic, roads[row], times_s[column]).delay_s


@pytest.mark.parametrize(("seed", "spiky"), [(0, False), (1, False), (2, True), (3, True)])
def test_overlapping_entries_stay_fifo_and_above_their_lower_bound_and_end_in_the_typical_week(seed, spiky):
    region = random_region(1, spiky)
    router = Router(region)
    router.update_live({str(key): random_live(region, 20 * seed + key, START_S, share=0.3) for key in range(12)})
    layer, times_s = router.metric.layer, np.r_[START_S + np.arange(-3000, 8000, 2.0), START_S + 40_000]
    delays_s = np.empty((len(layer.entries.road), len(times_s)))
    fill_delays(
        Traffic(region.week, layer.live, local_clock(region.zone, START_S)), layer.entries.road, times_s, delays_s
    )
    assert np.diff(delays_s + times_s).min() > -1e-3
    assert (delays_s.min(axis=1) > layer.least_s - 1e-3).all()
    assert delays_s[:, [0, -1]] == pytest.approx(region.typical_delays_s(layer.entries.road, times_s[[0, -1]]), 1e-5)


@pytest.mark.parametrize(
    ("times_s", "road", "segment", "delays_s"),
    [
        ([0, 0], 0, -1, [1, 1]),
        ([0, np.nan], 0, -1, [1, 1]),
        ([0, 1e18], 0, -1, [1, 1]),
        ([0, 1], 0, -1, [1, np.nan]),
        ([0, 1], 0, -1, [1, -1]),
        ([0, 1], 0, -1, [1, np.inf]),
        ([0, 1], 10**6, -1, [1, 1]),
        ([0, 1], 0, 99, [1, 1]),
    ],
)
def test_delays_that_would_harm_a_kernel_are_refused(times_s, road, segment, delays_s):
    router = Router(random_region(1))
    with pytest.raises(InvalidInput):
        rows = np.array([road]), np.array([segment]), np.float32([delays_s])
        router.update_live({"key": PartialDelays(Source.OPERATOR, np.array(times_s, float), *rows, 0.0)})
    assert not router.live
