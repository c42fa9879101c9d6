"""Routes, live updates and the build, beside OSRM's MLD."""

import subprocess
import sys
from datetime import timedelta

import numpy as np

import ebbway
from benchmarks.data import CACHE, MIDNIGHT, Trip, map_file, metro_files, region_folder, trips, typical_file
from benchmarks.measure import EBBWAY, command_cost, duration_text, print_table, seconds_each
from benchmarks.peers import osrm

ROUNDS = 10  # engines take turns, so that a busy moment of the machine hits them all
PLAIN_TRIPS = 10  # per round
RUSH_HOUR = MIDNIGHT + timedelta(hours=8, seconds=77)  # not on the overlay's grid, as in life

_SERVING = """
import ebbway
from benchmarks import data, measure, routing
router = ebbway.Router.open(data.region_folder("metro"))
router.apply_speeds(data.metro_files() / "live-city.csv", start=routing.RUSH_HOUR)
routing.timed_routes(router, data.trips("metro"), "fast")
print(measure.resident_mb())
"""


def timed_routes(router: ebbway.Router, asked: list[Trip], method: str) -> tuple[np.ndarray, np.ndarray]:
    """Return how long each query takes with its geometry, and each route's duration."""
    durations_s = []

    def ask(trip: Trip) -> None:
        route = router.route(trip.origin, trip.destination, depart=trip.depart, method=method)
        assert route.geometry
        durations_s.append(route.duration_s)

    return seconds_each(ask, asked), np.array(durations_s)


def excess_text(fast_s: np.ndarray, exact_s: np.ndarray) -> str:
    excess = 100 * (fast_s / np.maximum(exact_s, 1e-9) - 1)[exact_s > 0]
    return f"mean {excess.mean():.4f}%, worst {excess.max():.2f}%"


def measure_build(name: str) -> None:
    typical = ["--typical", typical_file(name)] if typical_file(name) else []
    ours = command_cost(EBBWAY, "build", map_file(name), "-o", CACHE / "regions" / name, *typical)
    peer = osrm.build(map_file(name), osrm.dataset_folder(name))
    rows = [
        ("time", duration_text(ours.seconds), duration_text(peer.seconds), f"{ours.seconds / peer.seconds:.2f}"),
        ("peak memory", f"{ours.peak_mb:.0f} MB", f"{peer.peak_mb:.0f} MB", f"{ours.peak_mb / peer.peak_mb:.2f}"),
    ]
    print_table(f"Building {name}", ("", "Ebbway", "OSRM MLD", "ratio"), rows)


def measure_routes(name: str) -> None:
    router, asked = ebbway.Router.open(region_folder(name)), trips(name)
    router.warm_up()
    seconds: dict[str, list[float]] = {engine: [] for engine in ("fast", "exact", "plain", "OSRM MLD")}
    durations_s: dict[str, list[float]] = {method: [] for method in seconds}
    with osrm.bindings(name) as peer:
        timed_routes(router, asked, "fast")
        peer.call("time_routes", trips=[trip[:2] for trip in asked])
        for turn in range(ROUNDS):
            share = asked[turn::ROUNDS]
            seconds["OSRM MLD"] += peer.call("time_routes", trips=[trip[:2] for trip in share])
            for method in ("fast", "exact", "plain"):
                taken, found = timed_routes(router, share[: PLAIN_TRIPS if method == "plain" else None], method)
                seconds[method] += taken.tolist()
                durations_s[method] += found.tolist()
    median = {engine: np.median(each) for engine, each in seconds.items()}
    rows = [
        (
            engine,
            *map(duration_text, np.percentile(each, [50, 99])),
            f"{median['OSRM MLD'] / median[engine]:.2f}",
            f"{median['plain'] / median[engine]:.0f}",
        )
        for engine, each in seconds.items()
    ]
    print_table(f"A route with geometry on {name}", ("", "median", "p99", "speed over OSRM", "over `plain`"), rows)
    print(f"\n`fast` over `exact`: {excess_text(np.array(durations_s['fast']), np.array(durations_s['exact']))}")


def measure_updates() -> None:
    region, rows = ebbway.Router.open(region_folder("metro")).region, []
    ebbway.Router(region).warm_up()
    during = [trip._replace(depart=RUSH_HOUR + timedelta(seconds=12 * n)) for n, trip in enumerate(trips("metro", 300))]
    for file in (metro_files() / "live-jam.csv", metro_files() / "live-city.csv"):
        routers = [ebbway.Router(region) for _ in range(3)]
        ours = np.median(seconds_each(lambda router, file=file: router.apply_speeds(file, start=RUSH_HOUR), routers))
        peer = osrm.customize_seconds("metro", file)
        (taken, fast_s), (_, exact_s) = (timed_routes(routers[0], during, method) for method in ("fast", "exact"))
        times = map(duration_text, (ours, peer))
        rows.append(
            (file.name, *times, f"{peer / ours:.1f}", duration_text(np.median(taken)), excess_text(fast_s, exact_s))
        )
    header = ("", "Ebbway", "osrm-customize", "speed over OSRM", "a route in that hour", "`fast` over `exact`")
    print_table("Live speeds on metro, valid for an hour", header, rows)


def measure_footprint() -> None:
    trip = trips("metro")[0]
    places = (f"{lon},{lat}" for lon, lat in trip[:2])
    command = (EBBWAY, "route", region_folder("metro"), *places, "--depart", trip.depart.isoformat())
    seconds = np.median([command_cost(*command).seconds for _ in range(3)])
    serving_mb = float(subprocess.run([sys.executable, "-c", _SERVING], capture_output=True, check=True).stdout)
    rows = [
        ("`ebbway route`", duration_text(seconds)),
        ("memory after live-city.csv and 1,000 routes", f"{serving_mb:.0f} MB"),
    ]
    print_table("Starting and serving metro", ("", ""), rows)


if __name__ == "__main__":
    ebbway.Router.open(region_folder("monaco")).warm_up()  # compilation is not part of any figure
    for each in ("porto", "metro"):
        measure_build(each)
        measure_routes(each)
    measure_updates()
    measure_footprint()
