"""A simulated typical day: main roads slow down around 08:00 and 18:00, most of all near the middle of the map."""

import numpy as np

from ebbway.delay.clock import DAY_S
from ebbway.delay.functions import Week
from ebbway.delay.week import week_from_samples
from ebbway.network.geodesy import distance_m
from ebbway.network.roads import Network, RoadClass

PEAKS_H = (8.0, 18.0)
PEAK_WIDTH_H = 0.9
CENTRE_M = 6000.0
WORST_EXTRA = 0.9  # the share of the free-flow time that a peak adds in the centre


def rush_hour_week(network: Network, seed: int = 0) -> Week:
    roads, shapes = network.roads, network.shapes
    main = np.flatnonzero(
        (network.labels.road_class <= RoadClass.TERTIARY) & (roads.original == np.arange(network.road_count))
    )
    node = shapes.point_node[shapes.first_point[main]]
    lon, lat = shapes.node_lon[node], shapes.node_lat[node]
    centrality = np.exp(-distance_m(lon, lat, np.median(lon), np.median(lat)) / CENTRE_M)
    extra = WORST_EXTRA * centrality * np.random.default_rng(seed).uniform(0.7, 1.3, len(main))

    hours = np.arange(0.0, 24.0, 0.5)
    rush = sum(np.exp(-0.5 * ((hours - peak) / PEAK_WIDTH_H) ** 2) for peak in PEAKS_H)
    rush = np.round(rush, 1)  # the quiet hours are then equal, and customized once
    return week_from_samples(network, main, roads.free_flow_s[main, None] * (1 + np.outer(extra, rush)), DAY_S)[0]
