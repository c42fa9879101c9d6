import json
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

import ebbway
from ebbway.delay.week import week_from_samples
from ebbway.learning.past_days import PastDay
from ebbway.robust.leaving import allowance_from_days
from ebbway.robust.options import METHODS
from tests.grid_town import node
from tests.random_maps import random_live, random_region, random_trips
from tests.robust.town_days import EAST, MIDDLE, WEST, opposed_days, row_of, write_day

PATIENT = {"budget_s": 60}  # a busy machine must not make a method fall back
EIGHT = datetime(2026, 1, 5, 8, tzinfo=UTC)
ENDS = (ebbway.Node(WEST), ebbway.Node(EAST))


@pytest.fixture
def router(grid):
    return ebbway.Router(grid)


@pytest.fixture
def days(router, tmp_path):
    return [ebbway.Scenario.read(router, path) for path in opposed_days(tmp_path)]


@pytest.fixture(scope="module")
def random_days():
    """A town with turn rules and rush hours; three days in it; and for each day a router that knows only that."""
    region, scenarios, routers = random_region(1), [], []
    roads = np.unique(region.network.roads.original)
    for seed in range(3):
        hourly = np.random.default_rng(seed).uniform(0.7, 2.5, (len(roads), 24)).repeat(4, axis=1)
        delays_s = (region.network.roads.free_flow_s[roads, None] * hourly).astype(np.float32)
        scenarios.append(ebbway.Scenario.of_past_day(region, PastDay(date(2026, 1, 1 + seed), roads, delays_s)))
        routers.append(ebbway.Router(region.with_week(week_from_samples(region.network, roads, delays_s, 86_400)[0])))
    return region, scenarios, routers


def close(router, tmp_path, pairs, start=EIGHT, kmh=0):
    (tmp_path / "live.csv").write_text("".join(f"{a},{b},{kmh}\n" for a, b in pairs))
    router.apply_speeds(tmp_path / "live.csv", start=start, valid_s=7200)


@pytest.mark.parametrize("method", METHODS)
def test_the_route_that_is_second_on_both_days_wins(router, days, method):
    found = ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=days, method=method, **PATIENT)
    assert (row_of(found.route.nodes), found.method, found.fallback) == (MIDDLE, method, None)
    assert 0.2 < found.worst_regret == pytest.approx(found.rho - 1, abs=0.011)
    assert found.spread_s < 1 and 1 <= found.intersection_size < min(each.set_size for each in found.scenarios)
    assert (found.resolution_s is not None) == (method in ("count", "walks", "scheme"))
    assert [each["name"] for each in json.loads(json.dumps(found.as_dict()))["scenarios"]] == ["day-1.csv", "day-2.csv"]


@pytest.mark.parametrize("method", METHODS)
def test_every_figure_is_what_a_router_of_that_day_gives(random_days, method):
    region, scenarios, routers = random_days
    router = ebbway.Router(region)
    for a, b, when in random_trips(region, 2, 12):
        found = ebbway.find_robust_route(router, a, b, depart=when, scenarios=scenarios, method=method, **PATIENT)
        assert found.method == method and found.fastest.nodes == router.route(a, b, depart=when).nodes
        for outcome, on_day in zip(found.scenarios, routers, strict=True):
            assert outcome.best_duration_s == pytest.approx(on_day.route(a, b, depart=when, method="plain").duration_s)
            with on_day.query() as query:
                driven = query.drive(found.route.legs[0].path, when.timestamp())
            assert outcome.duration_s == pytest.approx(driven.duration_s)
        assert found.worst_regret <= found.rho - 1 + 0.03
        assert method != "regret" or found.worst_regret <= found.fastest_worst_regret + 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_identical_scenarios_give_their_fastest_route(random_days, method):
    region, scenarios, _ = random_days
    for a, b, when in random_trips(region, 3, 8):
        found = ebbway.find_robust_route(
            ebbway.Router(region), a, b, depart=when, scenarios=scenarios[:1] * 2, method=method
        )
        assert (found.rho, found.spread_s) == (pytest.approx(1), 0)
        assert found.worst_regret <= (2e-3 if found.resolution_s else 1e-6)
        assert [each.set_size for each in found.scenarios] == [found.intersection_size] * 2


