"""The files and names that the manual's examples take for granted, on the shipped map. All traffic is simulated."""

import json
import shutil
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import numpy as np

import ebbway
from ebbway.fleet.sample import sample_problem
from ebbway.inputs.exports import csv_text
from ebbway.routing.build import build_region
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Trip, drive
from ebbway_services.demo.region import MAP_FILE

A, B, BETWEEN = (-71.343, -29.953), (-71.252, -29.905), (-71.269, -29.957)
LAST_MONDAY = datetime.combine(date.today() - timedelta(days=7 + date.today().weekday()), datetime.min.time())
SPEEDS_KMH = 50 + 10 * np.sin(np.arange(200) / 9)[:, None] + np.random.default_rng(0).normal(0, 1, (200, 3))
LINKS = np.eye(3, k=1) + np.eye(3, k=-1)


def write_samples(folder, data):
    def table(name, header, rows):
        (folder / name).write_text(csv_text(header, rows), newline="")

    shutil.copy(MAP_FILE, folder / "city.osm.pbf")
    shutil.copy(data / "vrptw" / "R101.txt", folder)
    router = ebbway.Router(build_region(MAP_FILE, folder / "city"))
    region, rng = router.region, np.random.default_rng(0)

    paths = random_paths(region.network, 6, rng)
    starts_s = [router.unix_s(LAST_MONDAY + timedelta(days=day, hours=8)) for day in range(7)]
    probes = drive(region, [Trip(path, start_s) for start_s in starts_s for path in paths], rng)
    fixes = list(zip(*(each.tolist() for each in (probes.vehicle, probes.time_s, probes.lon, probes.lat)), strict=True))
    for name in ("probes.csv", "monday.csv"):
        table(name, ("vehicle", "time", "lon", "lat"), fixes)
    points = "".join(
        f'<trkpt lon="{lon}" lat="{lat}"><time>{datetime.fromtimestamp(time_s + 60, UTC).isoformat()}</time></trkpt>'
        for vehicle, time_s, lon, lat in fixes
        if vehicle == len(paths)
    )
    (folder / "tuesday.gpx").write_text(f"<gpx><trk><name>van</name><trkseg>{points}</trkseg></trk></gpx>")

    nodes = router.route(A, B).nodes
    pairs = list(pairwise(nodes[20:41]))
    for name in ("live.csv", "jams.csv"):
        table(name, ("from_node", "to_node", "kmh"), [(*pair, 10) for pair in pairs])
    for day in (1, 2):
        header = ("from_node", "to_node", *(f"h{hour}" for hour in range(24)))
        table(f"day-{day}.csv", header, [(*pair, *[15 * day] * 24) for pair in pairs])
    for name in ("depots.csv", "customers.csv"):
        table(name, ("lon", "lat"), [A, B, BETWEEN])

    problem = sample_problem(region, date.today() + timedelta(days=1), stops=4)
    (folder / "problem.json").write_text(json.dumps(problem))
    (folder / "stops.csv").write_text("".join(MAP_FILE.with_name("stops.csv").read_text().splitlines(True)[:5]))

    times = (LAST_MONDAY + timedelta(minutes=5 * step) for step in range(len(SPEEDS_KMH)))
    table("speeds.csv", ("time", *"abc"), [(str(at), *row) for at, row in zip(times, SPEEDS_KMH.tolist(), strict=True)])
    table("links.csv", ("from", "to"), ["ab", "bc"])
    (folder / "city.tpgr").write_text("2 2 2 864000\n0 1 1 0 100\n1 0 1 0 100\n")
    (folder / "city.co").write_text("p aux sp co 2\nv 1 13400000 52500000\nv 2 13401000 52500000\n")


def python_names():
    places = dict.fromkeys(("a", "home", "depot"), A) | dict.fromkeys(("b", "office", "airport", "clinic"), B)
    lists = dict.fromkeys(("depots", "customers", "stops"), (A, B, BETWEEN, A))
    series = ebbway.SpeedSeries(SPEEDS_KMH, start=LAST_MONDAY, step_s=300)
    speeds = {"speeds_kmh": SPEEDS_KMH, "adjacency": LINKS, "series_up_to_now": series}
    given = {"ebbway": ebbway, "datetime": datetime, "router": ebbway.Router.open("city"), "when": LAST_MONDAY}
    return given | places | lists | speeds | {"school": BETWEEN}
