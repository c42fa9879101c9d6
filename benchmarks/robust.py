"""Robust routes: what each method loses on days that it has not seen, and how long it takes."""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import combinations

import numpy as np

import ebbway
from benchmarks.alternatives import RUSH_HOUR, has_route
from benchmarks.data import DATA, Trip, metro_files, region_folder, trips
from benchmarks.measure import duration_text, print_table, seconds_each
from ebbway.learning.past_days import PastDay
from ebbway.network.roads import RoadClass
from ebbway.robust.corridor import Corridor, cut_corridor
from ebbway.robust.days import duration_on
from ebbway.robust.warming import warm_up
from ebbway.routing.itinerary import snapped
from ebbway.routing.query import Query
from ebbway.search import ends
from ebbway.search.path import Path

DAYS = 5
QUICK, COUNTING = ("steady", "regret", "alternatives"), ("count", "walks", "scheme")
ONE_DAY, MEAN = "fastest on one day", "fastest on the days' mean"
PORTO_TRIPS = 20


class Results:
    """By way of choosing, with one entry per trip."""

    def __init__(self) -> None:
        self.regrets, self.seconds, self.fell_back = defaultdict(list), defaultdict(list), defaultdict(list)
        self.plain_s: list[float] = []

    @contextmanager
    def timed(self, method: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[method].append(time.perf_counter() - start)

    def row(self, name: str, count: int) -> list[str]:
        regrets, mean = (100 * np.array(self.regrets[each][:count]) for each in (name, MEAN))
        gaps = regrets.mean(axis=1) - mean.mean(axis=1)
        against = "" if name == MEAN else f"{gaps.mean():+.2f} ± {gaps.std(ddof=1) / np.sqrt(count):.2f}"
        share = regrets.mean() / (100 * np.mean(self.regrets[ONE_DAY][:count]))
        quality = [f"{regrets.mean():.2f}%", f"{np.percentile(regrets, 95):.1f}%", f"{share:.2f}", against]
        if name not in self.seconds:
            return [name, *quality, "", "", ""]
        median_s = np.median(self.seconds[name][:count])
        searches, fell_back = median_s / np.median(self.plain_s[:count]), np.mean(self.fell_back[name][:count])
        return [f"`{name}`", *quality, duration_text(median_s), f"{searches:.1f}", f"{fell_back:.0%}"]


def corridor_of(query: Query, trip: Trip, days: list[ebbway.Scenario], depart_s: float, stretch: float) -> Corridor:
    start, end = snapped(query, list(trip[:2]), None, 1000.0)
    shut = np.zeros(query.metric.region.network.road_count, bool)
    return cut_corridor(query, ends.Trip(start, end, depart_s), days, stretch, shut)


def baselines(query: Query, trip: Trip, days: list[ebbway.Scenario], depart_s: float) -> dict[str, list[Path]]:
    """The corridor is widened until no route outside it can have a lower mean."""
    stretch = 1.03
    while True:
        corridor = corridor_of(query, trip, days, depart_s, stretch)
        mean_s = corridor.instances.costs.mean(axis=0)
        way = corridor.instances.cheapest_way(mean_s)
        if (needed := mean_s[way].sum() / corridor.best_s.mean()) <= stretch:
            return {ONE_DAY: list(map(corridor.path, corridor.instances.best_ways())), MEAN: [corridor.path(way)]}
        stretch = needed + 0.005


def measure_trip(router: ebbway.Router, trip: Trip, days: list, number: int, methods: tuple, results: dict) -> None:
    depart_s = router.unix_s(RUSH_HOUR)
    with router.query() as query:
        truth = corridor_of(query, trip, days, depart_s, 1.0)
    plain_s = seconds_each(lambda _: router.route(*trip[:2], depart=RUSH_HOUR, method="plain"), range(2))[1]
    for count, result in results.items():
        splits = list(combinations(range(DAYS), count))
        seen = splits[number % len(splits)]
        scenarios = [days[day] for day in seen]
        with router.query() as query:
            paths = baselines(query, trip, scenarios, depart_s)
        result.plain_s.append(plain_s)
        for method in methods:
            with result.timed(method):
                found = ebbway.find_robust_route(
                    router, *trip[:2], depart=RUSH_HOUR, scenarios=scenarios, method=method
                )
            paths[method] = [found.route.legs[0].path]
            result.fell_back[method].append(found.fallback is not None)
        for name, chosen in paths.items():
            result.regrets[name].append(
                [
                    duration_on(truth.graph, truth.days[day], path, depart_s) / truth.best_s[day] - 1
                    for path in chosen
                    for day in range(DAYS)
                    if day not in seen
                ]
            )


def measure_metro(trip_count: int, counted: int) -> None:
    router = ebbway.Router.open(region_folder("metro"))
    warm_up(router)
    days = [ebbway.Scenario.read(router, metro_files() / f"day-{day + 1}.csv") for day in range(DAYS)]
    asked, results = (
        [trip for trip in trips("metro", trip_count) if has_route(router, trip)],
        {2: Results(), 4: Results()},
    )
    for number, trip in enumerate(asked):
        measure_trip(router, trip, days, number, QUICK + (COUNTING if number < counted else ()), results)
    quality = ("mean regret", "p95", "over one day's", "points against the mean's")
    header = ("", *quality, "median time", "plain searches", "fell back")
    for count, result in results.items():
        for methods, used in ((QUICK, len(asked)), (QUICK + COUNTING, min(counted, len(asked)))):
            if used > 1:
                title = f"Metro at 08:00: chosen from {count} days, driven on the other {DAYS - count} ({used} trips)"
                print_table(title, header, [result.row(name, used) for name in (ONE_DAY, MEAN, *methods)])


def made_up_days(router: ebbway.Router) -> list[ebbway.Scenario]:
    """Los Angeles' weekdays on a map's main roads, by metro's recipe: neighbours of one class share a detector."""
    network = router.region.network
    speeds = np.loadtxt(DATA / "traffic" / "los_speed.csv", delimiter=",", skiprows=1)
    speeds = speeds.reshape(7, 96, 3, -1).mean(axis=2)[[0, 1, 4, 5, 6]].transpose(0, 2, 1)
    slowdowns = np.clip(np.quantile(speeds.mean(axis=0), 0.7, axis=1, keepdims=True) / speeds, 1, 6)
    roads = np.unique(network.roads.original[network.labels.road_class <= RoadClass.TERTIARY])
    node = network.shapes.point_node[network.shapes.first_point[roads]]
    blocks = np.c_[network.shapes.node_lon[node] // 0.01, network.shapes.node_lat[node] // 0.01]
    block = np.unique(np.c_[blocks, network.labels.road_class[roads]], axis=0, return_inverse=True)[1].ravel()
    detector = np.random.default_rng(1).integers(slowdowns.shape[1], size=block.max() + 1)[block]
    delays_s = (network.roads.free_flow_s[roads, None] * slowdowns[:, detector]).astype(np.float32)
    past = [PastDay((RUSH_HOUR - timedelta(day + 1)).date(), roads, delays_s[day]) for day in range(DAYS)]
    return [ebbway.Scenario.of_past_day(router.region, day) for day in past]


def measure_porto() -> None:
    router = ebbway.Router.open(region_folder("porto"))
    days, asked = made_up_days(router), [trip for trip in trips("porto", PORTO_TRIPS) if has_route(router, trip)]
    rows = []
    for method in ("steady", *COUNTING):
        rows.append([f"`{method}`"])
        for count in (2, 4):
            result, options = Results(), {"depart": RUSH_HOUR, "scenarios": days[:count], "method": method}
            for trip in asked:
                with result.timed(method):
                    found = ebbway.find_robust_route(router, *trip[:2], **options)
                result.fell_back[method].append(found.fallback is not None)
            times = map(duration_text, np.percentile(result.seconds[method], [50, 95]))
            rows[-1] += [*times, f"{np.mean(result.fell_back[method]):.0%}"]
    header = ("", "2 days: median", "p95", "fell back", "4 days: median", "p95", "fell back")
    print_table(f"Porto at 08:00, with made-up days ({len(asked)} trips)", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=60, help="on metro; those from the 500th on served for tuning")
    parser.add_argument("--counted", type=int, default=5, help="how many of them the counting methods get too")
    arguments = parser.parse_args()
    measure_metro(arguments.trips, arguments.counted)
    measure_porto()
