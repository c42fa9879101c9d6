from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ebbway import Node, Router
from ebbway.routing.build import build_region
from tests.maps import Sketch
from tests.random_maps import MONDAY

SPRING, AUTUMN = datetime(2026, 3, 29, 1, tzinfo=UTC), datetime(2026, 10, 25, 1, tzinfo=UTC)  # in Lisbon


def kilometre(router_on, delays_s):
    return router_on(Sketch("a b", step_m=1000).way("ab"), {"ab": 3600 / np.array(delays_s, float)})


def test_the_worked_example_of_a_delay_function(tmp_path):
    corners_h = [(0, 1), (3, 5), (5, 5), (7, 9), (20, 1)]
    points = " ".join(f"{36_000 * x} {36_000 * y}" for x, y in corners_h)
    (tmp_path / "arc.tpgr").write_text(f"2 1 5 864000\n0 1 5 {points}\n")
    router = Router(build_region(tmp_path / "arc.tpgr", tmp_path / "region"))
    for hour in np.arange(0, 48, 0.25):
        t = hour % 24
        expected_h = np.select([t <= 3, t <= 5, t <= 7, t <= 20], [4 / 3 * t + 1, 5, 2 * t - 5, (173 - 8 * t) / 13], 1)
        route = router.route(Node(0), Node(1), depart=MONDAY + timedelta(hours=hour))
        assert route.duration_s == pytest.approx(3600 * expected_h, abs=0.01)


def test_a_day_wraps_at_midnight(router_on, between):
    router = kilometre(router_on, [100] + [60] * 22 + [200])
    departs = [datetime(2026, 1, 6, 23), datetime(2026, 1, 6, 23, 30), datetime(2026, 1, 7)]
    assert [between(router, "ab", depart).duration_s for depart in departs] == pytest.approx([200, 150, 100], 1e-3)


def test_a_week_wraps_from_sunday_to_monday(router_on, between):
    router = kilometre(router_on, [100] + [60] * 166 + [200])
    departs = [datetime(2026, 1, 10, 23, 30), datetime(2026, 1, 11, 23, 30), datetime(2026, 1, 12)]
    assert [between(router, "ab", depart).duration_s for depart in departs] == pytest.approx([60, 150, 100], 1e-3)


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
def test_the_rush_hour_keeps_its_local_time_when_the_clocks_change(router_on, between, change):
    router = kilometre(router_on, [60] * 8 + [300] + [60] * 15)
    for day in (-1, 0, 1):
        eight = (change + timedelta(days=day)).replace(hour=8, tzinfo=None)
        assert between(router, "ab", eight).duration_s == pytest.approx(300, 1e-3)


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
@pytest.mark.parametrize("night_s", [[600, 900, 60], [600, 60, 900]])
def test_leaving_later_never_arrives_earlier_when_the_clocks_change(router_on, between, change, night_s):
    router = kilometre(router_on, night_s + [60] * 21)
    routes = [between(router, "ab", change + timedelta(seconds=second)) for second in range(-1200, 300, 20)]
    assert (np.diff([route.arrive.timestamp() for route in routes]) > -1e-5).all()
    assert all((route.arrive - route.depart).total_seconds() == pytest.approx(route.duration_s) for route in routes)


def test_both_readings_of_the_repeated_hour_have_its_speeds(router_on, between):
    router = kilometre(router_on, [60, 100, 200] + [60] * 21)
    first, second = (between(router, "ab", datetime(2026, 10, 25, 1, 30, fold=fold)) for fold in (0, 1))
    assert second.depart_s - first.depart_s == 3600
    assert [first.duration_s, second.duration_s] == pytest.approx([150, 150], 1e-3)


def test_typical_speeds_that_break_fifo_are_repaired_and_counted(router_on, between):
    router = kilometre(router_on, [60] * 23 + [9000])
    assert between(router, "ab", datetime(2026, 1, 6, 23)).duration_s == pytest.approx(3660, abs=5)
    assert [count for what, count in router.region.account.items() if "repaired" in what] == [1]
