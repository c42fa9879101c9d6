"""Map matching beside OSRM: its speed and share on Porto's taxis, and its accuracy on simulated traces."""

import time
from itertools import pairwise

import numpy as np

from benchmarks.data import MIDNIGHT, region_folder
from benchmarks.measure import print_table
from benchmarks.peers import osrm
from benchmarks.peers.environment import Worker
from benchmarks.taxis import read_taxis
from ebbway.matching.records import Records, fix_records, rows_by_vehicle
from ebbway.matching.stream import StreamMatcher
from ebbway.matching.traces import TraceMatcher
from ebbway.network.geodesy import distance_m
from ebbway.network.ragged import items_of_rows
from ebbway.network.roads import Network
from ebbway.network.segments import nodes_with_ids
from ebbway.routing.region import Region
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Habits, Trip, drive

REPEATS = 2
SIMULATED_TRIPS = 200
SAMPLINGS = ((15, 10), (60, 10), (15, 20))  # seconds between fixes, and metres of noise


def for_osrm(traces: list[Records]) -> list[list[tuple[float, ...]]]:
    return [trace[["time_s", "lon", "lat"]].tolist() for trace in traces]


def speed_rows(region: Region, peer: Worker) -> list[list[str]]:
    taxis = read_taxis(region)
    probes, matcher = taxis.probes, TraceMatcher(region)
    fixes = fix_records(probes.time_s, probes.lon, probes.lat)

    def whole() -> tuple[float, int]:
        start = time.perf_counter()
        found = [matcher.match(trace) for trace in taxis.traces]
        return time.perf_counter() - start, sum(np.count_nonzero(each.matching >= 0) for each in found)

    def streamed() -> tuple[float, int]:
        stream, start = StreamMatcher(region), time.perf_counter()
        stream.feed(probes.vehicles, probes.vehicle, fixes)
        stream.flush()
        return time.perf_counter() - start, stream.counts.matched + stream.counts.redundant

    def by_osrm() -> tuple[float, int]:
        return tuple(peer.call("time_matches", traces=for_osrm(taxis.traces), radius_m=10))

    runs = {"OSRM": by_osrm, "Ebbway, whole traces": whole, "Ebbway, streamed": streamed}
    results = [[run() for run in runs.values()] for _ in range(REPEATS)]
    best = [min(of_one) for of_one in zip(*results, strict=True)]
    return [
        [name, f"{matched / len(probes):.1%}", f"{len(probes) / seconds:,.0f}", f"{best[0][0] / seconds:.1f}x"]
        for name, (seconds, matched) in zip(runs, best, strict=True)
    ]


def true_nodes(network: Network, path: np.ndarray, last_fix: Records) -> list[int]:
    """The nodes of a path, up to the one nearest to where the last fix was taken."""
    shapes = network.shapes
    node = shapes.point_node[items_of_rows(shapes.first_point, path)[1]]
    node = node[np.diff(node, prepend=-1) != 0]
    last = distance_m(shapes.node_lon[node], shapes.node_lat[node], last_fix["lon"], last_fix["lat"]).argmin()
    return shapes.node_id[node[: last + 1]].tolist()


def length_m(network: Network, segments: set[tuple[int, int]]) -> float:
    a, b = nodes_with_ids(network, np.array(list(segments), np.int64).reshape(-1, 2)).T
    lon, lat = network.shapes.node_lon, network.shapes.node_lat
    return float(distance_m(lon[a], lat[a], lon[b], lat[b]).sum())


def accuracy(network: Network, truths: list[list[int]], answers: list[list[list[int]]]) -> list[str]:
    """The length found and the length invented, both as shares of the length driven. Direction counts."""
    sums_m = np.zeros(3)
    for truth, matchings in zip(truths, answers, strict=True):
        driven, found = set(pairwise(truth)), {pair for nodes in matchings for pair in pairwise(nodes)}
        sums_m += [length_m(network, segments) for segments in (driven, driven & found, found - driven)]
    return [f"{part_m / sums_m[0]:.1%}" for part_m in sums_m[1:]]


def accuracy_rows(region: Region, peer: Worker) -> list[list[object]]:
    network, matcher, rows = region.network, TraceMatcher(region), []
    trips = [
        Trip(path, MIDNIGHT.timestamp()) for path in random_paths(network, SIMULATED_TRIPS, np.random.default_rng(1))
    ]

    def traces(habits: Habits) -> list[Records]:
        probes = drive(region, trips, np.random.default_rng(2), habits=habits)
        return [
            fix_records(probes.time_s[rows], probes.lon[rows], probes.lat[rows]) for rows in rows_by_vehicle(probes)
        ]

    for every_s, noise_m in SAMPLINGS:
        noisy, exact = traces(Habits(every_s, noise_m)), traces(Habits(every_s, 0.0))
        truths = [true_nodes(network, trip.path, trace[-1]) for trip, trace in zip(trips, exact, strict=True)]
        ours = [[each.nodes.tolist() for each in matcher.match(trace).matchings] for trace in noisy]
        theirs = peer.call("matched_nodes", traces=for_osrm(noisy), radius_m=noise_m)
        rows.append(
            [f"{every_s} s", f"{noise_m} m", *accuracy(network, truths, ours), *accuracy(network, truths, theirs)]
        )
    return rows


def main() -> None:
    region = Region.open(region_folder("porto"))
    with osrm.bindings("porto") as peer:
        print_table("Porto's taxis", ["", "fixes matched", "fixes a second", "over OSRM"], speed_rows(region, peer))
        header = ["a fix every", "noise", "length right", "invented", "OSRM: right", "invented"]
        print_table("Simulated traces in Porto", header, accuracy_rows(region, peer))


if __name__ == "__main__":
    main()
