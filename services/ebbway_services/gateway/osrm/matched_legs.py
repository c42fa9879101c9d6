"""From a matching's nodes back to roads, cut into legs at its fixes."""

from itertools import pairwise

import numpy as np

from ebbway.emissions.curves import co2_g_of_many
from ebbway.kernel import Float64Array, Int64Array
from ebbway.network.geodesy import bearing_deg, distance_m
from ebbway.network.segments import segment_lengths_m, segments_between
from ebbway.routing.leg_segments import leg_segments
from ebbway.routing.nearest import Bearing, nearest_roads
from ebbway.routing.query import Query
from ebbway.routing.region import Region
from ebbway.routing.route import Leg
from ebbway.search.path import Path
from ebbway.v1.traffic_prediction_pb2 import Matching

_ON_ROAD_M = 2.0
_ALONG_ROAD_DEG = 5


def driven_legs(query: Query, matching: Matching, along_m: Float64Array, depart_s: float) -> list[Leg]:
    """A leg from each of the distances along the matching to the next."""
    region, line = query.metric.region, np.array(matching.geometry).reshape(-1, 2)
    network, shapes = region.network, region.network.shapes
    first, last = _nodes_around(region, line[:2])[0], _nodes_around(region, line[-2:])[1]
    before, beyond, passed = shapes.node_id[first], shapes.node_id[last], list(matching.nodes)
    between = passed[passed[:1] == [before] : len(passed) - (passed[-1:] == [beyond])] if len(line) > 2 else []
    ids = np.array([before, *between, beyond])
    row, road, segment = segments_between(network, ids[:-1], ids[1:])
    once = np.unique(row, return_index=True)[1]
    road, segment = road[once], segment[once]
    point = shapes.first_point[road] + segment

    ends_m = np.r_[0.0, segment_lengths_m(network, road, segment).cumsum()]
    lead_m = distance_m(shapes.node_lon[first], shapes.node_lat[first], *line[0])
    places = np.interp(np.maximum.accumulate(along_m) + lead_m, ends_m, np.arange(len(ends_m)))
    legs = []
    for start, end in pairwise(places.round(6).tolist()):
        a = min(int(start), len(point) - 1)
        b = max(int(np.ceil(end)) - 1, a)
        entered = np.r_[True, np.diff(point[a : b + 1]) != 1]
        path = Path(road[a : b + 1][entered], float(point[a] + (start - a)), float(point[b] + (end - b)))
        legs.append(query.drive(path, depart_s) or _driven_regardless(query, path, depart_s))
        depart_s = legs[-1].times_s.item(-1)
    return legs


def _nodes_around(region: Region, piece: Float64Array) -> Int64Array:
    """The two nodes of the segment that a piece of a line lies on, in its direction."""
    lon, lat = piece.mean(axis=0)
    found = nearest_roads(region, lon, lat, _ON_ROAD_M, 1, Bearing(bearing_deg(*piece.ravel()), _ALONG_ROAD_DEG))
    point = (found or nearest_roads(region, lon, lat, 1000.0, 1))[0].point
    return region.network.shapes.point_node[point : point + 2].astype(np.int64)


def _driven_regardless(query: Query, path: Path, depart_s: float) -> Leg:
    """The vehicle has been there, whatever a closure or a limit says: time it by the typical week."""
    region = query.metric.region
    segments = leg_segments(region.network.shapes, path, np.zeros(len(path.roads) + 1))
    driven_m = np.bincount(segments.place_in_path, segments.distance_m, len(path.roads)).astype(np.float64)
    whole_s = region.typical_delays_s(path.roads, np.array([float(depart_s)]))[:, 0]
    driven_s = whole_s * driven_m / region.network.roads.length_m[path.roads]
    co2_g = co2_g_of_many(query.curve, driven_m, np.maximum(driven_s, 1e-9)).sum()
    return Leg(path, depart_s + np.r_[0.0, driven_s.cumsum()], float(driven_m.sum()), float(co2_g))
