"""How traffic prediction grows: a round of forecasts for 200,000 roads, and ten times the probes."""

import resource
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.data import MIDNIGHT, region_folder
from benchmarks.measure import duration_text, print_table
from ebbway.forecast.incidents import IncidentTracker
from ebbway.forecast.rounds import ForecastRounds
from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.learning.history import History
from ebbway.learning.typical import learned_week
from ebbway.matching.records import TRAVERSAL, fix_records
from ebbway.matching.stream import StreamMatcher
from ebbway.routing.region import Region
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Trip, drive
from ebbway_services.runtime.delay_messages import delay_update

ROADS = 200_000
TRIPS_PER_HOUR = (2000, 20_000)
PATHS = 1000
NOW_S = MIDNIGHT.timestamp() + 13 * 3600


def simulated_speeds(region: Region) -> RoadSpeeds:
    """Each road keeps a deviation of its own, seen through noise."""
    rng, speeds, traversals = np.random.default_rng(0), RoadSpeeds(), np.zeros(ROADS, TRAVERSAL)
    traversals["road"] = roads = np.unique(region.network.roads.original)[:ROADS]
    traversals["length_m"] = region.network.roads.length_m[roads]
    deviation = rng.normal(0.2, 0.3, ROADS)
    for end_s in NOW_S - INTERVAL_S * np.arange(13.0):
        typical_s = region.typical_delays_s(roads, np.array([end_s]))[:, 0]
        traversals["duration_s"] = typical_s * rng.lognormal(deviation, 0.3)
        traversals["enter_s"] = end_s + 1 - traversals["duration_s"]
        speeds.add(traversals)
    return speeds


def cpu_s(job: Callable[[], Any]) -> tuple[Any, float]:
    start_s = time.thread_time()
    return job(), time.thread_time() - start_s


def hour_of_probes(region: Region, paths: list[np.ndarray], trip_count: int) -> list[str]:
    rng, matcher, speeds = np.random.default_rng(0), StreamMatcher(region), RoadSpeeds()
    trips = [Trip(paths[each], NOW_S - rng.uniform(0, 3600)) for each in rng.integers(PATHS, size=trip_count)]
    probes = drive(region, trips, rng)
    sent = probes.time_s < NOW_S
    fixes = fix_records(probes.time_s, probes.lon, probes.lat)[sent]
    traversals, matching_s = cpu_s(lambda: matcher.feed(probes.vehicles, probes.vehicle[sent], fixes))
    speeds.add(traversals)
    totals_mb = speeds.totals.nbytes / 1e6
    _, round_s = cpu_s(lambda: ForecastRounds(speeds, keep_past=False).changes(region, NOW_S))
    with TemporaryDirectory() as state:
        history = History(Path(state))
        history.add(region, traversals)
        _, learning_s = cpu_s(lambda: learned_week(region, history, history.hours()))
        history_mb = history.path.stat().st_size / 1e6
    sizes_mb = (len(matcher.checkpoint()) / 1e6, totals_mb, history_mb)
    return [
        f"{len(fixes):,}",
        *map(duration_text, (matching_s, round_s, learning_s)),
        *(f"{mb:.1f} MB" for mb in sizes_mb),
    ]


def growth() -> None:
    region = Region.open(region_folder("porto"))
    paths = random_paths(region.network, PATHS, np.random.default_rng(1))
    hour_of_probes(region, paths, 10)  # loads the kernels
    header = ["fixes", "matching", "a round", "learning", "matcher's state", "forecaster's totals", "history file"]
    print_table(
        "An hour of simulated probes in Porto, in CPU time",
        header,
        [hour_of_probes(region, paths, count) for count in TRIPS_PER_HOUR],
    )


def large_round() -> None:
    region = Region.open(region_folder("metro"))
    speeds = simulated_speeds(region)
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    forecasts = [each for each in ForecastRounds(speeds, keep_past=False).changes(region, NOW_S + 60).values() if each]
    sizes = [len(delay_update(each, region.fingerprint).SerializeToString()) for each in forecasts]
    IncidentTracker().changes(region, speeds, NOW_S + 60)
    row = [
        f"{sum(len(each.roads) for each in forecasts):,}",
        f"{len(sizes)}, the largest {max(sizes) / 1000:.0f} kB",
        duration_text(time.perf_counter() - start_s),
        duration_text(time.process_time() - start_cpu_s),
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
    ]
    print_table("One round of the service's forecaster", ["roads", "messages", "time", "CPU", "peak memory"], [row])


def main() -> None:
    large_round()
    growth()


if __name__ == "__main__":
    main()
