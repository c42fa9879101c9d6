"""Seeded towns with one-way roads, shape nodes, turn costs, forbidden turns and rush hours, built in memory."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.importers.imported import Breakpoints, ImportedMap
from ebbway.inputs.places import Node
from ebbway.network.geodesy import distance_m
from ebbway.network.ordering import renumbered
from ebbway.network.ragged import firsts
from ebbway.network.roads import CONNECTED, NO_BAN, Labels, Network, Roads, Rules, Shapes, Turns
from ebbway.routing.build import region_from_map

MONDAY = datetime(2026, 1, 5, tzinfo=UTC)
DAY_S = 86_400


def network_of(positions, paths, speeds_kmh, turn_cost_s=lambda road, onto: 0.0):
    """A road per path of node numbers; node n has the id n + 1. A turn whose cost is None is forbidden."""
    positions = np.array(positions, float)
    junctions = {node: number for number, node in enumerate(sorted({p[end] for p in paths for end in (0, -1)}))}
    offsets = [np.r_[0, np.cumsum(distance_m(*positions[p[:-1]].T, *positions[p[1:]].T))] for p in map(list, paths)]
    lengths, count = np.array([each[-1] for each in offsets]), len(paths)
    leaving = {}
    for road, path in enumerate(paths):
        leaving.setdefault(path[0], []).append(road)
    costs = [[(onto, turn_cost_s(road, onto)) for onto in leaving.get(path[-1], [])] for road, path in enumerate(paths)]
    costs = [[turn for turn in turns if turn[1] is not None] for turns in costs]
    onto, cost_s = np.array([turn for turns in costs for turn in turns]).reshape(-1, 2).T
    tail, head = (np.array([junctions[path[end]] for path in paths]) for end in (0, -1))
    free_flow_s = 3.6 * lengths / speeds_kmh
    network = Network(
        Roads(None, tail, head, lengths, free_flow_s, np.arange(count), np.full(count, CONNECTED)),
        Turns(firsts([len(turns) for turns in costs]), onto.astype(int), cost_s, np.full(len(onto), NO_BAN)),
        Rules(np.full(count, NO_BAN), np.full(count, np.inf), np.full(count, np.inf), np.zeros((0, 10080), bool)),
        Shapes(
            firsts([len(path) for path in paths]),
            np.concatenate(paths),
            np.concatenate(offsets),
            np.arange(len(positions)) + 1,
            *positions.T,
        ),
        Labels(*np.zeros((3, count), int)),
        ("",),
    )
    return renumbered(network, np.arange(len(junctions)))[0]


def random_network(seed, side=18):
    rng = np.random.default_rng(seed)
    positions = [(10 + 0.004 * (x + rng.uniform(-0.3, 0.3)), 45 + 0.003 * y) for y in range(side) for x in range(side)]
    paths = []
    for a in range(side * side):
        for b in ([a + 1] if (a + 1) % side else []) + ([a + side] if a + side < side * side else []):
            if rng.random() < 0.1:
                continue
            shares = np.sort(rng.uniform(0.1, 0.9, rng.choice([0, 0, 1, 3])))
            path = [a, *range(len(positions), len(positions) + len(shares)), b]
            positions += [
                tuple(np.add(positions[a], share * np.subtract(positions[b], positions[a]))) for share in shares
            ]
            paths += [[path], [path[::-1]], [path, path[::-1]]][rng.choice(3, p=[0.06, 0.06, 0.88])]

    def turn_cost_s(road, onto):
        return 30.0 if paths[road] == paths[onto][::-1] else None if rng.random() < 0.05 else rng.uniform(0, 8)

    return network_of(positions, paths, rng.choice([30, 50, 90], len(paths)), turn_cost_s)


def random_breakpoints(network, seed, spiky=False):
    """Half of the roads vary: by the hour, or with sharp bends at any time."""
    rng = np.random.default_rng(seed)
    times, delays = [], []
    for free_s in network.roads.free_flow_s:
        if rng.random() < 0.5:
            times.append(np.zeros(1))
        elif spiky:
            times.append(np.unique(rng.integers(DAY_S, size=rng.integers(2, 200))).astype(float))
        else:
            times.append(np.arange(24) * 3600.0)
        delays.append(free_s * rng.uniform(1, 6 if spiky else 3, len(times[-1])))
    return Breakpoints(firsts([len(each) for each in times]), np.concatenate(times), np.concatenate(delays), DAY_S)


@cache
def random_region(seed, spiky=False, zone="UTC"):
    """Small cells give these few hundred junctions an overlay of two levels."""
    network = random_network(seed)
    imported = ImportedMap(network, zone, breakpoints=random_breakpoints(network, seed, spiky))
    return region_from_map(imported, leaf_junctions=10)


def random_trips(region, seed, count, start=MONDAY, span_s=DAY_S):
    """(origin, destination, departure); the ends are nodes, or points that snap to part-way along a road."""
    rng, shapes = np.random.default_rng(seed), region.network.shapes

    def place():
        node = shapes.point_node[rng.integers(len(shapes.point_node))]
        if rng.random() < 0.5:
            return Node(int(shapes.node_id[node]))
        return (shapes.node_lon[node] + rng.normal(0, 5e-4), shapes.node_lat[node] + rng.normal(0, 5e-4))

    return [(place(), place(), start + timedelta(seconds=rng.uniform(0, span_s))) for _ in range(count)]


def random_live(region, seed, start_s, share=0.05):
    """A forecast on the five-minute grid, or an operator's speeds and closures at odd times, on nearby roads."""
    rng, network = np.random.default_rng(seed), region.network
    originals = np.flatnonzero(network.roads.original == np.arange(network.road_count))
    nearby = np.roll(originals, rng.integers(len(originals)))[: max(2, int(3 * share * len(originals)))]
    roads = np.unique(rng.choice(nearby, len(nearby) // 2)).astype(np.int32)
    if rng.random() < 0.5:
        times_s = (start_s // 300 + rng.integers(6) + np.arange(13)) * 300
        fading = rng.uniform(-0.5, 3, (len(roads), 1)) * np.linspace(1, 0, 13)
        delays_s = (region.typical_delays_s(roads, times_s) * (1 + fading)).astype(np.float32)
        return PartialDelays(Source.FORECAST, times_s, roads, np.full(len(roads), WHOLE_ROAD), delays_s, start_s)
    times_s = start_s + rng.uniform(0, 1800) + np.array([0, rng.choice([40, 900, 3600, 30_000])])
    segments = rng.integers(np.diff(network.shapes.first_point)[roads] - 1)
    delays_s = np.where(rng.random(len(roads)) < 0.2, np.inf, rng.choice([2, 20, 100, 1200], len(roads)))
    return PartialDelays(
        Source.OPERATOR, times_s, roads, segments, np.c_[delays_s, delays_s].astype(np.float32), start_s
    )
