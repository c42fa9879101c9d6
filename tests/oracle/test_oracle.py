import json
import shutil
from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from ebbway import InvalidInput, LimitExceeded, Node, NoRoute, Oracle, Router
from ebbway.delay.week import week_from_samples
from ebbway.oracle import build, files
from ebbway.oracle.build import OraclePlan
from ebbway.oracle.tables import thin_out
from ebbway.routing.build import build_region
from ebbway.routing.region import Region
from tests.maps import Sketch
from tests.random_maps import DAY_S, MONDAY, random_region, random_trips

EIGHT = MONDAY + timedelta(hours=8)
ACROSS_MONACO = ((7.4128, 43.7285), (7.4365, 43.7495))


@cache
def random_oracle(zone="UTC"):
    region = random_region(1, zone=zone)
    return Oracle(region, OraclePlan(region, 12).build())


def errors(oracle, count=150, **options):
    router, found = Router(oracle.region), []
    for a, b, depart in random_trips(oracle.region, 1, count):
        try:
            truth_s = router.route(a, b, depart=depart, method="plain").duration_s
        except NoRoute:
            with pytest.raises(NoRoute):
                oracle.estimate(a, b, depart=depart, **options)
            continue
        estimate = oracle.estimate(a, b, depart=depart, **options)
        found.append((estimate.duration_s - truth_s) / max(truth_s, 1))
        assert not estimate.searched or abs(found[-1]) < 0.01
    return np.array(found)


@pytest.mark.parametrize("epsilon", [0, 0.01, 0.1])
def test_a_thinned_profile_is_within_epsilon_of_its_samples(epsilon):
    samples = (20_000 + np.random.default_rng(1).normal(0, 200, (50, 96)).cumsum(axis=1)).astype(np.float32)
    counts, points = np.empty(50, np.int32), np.empty((50 * 97, 2), np.uint16)
    assert thin_out(samples, float(epsilon), counts, points) == counts.sum() <= 50 * 97 * (1 - 5 * epsilon)
    for values, profile in zip(samples, np.split(points, counts.cumsum()), strict=False):
        lines = np.interp(np.arange(96), *profile.T)
        assert (values - 0.01 <= lines).all() and (lines <= values * (1 + epsilon) + 1.01).all()


@pytest.mark.parametrize("zone", ["UTC", "America/New_York"])
def test_estimates_are_close_above_the_truth(zone):
    found = errors(random_oracle(zone))
    assert found.min() > -0.01
    assert 0 < found.mean() < 0.03


def test_effort_buys_accuracy():
    constant, recursive = errors(random_oracle(), landmarks=1), errors(random_oracle(), landmarks=1, budget=8)
    assert (recursive <= constant).all() and recursive.min() > -0.01
    assert recursive.mean() < 0.8 * constant.mean()
    assert errors(random_oracle(), landmarks=4).mean() < constant.mean()


def test_the_path_can_be_driven_in_the_time_estimated():
    oracle = random_oracle()
    for a, b, depart in random_trips(oracle.region, 3, 20):
        estimate = oracle.estimate(a, b, depart=depart, path=True)
        route = estimate.route
        assert route.duration_s <= 1.02 * estimate.duration_s
        ends = Router(oracle.region).route(a, b, depart=depart).geometry
        assert (route.geometry[0], route.geometry[-1]) == (pytest.approx(ends[0]), pytest.approx(ends[-1]))
        assert estimate.traffic == route.traffic == "typical"


@pytest.fixture
def folder(monaco, tmp_path):
    folder = shutil.copytree(monaco, tmp_path / "monaco")
    plan = OraclePlan(Region.open(folder), 16)
    assert plan.write(folder) == pytest.approx(plan.size_bytes, rel=0.2)
    return folder


def test_on_monaco(folder):
    found = errors(Oracle.open(folder))
    assert found.min() > -0.001 and found.mean() < 0.02
    estimate = Oracle.open(folder).estimate(*ACROSS_MONACO)
    assert json.loads(json.dumps(estimate.as_dict()))["traffic"] == "free_flow"


def test_it_outlives_a_save_but_not_a_new_week(folder):
    region = Region.open(folder)
    region.save(folder)
    Oracle.open(folder)
    roads = region.network.roads.original[:1]
    region.with_week(week_from_samples(region.network, roads, np.array([[5.0, 9.0]]), DAY_S)[0]).save(folder)
    with pytest.raises(InvalidInput, match="built for another typical week: run `ebbway oracle"):
        Oracle.open(folder)


def test_a_missing_damaged_or_newer_oracle_is_refused(folder, monaco, monkeypatch):
    with pytest.raises(InvalidInput, match="has no oracle: run `ebbway oracle"):
        Oracle.open(monaco)
    with monkeypatch.context() as older:
        older.setattr(files, "FORMAT_VERSION", 0)
        with pytest.raises(InvalidInput, match="format version 1"):
            Oracle.open(folder)
    points = folder / "oracle" / "points.bin"
    points.write_bytes(points.read_bytes()[::-1])
    with pytest.raises(InvalidInput, match=r"points\.bin does not match its checksum"):
        Oracle.open(folder)


def test_a_map_too_small_for_landmarks_is_searched(tmp_path):
    region = build_region(Sketch("a b c").ways("abc").write(tmp_path), tmp_path / "region")
    OraclePlan(region).write(tmp_path / "region")
    ends = Node(ord("a")), Node(ord("c"))
    estimate = Oracle.open(tmp_path / "region").estimate(*ends)
    assert (estimate.searched, estimate.duration_s) == (True, pytest.approx(Router(region).route(*ends).duration_s))


def test_bad_sizes_are_refused(monkeypatch):
    with pytest.raises(InvalidInput, match="not a budget"):
        random_oracle().estimate(Node(1), Node(2), budget=-1)
    with pytest.raises(LimitExceeded, match="256 further balls"):
        random_oracle().estimate(Node(1), Node(2), budget=257)
    with pytest.raises(InvalidInput, match="not a number of landmarks"):
        OraclePlan(random_region(1), 0)
    monkeypatch.setattr(build, "MOST_BYTES", 1000)
    with pytest.raises(LimitExceeded, match="choose fewer landmarks"):
        OraclePlan(random_region(1), 4).build()
