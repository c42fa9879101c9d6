"""No public call lets NaN, infinity or a negative number through to a kernel, which would not check it."""

import math
import shutil
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest

import ebbway
from ebbway.oracle.build import OraclePlan
from tests.grid_town import AVENUE, BLOCK_M, lon_lat, node

WHEN = datetime(2036, 1, 8, 8)
A, B = (lon_lat(BLOCK_M * column, BLOCK_M * AVENUE) for column in (0.5, 10.5))
SERIES = {"speeds_kmh": np.full((30, 2), 50.0), "start": WHEN, "step_s": 300}
PROBLEM = {"vehicles": [{"id": 1, "start_index": 0}], "jobs": [{"id": 1, "location_index": 0}], "matrix": [[0]]}
BOUNDS = ("max_routes", "max_stretch", "max_average_distance", "max_decision_edges")
NO_BOUND = ("max_extra_time", "max_average_distance")  # infinity lifts them


def calls(router, oracle, folder):
    """Yield a name and a call that takes the bad number."""
    live, stops = folder / "live.csv", folder / "stops.csv"
    live.write_text(f"{node(5, AVENUE)},{node(6, AVENUE)},9")
    stops.write_text(f"lon,lat,delivery\n{B[0]},{B[1]},1")
    trip = {"origin": A, "destination": B}
    for function, good, names in [
        (router.route, trip | {"via": [B], "objective": "co2"}, ("stop_s", "max_extra_time", "load", "radius_m")),
        (router.route, trip, ("heading", "depart", "arrive")),
        (router.matrix, {"sources": [A, B], "co2": True}, ("load", "radius_m", "depart")),
        (router.profile, trip | {"start": WHEN, "end": WHEN + timedelta(hours=1)}, ("epsilon", "load", "radius_m")),
        (router.isochrone, {"place": A, "minutes": 2}, ("minutes", "radius_m")),
        (router.drive, {"nodes": [node(5, AVENUE), node(6, AVENUE)]}, ("load",)),
        (router.apply_speeds, {"speeds": live}, ("valid_s", "start")),
        (oracle.estimate, trip, ("budget", "landmarks", "radius_m")),
        (ebbway.find_alternatives, trip | {"router": router}, (*BOUNDS, "load", "heading", "radius_m")),
        (ebbway.own_vehicle, {"speeds_kmh": [50], "co2_g_per_km": [99]}, ("height_m", "weight_t")),
        (ebbway.SpeedSeries, SERIES, ("step_s",)),
        (partial(ebbway.fit_forecaster, "last", ebbway.SpeedSeries(**SERIES), None), {}, ("horizon_steps",)),
        (partial(ebbway.plan_fleet, PROBLEM), {"seconds": 0.01}, ("seconds", "balance")),
    ]:
        for name in names:
            yield name, lambda bad, call=function, good=good, name=name: call(**good | {name: bad})
    yield "place", lambda bad: router.route(A, (1000 * bad, 0))
    yield "place in a matrix", lambda bad: router.matrix([A], [(0, 1000 * bad)])
    yield "node", lambda bad: router.route(A, ebbway.Node(bad))
    yield "nodes", lambda bad: router.drive([node(5, AVENUE), bad])
    yield "curve", lambda bad: ebbway.own_vehicle([50], [bad])
    yield "adjacency", lambda bad: ebbway.fit_forecaster("last", ebbway.SpeedSeries(**SERIES), np.full((2, 2), bad))
    yield "durations", lambda bad: ebbway.plan_fleet(PROBLEM | {"matrix": [[bad]]})
    for name, fleet in [("vehicles", lambda bad: (bad, [A])), ("capacity", lambda bad: (1, [A], [bad]))]:
        yield name, lambda bad, fleet=fleet: ebbway.read_fleet_problem(stops, router, fleet=ebbway.Fleet(*fleet(bad)))


@pytest.fixture(scope="module")
def oracle(grid, grid_town, tmp_path_factory):
    folder = shutil.copytree(grid_town, tmp_path_factory.mktemp("oracle") / "town")
    OraclePlan(grid, 2, 0.1, 0).write(folder)
    return ebbway.Oracle.open(folder)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, -1])
def test_every_number_of_every_call_is_checked(grid, oracle, tmp_path, bad):
    accepted = []
    for name, call in calls(ebbway.Router(grid), oracle, tmp_path):
        if bad == math.inf and name in NO_BOUND:
            continue
        try:
            call(bad)
            accepted.append(name)
        except (ebbway.InvalidInput, ebbway.LimitExceeded, ebbway.NoRoadNearby):
            pass
    assert accepted == []
