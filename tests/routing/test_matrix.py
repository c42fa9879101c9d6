from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ebbway import InvalidInput, LimitExceeded, Node, NoRoadNearby, NoRoute, Router
from tests.maps import Sketch
from tests.random_maps import MONDAY, random_live, random_region, random_trips

EIGHT = MONDAY + timedelta(hours=8, seconds=77)


def routed(router, sources, targets, depart, **options):
    """[figure, source, target] by one plain search per pair."""

    def figures(a, b):
        try:
            route = router.route(a, b, depart=depart, method="plain", **options)
        except NoRoute:
            return [np.inf] * 3
        return route.duration_s, route.distance_m, route.co2_g

    return np.moveaxis([[figures(a, b) for b in targets] for a in sources], 2, 0)


def places_in(region, seed, count):
    return [trip[0] for trip in random_trips(region, seed, count)]


@pytest.mark.parametrize(("seed", "spiky", "live"), [(1, False, False), (2, True, False), (1, False, True)])
def test_entries_agree_with_plain_routes(seed, spiky, live):
    router = Router(random_region(seed, spiky))
    if live:
        router.update_live({str(n): random_live(router.region, n, EIGHT.timestamp() - 900) for n in range(5)})
    places = places_in(router.region, seed, 30)
    expected = routed(router, places[:12], places, EIGHT)

    exact = router.matrix(places[:12], places, depart=EIGHT, method="exact", distances=True, co2=True)
    np.testing.assert_allclose([exact.durations_s, exact.distances_m, exact.co2_g], expected, rtol=1e-6, atol=1e-3)
    fast = router.matrix(places[:12], places, depart=EIGHT)
    np.testing.assert_allclose(fast.durations_s, expected[0], rtol=0.02)
    assert (fast.distances_m, fast.co2_g, fast.traffic) == (None, None, "live" if live else "typical")
    measured = router.matrix(places[:12], places, depart=EIGHT, distances=True, co2=True)
    same_path = np.isclose(measured.distances_m, expected[1], rtol=1e-5)
    assert same_path.mean() > 0.97
    np.testing.assert_allclose(measured.co2_g[same_path], expected[2][same_path], rtol=0.01)


@pytest.mark.parametrize("vehicle", ["petrol_car", "truck_40t"])
def test_monaco_with_its_limits(monaco, vehicle):
    router = Router.open(monaco)
    places = places_in(router.region, 3, 25)
    expected_s = routed(router, places, places, EIGHT, vehicle=vehicle)[0]
    found_s = router.matrix(places, depart=EIGHT, vehicle=vehicle).durations_s
    np.testing.assert_allclose(found_s, expected_s, rtol=0.001, atol=0.05)


def test_many_targets_in_one_leaf_and_a_ball_that_grows_in_rounds(monaco):
    router = Router.open(monaco)
    places = places_in(router.region, 4, 400)
    fast, exact = (router.matrix(places[:3], places, depart=EIGHT, method=m).durations_s for m in ("fast", "exact"))
    np.testing.assert_allclose(fast, exact, rtol=0.001, atol=0.05)
    few = router.matrix(places[:3], places[:5], depart=EIGHT, method="exact").durations_s
    np.testing.assert_allclose(few, exact[:, :5])


def test_several_departures_stream_in_order():
    router = Router(random_region(1))
    places, departs = places_in(router.region, 5, 20), [EIGHT + timedelta(hours=n) for n in range(4)]
    matrix = router.matrix(places, places[:3], depart=departs)
    assert matrix.durations_s.shape == (4, 20, 3)
    assert np.array_equal(matrix.durations_s[2], router.matrix(places, places[:3], depart=departs[2]).durations_s)
    assert not np.array_equal(matrix.durations_s[2], matrix.durations_s[0])
    rows = router.matrix_rows(places, places[:3], depart=departs)
    assert [row[:2] for row in rows] == [(departure, source) for departure in range(4) for source in range(20)]


def test_trips_across_a_change_of_the_clocks():
    router = Router(random_region(1, zone="Europe/Lisbon"))
    places, depart = places_in(router.region, 6, 8), datetime(2026, 3, 29, 0, 57, tzinfo=UTC)
    np.testing.assert_allclose(
        router.matrix(places, depart=depart).durations_s, routed(router, places, places, depart)[0], rtol=0.01
    )


def test_what_cannot_be_reached_does_not_fail_the_rest(router_on, live):
    router = router_on(Sketch("a b c").ways("abc"))
    router.apply_speeds(live(bc=0), start=EIGHT)
    matrix = router.matrix([Node(ord("a")), (0.5, 0.5), Node(ord("c"))], depart=EIGHT, distances=True)
    assert np.isfinite(matrix.durations_s).tolist() == [[True, False, False], [False] * 3, [True, False, True]]
    assert np.array_equal(np.isfinite(matrix.distances_m), np.isfinite(matrix.durations_s))
    assert [note[:25] for note in matrix.notes] == ["source 1: no road within ", "target 1: no road within "]
    assert matrix.as_dict()["durations_s"][0] == [0, None, None]


@pytest.mark.parametrize(
    ("sources", "options", "error", "message"),
    [
        ([], {}, InvalidInput, "needs a source"),
        ([Node(1)], {"depart": []}, InvalidInput, "a departure"),
        ([Node(1)] * 10_001, {}, LimitExceeded, "10,000 sources or targets"),
        ([Node(1)] * 10_000, {"depart": [EIGHT] * 2}, LimitExceeded, "100,000,000 entries"),
        ([Node(1), (200, 0)], {}, InvalidInput, "source 1: 200,0 is not"),
        ([(0, 0)], {}, NoRoadNearby, "source 0: no road"),
        ([Node(1)], {"vehicle": "tank"}, InvalidInput, "choose from petrol_car"),
    ],
)
def test_bad_requests_are_refused_before_any_row(sources, options, error, message):
    with pytest.raises(error, match=message):
        Router(random_region(1)).matrix_rows(sources, **options)
