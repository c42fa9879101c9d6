import threading
from datetime import datetime, timedelta

import numpy as np
import pytest

from ebbway import InvalidInput, NoRoute, Router
from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.network.segments import segments_between
from tests.maps import Sketch, letters_of
from tests.random_maps import MONDAY, random_live, random_region, random_trips

START = datetime(2026, 1, 6, 8, 7)
DETOUR = """
    s a b c d t
      e     f
"""


def after(seconds):
    return START + timedelta(seconds=seconds)


@pytest.fixture
def router(router_on):
    sketch = Sketch(DETOUR).ways("sa", "dt", "aefd").way("abcd", name="Rua Direita")
    return router_on(sketch, {pair: [36] * 24 for pair in ("ab", "bc", "cd")})


def test_a_speed_holds_on_its_segment_from_its_start_to_its_expiry(router, live, between):
    router.apply_speeds(live(bc=18), start=START, valid_s=600)
    seconds = (-60, 0, 500, 600)
    assert [between(router, "ad", after(s)).duration_s for s in seconds] == pytest.approx([30, 40, 40, 30], 1e-3)
    assert [between(router, ends, START).duration_s for ends in ("ab", "bc")] == pytest.approx([10, 20], 1e-3)
    assert [between(router, "ad", after(s)).traffic for s in seconds] == ["typical", "live", "live", "typical"]


def test_calls_add_up_on_any_date_and_the_later_one_wins(router, live, between):
    long_ago = datetime(2013, 7, 1, 9)
    router.apply_speeds(live(ab=18), start=START)
    router.apply_speeds(live(bc=9), start=START)
    router.apply_speeds(live(cd=12), start=long_ago)
    router.apply_speeds(live(bc=72), start=after(600), valid_s=600)
    departs = (START, after(700), after(1300), long_ago, datetime(2020, 1, 1))
    found = [router.drive(list(b"abcd"), depart=depart).duration_s for depart in departs]
    assert found == pytest.approx([70, 35, 70, 50, 30], 1e-3)
    assert between(router, "ad", START).traffic_version == 4


def test_a_file_that_hides_an_earlier_one_takes_its_place(router, live):
    for kmh in (10, 20, 30):
        router.apply_speeds(live(ab=kmh, bc=kmh), start=START)
    assert len(router.live) == 1


def test_a_closed_road_is_not_used_at_any_moment_of_its_closure(router, live, between):
    router.apply_speeds(live(bc=0), start=START, valid_s=120)
    ways = [letters_of(between(router, "ad", after(second)).nodes) for second in (-31, -29, 0, 119, 120)]
    assert ways == ["abcd", "aefd", "aefd", "aefd", "abcd"]
    assert letters_of(between(router, "da", START).nodes) == "dcba"


def test_the_open_part_of_a_closed_road_still_serves_the_ends_of_a_trip(router, live, between):
    router.apply_speeds(live(bc=0), start=START)
    assert [letters_of(between(router, ends, START).nodes) for ends in ("sb", "ct", "bc")] == ["sab", "cdt", "baefdc"]


def test_a_closure_on_the_only_way_is_named(router, live, between):
    router.apply_speeds(live(bc=0, ef=0), start=START)
    with pytest.raises(NoRoute, match="Rua Direita from node 98 to node 99 is closed at Tue 08:07"):
        between(router, "st", START)
    with pytest.raises(NoRoute, match="from node 98 to node 99 is closed"):
        router.drive(list(b"abcd"), depart=START)
    router.apply_speeds(live(bc=36), start=START)
    assert letters_of(between(router, "st", START).nodes) == "sabcdt"


def test_an_operator_outranks_a_later_forecast(router, live):
    router.apply_speeds(live(ab=36), start=START)
    road = segments_between(router.region.network, np.array([ord("a")]), np.array([ord("b")]))[1]
    times_s, delays_s = router.unix_s(START) + np.array([0, 3600]), np.float32([[60, 60]])
    router.update_live({"area": PartialDelays(Source.FORECAST, times_s, road, np.array([WHOLE_ROAD]), delays_s, 0)})
    assert router.drive(list(b"abcd"), depart=START).duration_s == pytest.approx(10 + 20 + 20, 1e-3)
    router.update_live({"area": None})
    assert router.drive(list(b"abcd"), depart=START).duration_s == pytest.approx(30, 1e-3)


def test_bad_lines_are_reported_by_number_and_the_rest_applies(router, tmp_path):
    (tmp_path / "mixed.csv").write_text("97,98,5\n97,99,20\n98,99,fast\n1,98,20\n97,98,18\n")
    outcome = router.apply_speeds(tmp_path / "mixed.csv", start=START)
    assert (outcome.applied, outcome.skipped) == (2, 3)
    assert [each.line for each in outcome.skipped_lines] == [2, 3, 4]
    assert "97 and 99 are not adjacent" in outcome.skipped_lines[0].reason
    assert router.drive(list(b"ab"), depart=START).duration_s == pytest.approx(20, 1e-3)


@pytest.mark.parametrize("valid_s", [0, -1, float("nan"), float("inf"), "an hour"])
def test_a_bad_validity_is_refused(router, live, valid_s):
    with pytest.raises(InvalidInput, match="positive number of seconds"):
        router.apply_speeds(live(ab=10), valid_s=valid_s)


def test_a_new_week_keeps_the_live_traffic(router, router_on, live):
    router.apply_speeds(live(ab=18), start=START)
    sketch = Sketch(DETOUR).ways("sa", "dt", "aefd").way("abcd", name="Rua Direita")
    router.use_region(router_on(sketch, {pair: [72] * 24 for pair in ("ab", "bc", "cd")}).region)
    assert router.drive(list(b"abcd"), depart=START).duration_s == pytest.approx(20 + 5 + 5, 1e-3)
    with pytest.raises(InvalidInput, match="another map"):
        router.use_region(random_region(1))


def test_queries_go_on_during_updates_and_each_sees_one_version():
    region = random_region(1)
    trips = random_trips(region, 5, 20, span_s=1800)
    updates = [{"key": random_live(region, seed, MONDAY.timestamp() - 1800, 0.3)} for seed in range(30)]

    def answers(router):
        for number, (a, b, depart) in enumerate(trips):
            try:
                route = router.route(a, b, depart=depart)
            except NoRoute:
                continue
            yield (route.traffic_version, number), route.duration_s

    quiet, expected = Router(region), {}
    for update in [*updates, {}]:
        expected.update(answers(quiet))
        quiet.update_live(update)

    busy, seen, done = Router(region), [], threading.Event()

    def ask():
        while not done.is_set():
            seen.extend(answers(busy))

    threads = [threading.Thread(target=ask) for _ in range(2)]
    for thread in threads:
        thread.start()
    try:
        for update in updates:
            busy.update_live(update)
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert len({version for (version, _), _ in seen}) > 3
    assert all(expected[key] == duration_s for key, duration_s in seen)
