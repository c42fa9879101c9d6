"""Finding jams that the typical week does not explain, and the roads that their queues will reach."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.kernel import Float64Array, Int32Array, Int64Array
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.network.roads import Network
from ebbway.routing.region import Region

EVIDENCE_STEPS = 4
WITNESSES = 2.5  # three vehicles, of which one may have driven only a part of the road
JAMMED_SHARE = 0.4  # of the typical speed
LEAST_LOST_S = 120.0  # less is a red light
REACH_M = 800.0
MINOR_ROAD_SHARE = 0.4  # a smaller road that joins a queue is held up less than the road that it is on


class Jam(NamedTuple):
    """Slow roads that touch one another."""

    roads: Int32Array
    delays_s: Float64Array  # as observed
    typical_s: Float64Array
    since_s: float  # the start of the oldest interval that shows it

    @property
    def lost_s(self) -> float:
        return float(np.sum(self.delays_s - self.typical_s))


class Upstream(NamedTuple):
    roads: Int64Array  # originals
    jammed_road: Int64Array  # the one that each leads to
    distance_m: Float64Array  # from its end to that road
    share: Float64Array  # of that road's deviation, if the queue gets here


def jams_in(region: Region, speeds: RoadSpeeds, roads: range, interval: int, least_lost_s: float) -> list[Jam]:
    """Judge each road by the arithmetic mean speed of its latest few vehicles, which is low only if most were slow."""
    network = region.network
    observed = speeds.observed(range(interval + 1 - EVIDENCE_STEPS, interval + 1), roads)
    length_m = network.roads.length_m[observed.roads]
    driven_m, metre_kmh = (np.cumsum(table[::-1], axis=0) for table in (observed.driven_m, observed.metre_kmh))
    column = np.flatnonzero(driven_m[-1] >= WITNESSES * length_m)
    back = (driven_m[:, column] >= WITNESSES * length_m[column]).argmax(axis=0)
    delays_s = 3.6 * length_m[column].astype(np.float64) * driven_m[back, column] / metre_kmh[back, column]
    typical_s = region.typical_delays_s(observed.roads[column], np.array([interval * float(INTERVAL_S)]))[:, 0]
    slow = typical_s < JAMMED_SHARE * delays_s
    if not slow.any():
        return []
    found, delays_s, typical_s, back = observed.roads[column[slow]], delays_s[slow], typical_s[slow], back[slow]

    junctions, ends = np.unique([network.roads.tail[found], network.roads.head[found]], return_inverse=True)
    ends = ends.reshape(2, -1)
    _, of_junction = connected_components(coo_array((np.ones(len(found)), tuple(ends)), (len(junctions),) * 2), False)
    group = of_junction[ends[0]]
    members = (group == each for each in np.flatnonzero(np.bincount(group, delays_s - typical_s) >= least_lost_s))
    return [
        Jam(
            found[rows],
            delays_s[rows],
            typical_s[rows].astype(np.float64),
            float(interval - back[rows].max()) * INTERVAL_S,
        )
        for rows in members
    ]


def upstream_of(network: Network, jammed: Int32Array) -> Upstream:
    """Walk the turns backward, a road at a time, as far as a queue grows within a forecast."""
    roads, road_class = network.roads, network.labels.road_class
    seen = np.zeros(network.road_count, bool)
    seen[jammed] = True
    front = origin = jammed.astype(np.int64)
    behind_m, share = np.zeros(len(front)), np.ones(len(front))
    found = []
    while len(front):
        first, turn = items_of_rows(network.turns_in.first_turn, front)
        row, road = rows_of_items(first), roads.original[network.turns_in.source[turn]].astype(np.int64)
        onward = ~seen[road] & (roads.tail[road] != roads.head[front[row]]) & (behind_m[row] < REACH_M)
        row, road = row[onward], road[onward]
        nearest = np.argsort(behind_m[row], kind="stable")
        road, pick = np.unique(road[nearest], return_index=True)
        row = row[nearest[pick]]
        in_line = (road_class[road] <= road_class[front[row]]) & (
            (network.labels.name[road] == network.labels.name[front[row]]) | (np.bincount(row)[row] == 1)
        )
        origin, share = origin[row], share[row] * np.where(in_line, 1.0, MINOR_ROAD_SHARE)
        found.append((road, origin, behind_m[row], share))
        seen[road] = True
        front, behind_m = road, behind_m[row] + roads.length_m[road]
    return Upstream(*map(np.concatenate, zip(*found, strict=True)))
