"""The benchmarks' inputs, made once and kept in .cache/benchmarks."""

import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ebbway import InvalidInput
from ebbway.routing.build import build_region
from ebbway.routing.region import Region

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
CACHE = ROOT / ".cache" / "benchmarks"
MIDNIGHT = datetime(2026, 1, 6)  # a Tuesday, in each region's local time


class Trip(NamedTuple):
    origin: tuple[float, float]
    destination: tuple[float, float]
    depart: datetime


def metro_files() -> Path:
    """New York's roads with Los Angeles' speed curves. Which road has which curve is made up."""
    folder = CACHE / "metro-files"
    if not (folder / "queries.csv").exists():
        if not DATA.is_dir():
            sys.exit(f"the benchmarks need the real data in {DATA}")
        subprocess.run([sys.executable, DATA.parent / "tools" / "make_metro.py", folder, "--days"], check=True)
    return folder


def map_file(name: str) -> Path:
    if name == "coquimbo":
        return ROOT / "services" / "ebbway_services" / "demo" / "coquimbo.osm.pbf"
    return metro_files() / "metro.osm.pbf" if name.startswith("metro") else DATA / "osm" / f"{name}.osm.pbf"


def typical_file(name: str) -> Path | None:
    return metro_files() / "typical.csv" if name == "metro" else None


def region_folder(name: str) -> Path:
    """`metro`, `metro-free-flow`, or a map of the real data such as `porto`; built if it is not there."""
    folder = CACHE / "regions" / name
    try:
        Region.open(folder)
    except InvalidInput:
        build_region(map_file(name), folder, typical=typical_file(name))
    return folder


def trips(name: str, count: int = 1000) -> list[Trip]:
    """Metro's own queries; on other maps, seeded pairs of nodes in the main part, at any time of the day."""
    if name.startswith("metro"):
        rows = np.loadtxt(metro_files() / "queries.csv", delimiter=",", skiprows=1)[:count, 2:]
    else:
        region, rng = Region.open(region_folder(name)), np.random.default_rng(1)
        shapes = region.network.shapes
        turns, roads = region.network.turns, region.network.road_count
        part = connected_components(
            csr_array((np.ones(len(turns.onto)), turns.onto, turns.first_turn), (roads, roads))
        )[1]
        main = part[region.grid.road] == np.bincount(part).argmax()
        a, b = rng.choice(np.unique(shapes.point_node[region.grid.point[main]]), (count, 2)).T
        ends = [shapes.node_lon[a], shapes.node_lat[a], shapes.node_lon[b], shapes.node_lat[b]]
        rows = np.c_[*ends, rng.integers(86_400, size=count)]
    return [Trip((a, b), (c, d), MIDNIGHT + timedelta(seconds=second)) for a, b, c, d, second in rows.tolist()]
