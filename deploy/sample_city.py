"""Write the shipped map as FOLDER/region, and three hours of simulated probes on it as FOLDER/probes.csv.

docker-compose.yml serves the one and replays the other. What is already there is left as it is.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from ebbway.inputs.exports import csv_text
from ebbway.progress import silent
from ebbway.routing.region import Region
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Trip, drive
from ebbway_services.demo.region import demo_region
from ebbway_services.demo.traffic import jam_on

START_S = 1_767_268_800.0  # any time will do, since `ebbway replay --now` shifts it
LENGTH_S = 3 * 3600.0
PATHS, TRIPS, TRIPS_INTO_THE_JAM = 60, 1500, 300


def probes_csv(region: Region) -> str:
    rng = np.random.default_rng(0)
    paths = random_paths(region.network, PATHS, rng)
    jammed = max(paths, key=len)
    driven = [paths[each] for each in rng.integers(PATHS, size=TRIPS)] + [jammed] * TRIPS_INTO_THE_JAM
    trips = [Trip(path, START_S + rng.uniform(-600, LENGTH_S)) for path in driven]
    probes = drive(region, trips, rng, [jam_on(region, jammed, START_S)])
    columns = (probes.vehicle, probes.time_s.round(), probes.lon.round(6), probes.lat.round(6))
    fixes = zip(*(column[probes.time_s >= START_S].tolist() for column in columns), strict=True)
    return csv_text(("vehicle", "time", "lon", "lat"), ((probes.vehicles[number], *rest) for number, *rest in fixes))


def main(folder: Path) -> None:
    if not (folder / "region").exists():
        with tempfile.TemporaryDirectory() as scratch:
            Region.open(demo_region(Path(scratch), silent)).save(folder / "region")
    if not (folder / "probes.csv").exists():
        unfinished = folder / "probes.csv.partial"
        unfinished.write_text(probes_csv(Region.open(folder / "region")), newline="")
        unfinished.rename(folder / "probes.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
