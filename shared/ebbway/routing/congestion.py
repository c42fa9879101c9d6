"""How fast roads flow at one moment, as a share of their free-flow speed."""

import numpy as np

from ebbway.delay.traffic import Traffic, road_piece
from ebbway.kernel import Float32Array, Int32Array, frozen, int64, kernel
from ebbway.routing.metric import Metric


def flow_shares(metric: Metric, roads: Int32Array, time_s: float) -> Float32Array:
    """0 for a road that is closed."""
    region, shares = metric.region, np.empty(len(roads), np.float32)
    traffic = Traffic(region.week, metric.layer.live, metric.clock(time_s))
    _flow_shares(traffic, region.network.roads.free_flow_s, frozen(roads, np.int32), float(time_s), shares)
    return shares


@kernel
def _flow_shares(
    traffic: Traffic, free_flow_s: Float32Array, roads: Int32Array, time_s: float, shares: Float32Array
) -> None:
    for index in range(len(roads)):
        road = int64(roads[index])
        piece = road_piece(traffic, road, time_s)
        shares[index] = 0.0 if piece.closes_s <= time_s else free_flow_s[road] / piece.delay_s
