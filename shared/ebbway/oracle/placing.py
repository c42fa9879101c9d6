"""Where the landmarks go: on the gates that most sampled trips pass early or late."""

import numpy as np
from scipy.sparse import csr_array

from ebbway.kernel import Int32Array
from ebbway.network.anchors import Anchors
from ebbway.network.ragged import firsts
from ebbway.network.roads import CONNECTED
from ebbway.routing.query import Query

_TRIPS_PER_LANDMARK, _LEAST_TRIPS = 8, 2000
_PARTS = 3  # a landmark should lie in the first and in the last of so many parts of a trip


def place_landmarks(query: Query, count: int, seed: int) -> Int32Array:
    """Each landmark serves the most trips that none before it does, so the first few are a good choice too."""
    region, rng = query.metric.region, np.random.default_rng(seed)
    network, roads = region.network, region.network.roads
    usable = (roads.flags & CONNECTED != 0) & (roads.original == np.arange(network.road_count))
    is_gate = usable & (region.overlay.cut_level > 0)
    count, trip_ends = min(count, int(is_gate.sum())), [np.empty(0, np.int32)]
    if count == 0:
        return trip_ends[0]
    for first, last in rng.choice(
        np.flatnonzero(usable), (min(max(_TRIPS_PER_LANDMARK * count, _LEAST_TRIPS), network.road_count), 2)
    ):
        ends = (at_start_of(query, first), at_end_of(query, last))
        if leg := query.leg(*ends, rng.uniform(0, 7 * 86_400)):
            part = (leg.times_s[:-1] - leg.depart_s) // (leg.duration_s / _PARTS + 1e-9)
            trip_ends += [leg.path.roads[(part == number) & is_gate[leg.path.roads]] for number in (0, _PARTS - 1)]
    passed = np.concatenate(trip_ends)
    gates = np.flatnonzero(is_gate)
    first_gate = firsts(np.array([len(each) for each in trip_ends]))
    passes = csr_array(
        (np.ones(len(passed)), np.searchsorted(gates, passed), first_gate), (len(trip_ends), len(gates))
    ).T.tocsr()
    need, chosen = np.ones(len(trip_ends)), list[int]()
    for _ in range(count):
        worth = passes @ need
        worth[chosen] = -1
        chosen.append(int(worth.argmax()))
        need[passes.indices[passes.indptr[chosen[-1]] : passes.indptr[chosen[-1] + 1]]] /= 16
    return gates[chosen].astype(np.int32)


def at_start_of(query: Query, road: int, hair: float = 0.0) -> Anchors:
    return Anchors(np.array([road], np.int32), np.array([query.metric.region.network.shapes.first_point[road] + hair]))


def at_end_of(query: Query, road: int) -> Anchors:
    return Anchors(
        np.array([road], np.int32), np.array([query.metric.region.network.shapes.first_point[road + 1] - 1.0])
    )


def just_inside(query: Query, road: int) -> Anchors:
    """A destination that is reached by entering this very road."""
    return at_start_of(query, road, 1e-6)
