"""How the build, memory, queries and updates grow from one copy of metro to three."""

import json
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np

import ebbway
from benchmarks.data import CACHE, Trip, metro_files, region_folder, trips
from benchmarks.joined_metro import ID_STRIDE, LON_STRIDE, joined_files
from benchmarks.measure import EBBWAY, command_cost, duration_text, print_table, resident_mb, seconds_each
from benchmarks.routing import RUSH_HOUR, excess_text, timed_routes


def spread_trips(copies: int) -> list[Trip]:
    """Metro's trips, with each end in a random copy, on a random day of the week."""
    rng = np.random.default_rng(1)

    def moved(place: tuple[float, float]) -> tuple[float, float]:
        return place[0] + LON_STRIDE * int(rng.integers(copies)), place[1]

    return [Trip(moved(a), moved(b), depart + timedelta(days=int(rng.integers(7)))) for a, b, depart in trips("metro")]


def serve(copies: int, folder: Path) -> dict[str, str]:
    """Runs in a process of its own, whose memory is then that of serving alone."""
    opening_s = seconds_each(ebbway.Router.open, [folder])[0]
    router, asked = ebbway.Router.open(folder), spread_trips(copies)
    router.warm_up()
    timed_routes(router, asked, "fast")
    taken, fast_s = timed_routes(router, asked, "fast")
    figures = {
        "junctions, roads": f"{router.region.network.junction_count:,}, {router.region.network.road_count:,}",
        "opening": duration_text(opening_s),
        "route: median, p99": ", ".join(map(duration_text, np.percentile(taken, [50, 99]))),
        "`fast` over `exact`": excess_text(fast_s[:200], timed_routes(router, asked[:200], "exact")[1]),
    }
    city = np.loadtxt(metro_files() / "live-city.csv", delimiter=",")
    everywhere = folder.with_name("live-everywhere.csv")
    rows = np.vstack([city + np.array([ID_STRIDE, ID_STRIDE, 0]) * copy for copy in range(copies)])
    np.savetxt(everywhere, rows, fmt="%d,%d,%.1f")
    for what, file in (("one jam", metro_files() / "live-jam.csv"), ("a tenth of all roads", everywhere)):
        figures[what] = duration_text(seconds_each(lambda file: router.apply_speeds(file, start=RUSH_HOUR), [file])[0])
    figures["serving memory"] = f"{resident_mb():,.0f} MB"
    return figures


def measure(copies: int) -> dict[str, str]:
    files, folder = joined_files(copies), CACHE / f"metro-times-{copies}" / "region"
    build = command_cost(EBBWAY, "build", files / "map.osm.pbf", "-o", folder, "--typical", files / "week.csv")
    served = subprocess.run(
        [sys.executable, "-m", __spec__.name, str(copies), folder], stdout=subprocess.PIPE, check=True
    )
    return {
        "build": duration_text(build.seconds),
        "build memory": f"{build.peak_mb:,.0f} MB",
        "on disk": f"{sum(file.stat().st_size for file in folder.iterdir()) / 2**20:,.0f} MB",
        **json.loads(served.stdout),
    }


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(serve(int(sys.argv[1]), Path(sys.argv[2]))))
    else:
        ebbway.Router.open(region_folder("monaco")).warm_up()
        one, three = measure(1), measure(3)
        print_table("Scale", ("", "metro", "three joined"), [(what, one[what], three[what]) for what in one])