def test_routes_can_be_driven_among_closures_that_come_and_go(random_days):
    region, scenarios, _ = random_days
    router, start_s, answered = ebbway.Router(region), EIGHT.timestamp(), 0
    router.update_live({str(seed): random_live(region, seed, start_s, share=0.2) for seed in range(6)})
    for number, (a, b, when) in enumerate(random_trips(region, 4, 60, EIGHT, 2400)):
        options = {"depart": when, "scenarios": scenarios, "method": METHODS[number % len(METHODS)]}
        try:
            router.route(a, b, depart=when)
        except ebbway.NoRoute:
            with pytest.raises(ebbway.NoRoute):
                ebbway.find_robust_route(router, a, b, **options)
            continue
        found, answered = ebbway.find_robust_route(router, a, b, **options), answered + 1
        with router.query() as query:
            assert query.drive(found.route.legs[0].path, when.timestamp()).duration_s == found.route.duration_s
        assert min(each.regret for each in found.scenarios) >= 0
    assert answered > 40


def test_a_closure_today_is_obeyed(router, days, tmp_path):
    closed = (node(5, MIDDLE), node(6, MIDDLE))
    close(router, tmp_path, [closed])
    assert closed not in pairwise(ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=days).route.nodes)
    close(router, tmp_path, [(node(5, row), node(6, row)) for row in range(12)])
    with pytest.raises(ebbway.NoRoute, match="closed"):
        ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=days)


def test_a_closure_that_only_today_s_pace_meets_is_obeyed_too(router, tmp_path):
    quick = [ebbway.Scenario.read(router, write_day(tmp_path / "day.csv", {MIDDLE: 200}))] * 2
    closed = (node(8, MIDDLE), node(9, MIDDLE))
    close(router, tmp_path, [closed], start=EIGHT + timedelta(seconds=70))
    found = ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=quick)
    assert closed not in pairwise(found.route.nodes) and found.method == "steady"


def test_if_every_way_closes_at_the_scenarios_pace_the_fastest_answers(router, tmp_path):
    slow = [ebbway.Scenario.read(router, write_day(tmp_path / "day.csv", {}))] * 2
    close(router, tmp_path, [(node(8, row), node(9, row)) for row in range(12)], start=EIGHT + timedelta(seconds=600))
    found = ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=slow)
    assert (found.method, found.route.nodes) == ("fastest", found.fastest.nodes) and "closures" in found.fallback


def test_roads_and_segments_that_a_file_does_not_name_stay_typical(tmp_path):
    region = random_region(1)
    router, shapes = ebbway.Router(region), region.network.shapes
    road = np.flatnonzero((np.diff(shapes.first_point) == 5) & (region.week.axis[: region.network.road_count] >= 0))[0]
    ids = shapes.node_id[shapes.point_node[shapes.first_point[road] : shapes.first_point[road + 1]]].tolist()
    (tmp_path / "day.csv").write_text(f"{ids[0]},{ids[1]}{',36' * 24}\n7777777,1{',36' * 24}\n")
    day = ebbway.Scenario.read(router, tmp_path / "day.csv")
    assert [each.line for each in day.skipped_lines] == [2]

    found = ebbway.find_robust_route(
        router, ebbway.Node(ids[0]), ebbway.Node(ids[-1]), depart=EIGHT, scenarios=[day] * 2
    )
    named_m, rest = router.drive(ids[:2]).distance_m, router.drive(ids[1:], depart=EIGHT)
    assert found.route.nodes == ids and found.scenarios[0].duration_s == pytest.approx(named_m / 10 + rest.duration_s)
    a, b, when = random_trips(region, 0, 1)[0]
    elsewhere = ebbway.find_robust_route(router, a, b, depart=when, scenarios=[day] * 2)
    assert elsewhere.scenarios[0].duration_s == pytest.approx(
        router.route(a, b, depart=when, method="plain").duration_s
    )


def test_the_default_shuns_a_road_that_jams_just_before_or_after_the_trip(router, tmp_path):
    def jammed_at(hour):
        return {MIDDLE: [4 if each == hour else 60 for each in range(24)], MIDDLE + 1: 50}

    days = [ebbway.Scenario.read(router, write_day(tmp_path / f"{hour}.csv", jammed_at(hour))) for hour in (7, 9)]
    rows = {
        method: row_of(ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=days, method=method).route.nodes)
        for method in ("steady", "regret")
    }
    assert rows == {"steady": MIDDLE + 1, "regret": MIDDLE}


def test_the_seed_decides_among_equal_routes(router, tmp_path):
    (tmp_path / "day.csv").write_text(f"{node(0, 0)},{node(1, 0)}{',20' * 24}\n")
    days, ends = [ebbway.Scenario.read(router, tmp_path / "day.csv")] * 2, map(ebbway.Node, (node(2, 7), node(6, 10)))
    options = {"origin": next(ends), "destination": next(ends), "depart": EIGHT, "scenarios": days, "method": "count"}
    options |= PATIENT
    drawn = [tuple(ebbway.find_robust_route(router, **options, seed=seed).route.nodes) for seed in [*range(12)] * 2]
    assert drawn[:12] == drawn[12:] and len(set(drawn)) == ebbway.find_robust_route(router, **options).intersection_size


