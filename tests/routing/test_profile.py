from datetime import timedelta

import numpy as np
import pytest

from ebbway import InvalidInput, LimitExceeded, Node, NoRoute, Router
from ebbway.delay.week import week_from_samples
from ebbway.routing.region import Region
from tests.maps import Sketch, letters_of
from tests.random_maps import DAY_S, MONDAY, random_live, random_region, random_trips

SEVEN = MONDAY + timedelta(hours=7)
A, C = Node(ord("a")), Node(ord("c"))


def check_against_plain(router, a, b, start, hours, epsilon, **options):
    profile = router.profile(a, b, start=start, end=start + timedelta(hours=hours), epsilon=epsilon, **options)
    for share in [0, 1, *np.random.default_rng(0).random(120)]:
        depart = start + timedelta(hours=hours * share)
        try:
            truth_s = router.route(a, b, depart=depart, method="plain", **options).duration_s
        except NoRoute:
            truth_s = np.inf
        assert truth_s - 0.02 <= profile.duration_at(depart) <= truth_s * (1 + epsilon) + 0.02
        assert profile.best.duration_s <= truth_s * (1 + epsilon) + 0.02
    assert profile.best.duration_s == pytest.approx(profile.duration_at(profile.best_departure), abs=0.02)
    return profile


@pytest.mark.parametrize("epsilon", [0, 0.001, 0.01, 0.1])
@pytest.mark.parametrize("spiky", [False, True])
def test_within_epsilon_on_random_maps(spiky, epsilon):
    router = Router(random_region(1 + spiky, spiky))
    for a, b, start in random_trips(router.region, 3, 3):
        check_against_plain(router, a, b, start, 1 if spiky else 3, epsilon)


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_with_live_speeds_and_closures(epsilon):
    router = Router(random_region(1))
    router.update_live({str(n): random_live(router.region, n, SEVEN.timestamp() + 900) for n in range(5)})
    for a, b, _ in random_trips(router.region, 4, 5):
        check_against_plain(router, a, b, SEVEN, 1.5, epsilon)


@pytest.mark.parametrize("epsilon", [0, 0.02])
def test_on_monaco_with_made_up_traffic(monaco, epsilon):
    region, rng = Region.open(monaco), np.random.default_rng(1)
    roads = np.unique(region.network.roads.original)[::2]
    delays_s = region.network.roads.free_flow_s[roads, None] * rng.uniform(1, 3, (len(roads), 24))
    router = Router(region.with_week(week_from_samples(region.network, roads, delays_s, DAY_S)[0]))
    check_against_plain(router, (7.4128, 43.7285), (7.4365, 43.7495), SEVEN, 2, epsilon, vehicle="truck_7.5t")


def test_certificates_keep_an_exact_profile_to_few_searches():
    router = Router(random_region(1))
    a, b, start = random_trips(router.region, 3, 1)[0]
    assert router.profile(a, b, start=start, end=start + timedelta(hours=4), epsilon=0).search_count < 2000


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_the_best_departure_and_where_the_path_changes(router_on, epsilon):
    rush = [50] * 8 + [5] + [50] * 15
    router = router_on(
        Sketch("a b c\nd   e", step_m=2000).ways("abc", "adec", maxspeed="50"), {"ab": rush}, timezone="UTC"
    )
    profile = router.profile(A, C, start=SEVEN + timedelta(minutes=10), end=SEVEN + timedelta(hours=3), epsilon=epsilon)
    assert profile.best_departure == SEVEN + timedelta(hours=2)
    paths = [
        letters_of(router.route(A, C, depart=change + timedelta(seconds=offset_s)).nodes)
        for change in profile.path_changes
        for offset_s in (-0.1, 0.1)
    ]
    assert paths == ["abc", "adec", "adec", "abc"]


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_no_duration_while_the_only_way_is_closed(router_on, live, epsilon):
    router = router_on(Sketch("a b c").ways("abc"))
    router.apply_speeds(live(bc=0), start=SEVEN + timedelta(minutes=20), valid_s=1234)
    profile = check_against_plain(router, A, C, SEVEN, 1, epsilon)
    assert None in profile.as_dict()["durations_s"]
    assert profile.path_changes == []
    with pytest.raises(NoRoute, match="is closed"):
        router.profile(A, C, start=SEVEN + timedelta(minutes=21), end=SEVEN + timedelta(minutes=30))


def test_a_timed_ban(router_on):
    sketch = Sketch("a b c\nd   e").ways("ab", "adec").way("bc", motor_vehicle__conditional="no @ (07:30-08:00)")
    assert len(check_against_plain(router_on(sketch, timezone="UTC"), A, C, SEVEN, 2, 0).path_changes) == 2


def test_a_trip_to_its_own_origin():
    profile = Router(random_region(1)).profile(Node(5), Node(5), start=SEVEN, end=SEVEN + timedelta(hours=1))
    assert profile.durations_s.tolist() == [0, 0]
    with pytest.raises(InvalidInput, match="outside the profile"):
        profile.duration_at(MONDAY)


@pytest.mark.parametrize(
    ("hours", "epsilon", "error", "message"),
    [
        (0, 0.01, InvalidInput, "is empty"),
        (-1, 0.01, InvalidInput, "ends before it starts"),
        (169, 0.01, LimitExceeded, "168 hours"),
        (1, -0.1, InvalidInput, "not an epsilon"),
        (1, float("nan"), InvalidInput, "not an epsilon"),
    ],
)
def test_bad_windows_are_refused(hours, epsilon, error, message):
    with pytest.raises(error, match=message):
        Router(random_region(1)).profile(
            Node(1), Node(2), start=SEVEN, end=SEVEN + timedelta(hours=hours), epsilon=epsilon
        )
