"""Speeds that were measured elsewhere, as traversals."""

from collections.abc import Sequence

import numpy as np

from ebbway.inputs.limits import FASTEST_KMH
from ebbway.matching.records import TRAVERSAL, Records, mixed
from ebbway.network.roads import Network
from ebbway.network.segments import segments_between
from ebbway.v1.traffic_prediction_pb2 import ObservedSpeed
from ebbway_services.runtime.wire import seconds
from ebbway_services.traffic_prediction.traversal_messages import LONGEST_M, LONGEST_S

USUAL_VEHICLES, MOST_VEHICLES = 10, 100
SLOWEST_KMH = 1.0


def traversals_of(network: Network, speeds: Sequence[ObservedSpeed], latest_s: float) -> tuple[Records, list[str]]:
    """Return a traversal for each usable speed, as long as all its vehicles drove together, and why others are not."""
    nodes = np.array([(each.from_node, each.to_node) for each in speeds], np.int64).reshape(-1, 2).T
    rows = [
        (seconds(each.time), each.speed_kmh if each.HasField("speed_kmh") else np.nan, each.vehicles) for each in speeds
    ]
    time_s, speed_kmh, vehicles = np.array(rows, np.float64).reshape(-1, 3).T
    road = np.full(len(speeds), -1)
    row, found, _ = segments_between(network, *nodes)
    road[row[::-1]] = found[::-1]
    faults = {
        "its nodes are not adjacent on a road, in that direction": road < 0,
        f"it has no speed from 0 to {FASTEST_KMH:g} km/h": ~((speed_kmh >= 0) & (speed_kmh <= FASTEST_KMH)),
        "it has no time, or one in the future": (time_s < LONGEST_S) | (time_s > latest_s),
    }
    bad = np.any(list(faults.values()), axis=0)
    refusals = [
        f"the speed from node {nodes[0, at]} to node {nodes[1, at]}: {next(why for why in faults if faults[why][at])}"
        for at in np.flatnonzero(bad)
    ]

    speed_m_s, vehicles = np.maximum(speed_kmh[~bad], SLOWEST_KMH) / 3.6, vehicles[~bad]
    length_m = network.roads.length_m[road[~bad]] * np.where(
        vehicles, np.minimum(vehicles, MOST_VEHICLES), USUAL_VEHICLES
    )
    traversals = np.zeros(len(length_m), TRAVERSAL)
    traversals["road"], traversals["length_m"] = (
        road[~bad],
        np.minimum(length_m, np.minimum(LONGEST_M, LONGEST_S * speed_m_s) / 2),
    )
    traversals["duration_s"] = traversals["length_m"] / speed_m_s
    # A time on the border of two intervals ends the earlier one.
    traversals["enter_s"] = time_s[~bad] - traversals["duration_s"] - 1e-3
    for column in (*nodes[:, ~bad], np.round(1000 * time_s[~bad]).astype(np.int64)):
        traversals["id"] = mixed(traversals["id"] + column.astype(np.uint64))
    return traversals, refusals
