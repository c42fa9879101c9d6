"""Arrive-by, profiles, matrices beside OSRM, isochrones and routes of least CO2, on metro."""

import sys
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

import ebbway
from benchmarks.data import MIDNIGHT, Trip, metro_files, region_folder, trips
from benchmarks.measure import duration_text, print_table
from benchmarks.peers import osrm
from tests.brute_force import all_routes, tiny_region

RUSH_HOUR, NIGHT = MIDNIGHT + timedelta(hours=8, seconds=77), MIDNIGHT + timedelta(hours=3)
WINDOW = timedelta(hours=4)


def cpu_seconds(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The processor time of all threads, which other programs on the machine disturb least; and the result."""
    start = time.process_time()
    result = call(*arguments, **options)
    return time.process_time() - start, result


def plain_seconds(router: ebbway.Router, trip: Trip) -> float:
    return cpu_seconds(router.route, *trip[:2], depart=trip.depart, method="plain")[0]


def errors_text(found: np.ndarray, truth: np.ndarray) -> str:
    error = 100 * np.abs(found[truth > 0] / truth[truth > 0] - 1)
    return f"mean {error.mean():.3f}%, worst {error.max():.2f}%"


def measure_arrive_by(router: ebbway.Router) -> None:
    rows, durations_s = [], {}
    for method, count in (("fast", 1000), ("exact", 100)):
        seconds: dict[str, list[float]] = {"depart": [], "arrive": []}
        router.route(*trips("metro", 1)[0][:2], arrive=NIGHT, method=method)
        for share in range(0, count, 50):
            for way, taken in seconds.items():
                for a, b, when in trips("metro")[share : share + 50]:
                    spent, route = cpu_seconds(router.route, a, b, method=method, **{way: when})
                    taken.append(spent)
                    durations_s.setdefault((method, way), []).append(route.duration_s)
        depart, arrive = (np.median(each) for each in seconds.values())
        rows.append((f"`{method}`", duration_text(depart), duration_text(arrive), f"{arrive / depart:.2f}"))
    print_table("Arrive-by, median", ("", "depart-at", "arrive-by", "ratio"), rows)
    fast_s, exact_s = (np.array(durations_s[method, "arrive"][:100]) for method in ("fast", "exact"))
    print(f"\n`fast` over `exact`: {errors_text(fast_s, exact_s)}")


def measure_profiles(router: ebbway.Router) -> None:
    rows, rng = [], np.random.default_rng(1)
    for epsilon, count in ((0.01, 40), (0.0, 3)):
        router.profile(*trips("metro", 1)[0][:2], start=NIGHT, end=NIGHT + timedelta(seconds=5), epsilon=epsilon)
        seconds, plain, searches, found_s, truth_s = [], [], [], [], []
        for trip in trips("metro", count):
            spent, profile = cpu_seconds(
                router.profile, *trip[:2], start=trip.depart, end=trip.depart + WINDOW, epsilon=epsilon
            )
            seconds.append(spent)
            plain.append(plain_seconds(router, trip))
            searches.append(profile.search_count)
            for depart in trip.depart + rng.random(10) * WINDOW:
                found_s.append(profile.duration_at(depart))
                truth_s.append(router.route(*trip[:2], depart=depart, method="exact").duration_s)
        in_plain = (f"{each(seconds) / each(plain):.1f}" for each in (np.median, np.mean))
        error = errors_text(np.array(found_s), np.array(truth_s))
        rows.append(
            (epsilon, count, duration_text(np.median(seconds)), *in_plain, f"{np.median(searches):,.0f}", error)
        )
    header = ("epsilon", "trips", "median", "in plain searches: median", "mean", "searches made", "error")
    print_table("A profile of 4 hours", header, rows)


def measure_matrices(router: ebbway.Router) -> None:
    rows, (sources, targets, _) = [], zip(*trips("metro"), strict=True)
    router.matrix(sources[:2], depart=RUSH_HOUR)
    live = ebbway.Router(router.region)
    live.apply_speeds(metro_files() / "live-city.csv", start=RUSH_HOUR)
    cases = [("durations", router, size, {}) for size in (100, 1000)]
    cases += [("with live-city.csv", live, 100, {})]
    cases += [("with distances and CO2", router, size, {"distances": True, "co2": True}) for size in (100, 1000)]
    with osrm.bindings("metro") as peer:
        peer.call("time_table", sources=sources[:100], targets=targets[:100])
        peer_s = {size: peer.call("time_table", sources=sources[:size], targets=targets[:size]) for size in (100, 1000)}
    for name, asked, size, options in cases:
        start = time.perf_counter()
        cpu, matrix = cpu_seconds(asked.matrix, sources[:size], targets[:size], depart=RUSH_HOUR, **options)
        wall = time.perf_counter() - start
        exact_s = asked.matrix(sources[:20], targets[:size], depart=RUSH_HOUR, method="exact").durations_s
        times = map(duration_text, (wall, cpu, peer_s[size]))
        rows.append(
            (
                f"{size:,} x {size:,}, {name}",
                *times,
                f"{peer_s[size] / wall:.1f}",
                errors_text(matrix.durations_s[:20], exact_s),
            )
        )
    header = ("", "Ebbway", "its CPU time", "OSRM MLD, durations", "speed over OSRM", "error of 20 rows")
    print_table("Matrices in the rush hour", header, rows)


def measure_isochrones(router: ebbway.Router) -> None:
    places = [trip.origin for trip in trips("metro", 7)]
    rows = [
        (
            minutes,
            *(
                duration_text(
                    np.median(
                        [
                            cpu_seconds(router.isochrone, place, minutes=minutes, **{way: RUSH_HOUR})[0]
                            for place in places
                        ]
                    )
                )
                for way in ("depart", "arrive")
            ),
        )
        for minutes in ([10], [10, 20, 30])
    ]
    print_table("Isochrones, median", ("minutes", "depart", "arrive"), rows)


def measure_least_co2(router: ebbway.Router) -> None:
    rows = []
    router.route(*trips("metro", 1)[0][:2], objective="co2")
    for name, depart in (("03:00", NIGHT), ("08:00", RUSH_HOUR)):
        asked = [trip._replace(depart=depart) for trip in trips("metro", 60)]
        plain = [plain_seconds(router, trip) for trip in asked]
        for vehicle in ("petrol_car", "large_diesel_van", "truck_40t"):
            timed = [
                cpu_seconds(router.route, a, b, depart=depart, objective="co2", vehicle=vehicle) for a, b, _ in asked
            ]
            seconds, routes = zip(*timed, strict=True)
            co2, duration = (
                sum(getattr(route, figure) for route in routes)
                / sum(getattr(route.fastest, figure) for route in routes)
                for figure in ("co2_g", "duration_s")
            )
            in_plain = (f"{each(seconds) / each(plain):.2f}" for each in (np.median, np.mean))
            rows.append(
                (name, vehicle, f"{1 - co2:.1%}", f"{duration - 1:.1%}", duration_text(np.median(seconds)), *in_plain)
            )
    header = ("depart", "vehicle", "CO2 saved", "time added", "median", "in plain searches: median", "mean")
    print_table("Routes of least CO2, 60 trips", header, rows)


def measure_gap_to_brute_force(_: ebbway.Router) -> None:
    rows = []
    for rush_hours in (False, True):
        gaps = []
        for seed in range(100, 200):
            router = ebbway.Router(tiny_region(seed, rush_hours))
            routes = all_routes(router, [1], 16, depart=RUSH_HOUR)
            for extra in (0.05, 0.1, 0.2):
                found = router.route(
                    ebbway.Node(1), ebbway.Node(16), depart=RUSH_HOUR, objective="co2", max_extra_time=extra
                )
                least_g = min(
                    each.co2_g for each in routes if each.duration_s <= found.fastest.duration_s * (1 + extra)
                )
                gaps.append(found.co2_g / least_g - 1)
        traffic = "every road changes each 15 minutes" if rush_hours else "constant"
        rows.append((traffic, f"{np.mean(np.array(gaps) < 1e-6):.1%}", f"{np.mean(gaps):.3%}", f"{max(gaps):.2%}"))
    print_table(
        "Least CO2 against brute force, 300 queries on 4 x 4 grids", ("speeds", "optimal", "mean gap", "worst"), rows
    )


PARTS = (
    measure_arrive_by,
    measure_profiles,
    measure_matrices,
    measure_isochrones,
    measure_least_co2,
    measure_gap_to_brute_force,
)

if __name__ == "__main__":
    metro = ebbway.Router.open(region_folder("metro"))
    metro.warm_up()
    for part in PARTS:
        if all(word in part.__name__ for word in sys.argv[1:]):
            part(metro)
