"""Alternative routes by each method, beside OSRM's MLD asked for three alternatives."""

from collections import defaultdict
from datetime import timedelta
from functools import partial

import numpy as np

import ebbway
from benchmarks.data import MIDNIGHT, Trip, region_folder, trips
from benchmarks.measure import duration_text, print_table, seconds_each
from benchmarks.peers import osrm
from benchmarks.route_sets import Segments

TRIPS = 300
ROUNDS = 30  # engines take turns, so that a busy moment of the machine hits them all
METHODS = ("plateau", "penalty", "combined")
OSRM = "OSRM MLD"
RUSH_HOUR = MIDNIGHT + timedelta(hours=8)

RouteSet = list[list[int]]


def ask(router: ebbway.Router, method: str, found: list[ebbway.Alternatives], trip: Trip) -> None:
    found.append(ebbway.find_alternatives(router, trip.origin, trip.destination, depart=trip.depart, method=method))
    assert all(len(route.geometry_array) for route in found[-1].routes)


def between(nodes: list[int], origin: int, destination: int) -> list[int]:
    """OSRM also lists the node before a start, and the one after an end, that lie on a node."""
    nodes = nodes[nodes.index(origin) :] if origin in nodes[:2] else [origin, *nodes]
    return nodes[: nodes.index(destination) + 1] if destination in nodes[-2:] else [*nodes, destination]


def timed_sets(
    name: str, router: ebbway.Router, asked: list[Trip]
) -> tuple[dict[str, list], dict[str, list[RouteSet]]]:
    seconds, found, theirs = defaultdict(list), defaultdict(list), []
    with osrm.bindings(name) as peer:
        for share in np.array_split(np.arange(len(asked)), ROUNDS):
            some = [asked[number] for number in share]
            request = {"trips": [trip[:2] for trip in some], "number_of_alternatives": 3}
            # Each engine has read its data for these trips once before it is timed.
            theirs += peer.call("routes", **request)
            seconds[OSRM] += peer.call("time_routes", **request)
            seconds_each(partial(ask, router, "plateau", []), some)
            for method in METHODS:
                seconds[method] += seconds_each(partial(ask, router, method, found[method]), some).tolist()
    sets = {method: [[route.nodes for route in each.routes] for each in found[method]] for method in METHODS}
    sets[OSRM] = [
        [between(route["nodes"], ours[0][0], ours[0][-1]) for route in routes]
        for routes, ours in zip(theirs, sets["plateau"], strict=True)
    ]
    return seconds, sets


def measure(title: str, name: str, *, rush_hour: bool = False) -> None:
    router = ebbway.Router.open(region_folder(name))
    asked = [trip._replace(depart=RUSH_HOUR) if rush_hour else trip for trip in trips(name, TRIPS)]
    asked = [trip for trip in asked if has_route(router, trip)]
    seconds, sets = timed_sets(name, router, asked)
    segments = Segments(router.region, router.unix_s(RUSH_HOUR) if rush_hour else None)
    least_s = [segments.least_s(routes[0][0], routes[0][-1]) for routes in sets["plateau"]]
    scores = {engine: list(map(segments.score, each, least_s)) for engine, each in sets.items()}
    scored = [number for number in range(len(asked)) if all(each[number] for each in scores.values())]
    rows = []
    for engine in (OSRM, *METHODS):
        total, average, decisions = np.mean([scores[engine][number] for number in scored], axis=0)
        counts = np.array([len(routes) for routes in sets[engine]])
        quality = (f"{total - average:.2f}", f"{total:.2f}", f"{average:.3f}", f"{decisions:.1f}")
        times = map(duration_text, np.percentile(seconds[engine], [50, 99]))
        ratio = np.median(seconds[engine]) / np.median(seconds[OSRM])
        rows.append((engine, *quality, f"{counts.mean():.1f}", f"{(counts >= 3).mean():.0%}", *times, f"{ratio:.1f}"))
    header = ("", "score", "total distance", "average distance", "decision edges", "routes", "3 or more")
    title = f"Alternatives on {title} ({len(asked)} trips, {len(scored)} scored)"
    print_table(title, (*header, "median", "p99", "time over OSRM"), rows)


def has_route(router: ebbway.Router, trip: Trip) -> bool:
    try:
        return router.route(trip.origin, trip.destination, depart=trip.depart).duration_s > 0
    except ebbway.NoRoute:
        return False


if __name__ == "__main__":
    measure("metro at free flow", "metro-free-flow")
    measure("metro at 08:00", "metro", rush_hour=True)
    measure("Porto at free flow", "porto")
