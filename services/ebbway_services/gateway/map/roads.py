"""The road under a click, and where an operator's entries lie."""

from typing import Any

import numpy as np

from ebbway.errors import NoRoadNearby
from ebbway.network.segments import nodes_with_ids, segments_between
from ebbway.routing.nearest import nearest_road
from ebbway.routing.region import Region
from ebbway.v1.events_pb2 import SpeedEntry
from ebbway_services.runtime.wire import seconds

_MOST_SEGMENTS_DRAWN = 400  # of one entry; the tiles colour all of them


def road_at(region: Region, lon: float, lat: float, radius_m: float) -> dict[str, Any]:
    """From junction to junction, with the pairs of nodes that close it in both directions."""
    if not (landing := nearest_road(region, lon, lat, radius_m)):
        raise NoRoadNearby("there is no road at that spot: click closer to one")
    network, shapes = region.network, region.network.shapes
    nodes = shapes.point_node[shapes.first_point[landing.road] : shapes.first_point[landing.road + 1]]
    ids = shapes.node_id[nodes]
    from_ids, to_ids = np.r_[ids[:-1], ids[1:]], np.r_[ids[1:], ids[:-1]]
    rows = np.unique(segments_between(network, from_ids, to_ids)[0])
    return {
        "name": _called(region, landing.road),
        "lon": landing.lon,
        "lat": landing.lat,
        "pairs": np.column_stack([from_ids[rows], to_ids[rows]]).tolist(),
        "line": np.column_stack([shapes.node_lon[nodes], shapes.node_lat[nodes]]).tolist(),
    }


def located_entry(region: Region, entry: SpeedEntry) -> dict[str, Any]:
    network, speeds = region.network, entry.speeds[:_MOST_SEGMENTS_DRAWN]
    ids = np.array([(speed.from_node, speed.to_node) for speed in speeds], np.int64).reshape(-1, 2)
    nodes, roads = nodes_with_ids(network, ids), segments_between(network, ids[:, 0], ids[:, 1])[1]
    return {
        "id": entry.id,
        "name": _called(region, roads[0]) if len(roads) else "",
        "closed": all(speed.speed_kmh == 0 for speed in speeds),
        "comment": entry.comment,
        "expiry": seconds(entry.expiry),
        "segments": np.stack([network.shapes.node_lon[nodes], network.shapes.node_lat[nodes]], axis=-1).tolist(),
    }


def _called(region: Region, road: int) -> str:
    labels = region.network.labels
    return region.network.texts[labels.name[road] or labels.ref[road]]