@pytest.mark.parametrize(("budget", "words"), [({"budget_s": 0}, "0 s"), ({"budget_mb": 0.001}, "0.001 MB")])
@pytest.mark.parametrize("method", ["count", "walks", "scheme"])
def test_past_its_budget_counting_gives_way_and_says_so(router, days, method, budget, words):
    found = ebbway.find_robust_route(router, *ENDS, depart=EIGHT, scenarios=days, method=method, **PATIENT | budget)
    assert (found.method, found.resolution_s, row_of(found.route.nodes)) == ("regret", None, MIDDLE)
    assert f"`{method}` gave way" in found.fallback and words in found.fallback


def test_when_to_leave_follows_the_confidence(router, tmp_path):
    paths = [write_day(tmp_path / f"{kmh}.csv", {MIDDLE: kmh}) for kmh in (60, 50, 40, 30)]
    options = {"scenarios": [ebbway.Scenario.read(router, path) for path in paths], "arrive": EIGHT}
    found = [ebbway.find_robust_route(router, *ENDS, **options, confidence=share) for share in (0.6, 0.8, 0.95)]
    told = [(each.leaving.days, each.leaving.days_on_time, each.leaving.basis) for each in found]
    assert told == [(4, 3, "days"), (4, 4, "days"), (4, 4, "extrapolated")]
    allowed_s = [(EIGHT - each.leaving.depart).total_seconds() for each in found]
    assert allowed_s[:2] == pytest.approx([each.duration_s + 0.5 for each in found[0].scenarios[2:]], abs=0.6)
    assert allowed_s[2] > allowed_s[1] and found[2].route.depart == found[2].leaving.depart

    jam = [(node(5, row), node(6, row)) for row in range(12)]
    close(router, tmp_path, jam, start=EIGHT - timedelta(hours=1), kmh=1)
    today = ebbway.find_robust_route(router, *ENDS, **options)
    assert today.leaving.basis == "live" and 0 <= (EIGHT - today.route.arrive).total_seconds() < 2


@pytest.mark.parametrize(("count", "confidence"), [(9, 0.8), (3, 0.9)])
def test_the_confidence_is_kept_on_further_days(count, confidence):
    samples_s = np.random.default_rng(0).normal(1000, 100, (3000, count + 1))
    in_time = [allowance_from_days(each[1:], confidence).seconds >= each[0] for each in samples_s]
    assert np.mean(in_time) == pytest.approx(confidence, abs=0.025)


@pytest.mark.parametrize("when", ["depart", "arrive"])
def test_a_trip_of_no_length_has_no_regret(router, days, when):
    found = ebbway.find_robust_route(router, ENDS[0], ENDS[0], scenarios=days, method="count", **{when: EIGHT})
    assert (found.route.duration_s, found.worst_regret, found.fastest_worst_regret, found.rho) == (0, 0, 0, 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scenarios": []}, "at least two scenarios, not 0: read one file"),
        ({"scenarios": ["day-1.csv", "day-2.csv"]}, "is not a scenario"),
        ({"method": "fast"}, "not a method"),
        ({"seed": -1}, "seed is"),
        ({"confidence": 90}, "such as 0.9"),
        ({"epsilon": float("nan")}, "epsilon is"),
        ({"cycle_length": 9}, "limit of 8"),
        ({"budget_s": 1e9}, "limit of 60"),
        ({"depart": EIGHT, "arrive": EIGHT}, "not both"),
    ],
)
def test_bad_input_is_named(router, days, options, words):
    with pytest.raises(ebbway.EbbwayError, match=words):
        ebbway.find_robust_route(router, *ENDS, **{"scenarios": days} | options)


def test_scenarios_are_limited_and_belong_to_their_map(router, days, random_days):
    assert row_of(ebbway.find_robust_route(router, *ENDS, scenarios=days * 8, method="count").route.nodes) == MIDDLE
    with pytest.raises(ebbway.LimitExceeded, match="16 scenarios"):
        ebbway.find_robust_route(router, *ENDS, scenarios=days * 9)
    with pytest.raises(ebbway.InvalidInput, match="another map"):
        ebbway.find_robust_route(router, *ENDS, scenarios=random_days[1])
