"""Routes, live updates and the build, beside the peers. `comparison` makes the page of these figures."""

import subprocess
import sys
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ebbway
from benchmarks.data import CACHE, MIDNIGHT, Trip, map_file, region_folder, trips, typical_file
from benchmarks.measure import EBBWAY, Cost, command_cost, seconds_each
from benchmarks.peers import osrm
from benchmarks.peers.environment import worker

ROUNDS = 10  # engines take turns, so that a busy moment of the machine hits them all
SLOW_TRIPS = 20  # per round, for `plain` and Valhalla
OSRM_KINDS = {"porto": ("MLD", "CH"), "metro": ("MLD",)}  # contracting metro takes over 11 minutes
RUSH_HOUR = MIDNIGHT + timedelta(hours=8, seconds=77)  # not on the overlay's grid, as in life

_SERVING = """
import ebbway
from benchmarks import data, measure, routing
router = ebbway.Router.open(data.region_folder("metro"))
router.apply_speeds(data.metro_files() / "live-city.csv", start=routing.RUSH_HOUR)
routing.timed_routes(router, data.trips("metro"), "fast")
print(measure.resident_mb())
"""


class Routes(NamedTuple):
    seconds: dict[str, np.ndarray]  # per engine, [round, trip]
    excess: str  # of `fast` over `exact`


class Update(NamedTuple):
    seconds: float
    osrm_seconds: float
    route_seconds: float  # the median, for departures within the hour that the update holds
    excess: str


def timed_routes(router: ebbway.Router, asked: list[Trip], method: str) -> tuple[np.ndarray, np.ndarray]:
    """Return how long each query takes with its geometry, and each route's duration."""
    durations_s = []

    def ask(trip: Trip) -> None:
        route = router.route(trip.origin, trip.destination, depart=trip.depart, method=method)
        assert route.geometry
        durations_s.append(route.duration_s)

    return seconds_each(ask, asked), np.array(durations_s)


def excess_text(fast_s: np.ndarray, exact_s: np.ndarray) -> str:
    excess = 100 * (fast_s[exact_s > 0] / exact_s[exact_s > 0] - 1)
    return f"mean {excess.mean():.4f}%, worst {excess.max():.2f}%"


def build_costs(name: str) -> tuple[Cost, Cost]:
    """Ours, and that of OSRM's MLD."""
    typical = ["--typical", typical_file(name)] if typical_file(name) else []
    ours = command_cost(EBBWAY, "build", map_file(name), "-o", CACHE / "regions" / name, *typical)
    return ours, osrm.build(map_file(name), osrm.dataset_folder(name))


def measure_routes(name: str) -> Routes:
    router, asked = ebbway.Router.open(region_folder(name)), trips(name)
    router.warm_up()
    seconds: dict[str, list[np.ndarray]] = {}
    durations_s: dict[str, list[np.ndarray]] = {}
    with ExitStack() as stack:
        peers = {f"OSRM {kind}": stack.enter_context(osrm.bindings(name, kind)) for kind in OSRM_KINDS[name]}
        valhalla = stack.enter_context(worker("valhalla_worker.py", CACHE / "valhalla" / name))
        valhalla.call("build", map_file=str(map_file(name)))
        timed_routes(router, asked, "fast")
        for peer in peers.values():
            peer.call("time_routes", trips=[trip[:2] for trip in asked])
        valhalla.call("time_routes", trips=_dated(asked[:SLOW_TRIPS]))
        for turn in range(ROUNDS):
            share = asked[turn::ROUNDS]
            for method in ("fast", "exact", "plain"):
                taken, found = timed_routes(router, share[: SLOW_TRIPS if method == "plain" else None], method)
                seconds.setdefault(method, []).append(taken)
                durations_s.setdefault(method, []).append(found)
            for engine, peer in peers.items():
                seconds.setdefault(engine, []).append(peer.call("time_routes", trips=[trip[:2] for trip in share]))
            seconds.setdefault("Valhalla", []).append(valhalla.call("time_routes", trips=_dated(share[:SLOW_TRIPS])))
    excess = excess_text(np.ravel(durations_s["fast"]), np.ravel(durations_s["exact"]))
    return Routes({engine: np.array(each) for engine, each in seconds.items()}, excess)


def measure_update(speeds: Path) -> Update:
    """Live speeds on metro, valid for an hour."""
    region = ebbway.Router.open(region_folder("metro")).region
    routers = [ebbway.Router(region) for _ in range(3)]
    routers[0].warm_up()
    seconds = np.median(seconds_each(lambda router: router.apply_speeds(speeds, start=RUSH_HOUR), routers))
    during = [trip._replace(depart=RUSH_HOUR + timedelta(seconds=12 * n)) for n, trip in enumerate(trips("metro", 300))]
    (taken, fast_s), (_, exact_s) = (timed_routes(routers[0], during, method) for method in ("fast", "exact"))
    return Update(seconds, osrm.customize_seconds("metro", speeds), np.median(taken), excess_text(fast_s, exact_s))


def matrix_seconds(size: int) -> tuple[float, float]:
    """Ours in the rush hour, and that of OSRM's MLD."""
    router, (sources, targets, _) = ebbway.Router.open(region_folder("metro")), zip(*trips("metro", size), strict=True)
    with osrm.bindings("metro") as peer:
        router.matrix(sources[:2], depart=RUSH_HOUR)
        peer.call("time_table", sources=sources[:100], targets=targets[:100])
        ours = seconds_each(lambda _: router.matrix(sources, targets, depart=RUSH_HOUR), [None])[0]
        return ours, peer.call("time_table", sources=sources, targets=targets)


def command_seconds() -> tuple[float, float]:
    """`ebbway route` on metro, and `ebbway --help`."""
    trip = trips("metro", 1)[0]
    places = (f"{lon},{lat}" for lon, lat in trip[:2])
    route = (EBBWAY, "route", region_folder("metro"), *places, "--depart", trip.depart.isoformat())
    return tuple(np.median([command_cost(*each).seconds for _ in range(3)]) for each in (route, (EBBWAY, "--help")))


def serving_mb() -> float:
    """A process that has applied live-city.csv to metro, and answered 1,000 routes."""
    return float(subprocess.run([sys.executable, "-c", _SERVING], capture_output=True, check=True).stdout)


def _dated(asked: list[Trip]) -> list[list]:
    return [[*trip[:2], f"{trip.depart:%Y-%m-%dT%H:%M}"] for trip in asked]
