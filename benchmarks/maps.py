"""Do we read maps as OSRM does? The same random trips on both, compared by the length of their routes.

The ends of a trip are drawn from the map file, not from either engine's network, so that neither is favoured.
With `--differences N`, also print the N trips that differ most on each map.
"""

import argparse
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from benchmarks.data import DATA, MIDNIGHT, map_file, region_folder
from benchmarks.measure import print_table
from benchmarks.peers import osrm
from ebbway import NoRoadNearby, NoRoute, Router
from ebbway.importers.osm.extract import parse_tags, read_extract
from ebbway.network.geodesy import METRES_PER_DEGREE
from ebbway.network.ragged import rows_of_items

TRIPS = 1000
NOON = MIDNIGHT + timedelta(hours=12)
STREETS = ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living", "service")
SCATTER_M = {"on a street": 0.0, "near a street": 100.0}


class Comparison(NamedTuple):
    trip: list[list[float]]
    ours_m: float  # NaN without a route
    theirs_m: float


def random_trips(name: str, scatter_m: float, seed: int = 0) -> list[list[list[float]]]:
    """Pairs of places along the map's streets, whoever may use those, moved by a normal scatter."""
    extract, rng = read_extract(map_file(name), "pbf"), np.random.default_rng(seed)
    is_street = np.array([parse_tags(text).get("highway", "").startswith(STREETS) for text in extract.tag_texts])
    way, places = rows_of_items(extract.first_point), np.c_[extract.point_lon, extract.point_lat]
    usable = is_street[extract.way_tags[way[1:]]] & (way[1:] == way[:-1]) & ~np.isnan(places[1:, 0] + places[:-1, 0])
    start = rng.choice(np.flatnonzero(usable), 2 * TRIPS)
    ends = places[start] + rng.random((len(start), 1)) * (places[start + 1] - places[start])
    metres_per_degree = METRES_PER_DEGREE * np.c_[np.cos(np.radians(ends[:, 1])), np.ones(len(ends))]
    return (ends + rng.normal(0, scatter_m, ends.shape) / metres_per_degree).round(6).reshape(-1, 2, 2).tolist()


def compared(name: str, trips: list[list[list[float]]]) -> Iterator[Comparison]:
    """Yield the trips that OSRM routes."""
    router = Router.open(region_folder(name))
    with osrm.bindings(name) as peer:
        answers = peer.call("routes", trips=trips)
    for trip, routes in zip(trips, answers, strict=True):
        if routes:
            try:
                ours_m = router.route(*trip, depart=NOON).distance_m
            except (NoRoute, NoRoadNearby):
                ours_m = np.nan
            yield Comparison(trip, ours_m, routes[0]["distance_m"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--differences", type=int, default=0, metavar="N")
    shown = parser.parse_args().differences
    rows, differences = [], []
    for name in [*sorted(path.name.split(".")[0] for path in (DATA / "osm").glob("*.osm.pbf")), "coquimbo"]:
        for ends, scatter_m in SCATTER_M.items():
            found = list(compared(name, random_trips(name, scatter_m)))
            ratio = np.array([each.ours_m / max(each.theirs_m, 1) for each in found])
            within = [f"{np.mean(abs(ratio - 1) <= share):.1%}" for share in (0.2, 0.05)]
            rows.append((name, ends, len(found), np.isnan(ratio).sum(), *within, f"{np.nanmedian(ratio):.3f}"))
            for trip, ours_m, theirs_m in (
                found[at] for at in np.argsort(-np.nan_to_num(abs(ratio - 1), nan=9))[:shown]
            ):
                differences.append((name, *(f"{lon},{lat}" for lon, lat in trip), f"{ours_m:.0f}", f"{theirs_m:.0f}"))
    header = ("map", "ends", "OSRM routes", "of those, we do not", "within 20%", "within 5%", "median ratio")
    print_table("Route lengths beside OSRM's", header, rows)
    if differences:
        print_table("The largest differences", ("map", "from", "to", "ours, m", "OSRM's, m"), differences)


if __name__ == "__main__":
    main()
