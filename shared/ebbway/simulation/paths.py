"""Paths for simulated vehicles: lists of roads that obey the turns."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ebbway.errors import InvalidInput
from ebbway.kernel import Int32Array
from ebbway.network.ragged import rows_of_items
from ebbway.network.roads import CONNECTED, RESTRICTED, Network, RoadClass
from ebbway.network.segments import segments_between

PATHS_PER_ORIGIN = 5
MOST_FRUITLESS_ORIGINS = 100


def random_paths(
    network: Network,
    count: int,
    rng: np.random.Generator,
    duration_s: tuple[float, float] = (180.0, 720.0),
    whim: float = 0.2,
) -> list[Int32Array]:
    """Return paths between public streets, each the quickest for a driver who misjudges every road by about `whim`."""
    roads, turns = network.roads, network.turns
    public = (roads.flags & (CONNECTED | RESTRICTED) == CONNECTED) & (network.labels.road_class < RoadClass.SERVICE)
    origins = np.flatnonzero(public & (roads.original == np.arange(network.road_count)))
    left = rows_of_items(turns.first_turn)
    paths: list[Int32Array] = []
    fruitless = 0
    while len(paths) < count:
        if not len(origins) or fruitless > MOST_FRUITLESS_ORIGINS:
            raise InvalidInput(f"the map has no trips of {duration_s[0]:g} to {duration_s[1]:g} s to simulate")
        judged_s = roads.free_flow_s * rng.lognormal(0.0, whim, network.road_count)
        graph = csr_array((judged_s[left] + turns.cost_s, turns.onto, turns.first_turn), (network.road_count,) * 2)
        reached_s, before = dijkstra(graph, indices=rng.choice(origins), limit=duration_s[1], return_predecessors=True)
        ends = np.flatnonzero(public & (reached_s >= duration_s[0]) & np.isfinite(reached_s))
        fruitless = 0 if len(ends) else fruitless + 1
        for end in rng.choice(ends, PATHS_PER_ORIGIN) if len(ends) else ():
            path = [end]
            while before[path[-1]] >= 0:
                path.append(before[path[-1]])
            paths.append(roads.original[path[::-1]])
    return paths[:count]


def path_through(network: Network, nodes: Sequence[int]) -> Int32Array:
    """Return the roads under a route's nodes."""
    ids = np.array(nodes, np.int64)
    row, road, _ = segments_between(network, ids[:-1], ids[1:])
    road = road[np.unique(row, return_index=True)[1]]
    return road[np.diff(road, prepend=-1) != 0]
