"""The answers to MatchTrace and GetForecast."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.forecast.areas import AREA_ROADS
from ebbway.forecast.outlook import area_outlook, outlook_speeds_kmh, outlook_times_s, predicted_by
from ebbway.forecast.speeds import KEY, RoadSpeeds, parts_of
from ebbway.forecast.trained import RoadModel
from ebbway.inputs import limits
from ebbway.kernel import Int32Array, Int64Array
from ebbway.matching.lattice import NONE
from ebbway.matching.records import fix_records
from ebbway.matching.traces import TraceMatcher, assumed_times_s
from ebbway.network.roads import Network
from ebbway.network.segments import first_pairs, segments_between
from ebbway.routing.region import Region
from ebbway.v1 import traffic_prediction_pb2 as messages
from ebbway_services.runtime.wire import timestamp
from ebbway_services.traffic_prediction.probe_messages import checked_fix


def trace_answer(
    network: Network, matcher: TraceMatcher, request: messages.MatchTraceRequest
) -> messages.MatchTraceResponse:
    limits.TRACE_FIXES.check(len(request.fixes), "the trace")
    if len(request.fixes) < 2:
        raise InvalidInput("a trace needs two fixes or more")
    timed, rows = any(fix.HasField("time") for fix in request.fixes), []
    for number, fix in enumerate(request.fixes):
        if not timed:
            fix.time.SetInParent()
        try:
            rows.append(checked_fix("", fix)[1:])
        except InvalidInput as error:
            raise InvalidInput(f"fixes[{number}]: {error}") from None
    fixes = fix_records(*np.array(rows).T)
    if not timed:
        fixes["time_s"] = assumed_times_s(fixes["lon"], fixes["lat"])

    found = matcher.match(fixes)
    response = messages.MatchTraceResponse(confidence=found.confidence)
    for each in found.matchings:
        response.matchings.add(
            nodes=each.nodes.tolist(),
            geometry=each.geometry.ravel().tolist(),
            distance_m=each.distance_m,
            duration_s=each.end_s - each.start_s if timed else 0.0,
            confidence=each.confidence,
        )
    columns = (found.matching, network.labels.name[found.road], found.lon, found.lat, found.off_road_m, found.along_m)
    for matching, name, lon, lat, off_m, along_m in zip(*(column.tolist() for column in columns), strict=True):
        fields = {"lon": lon, "lat": lat, "distance_m": off_m, "along_m": along_m, "road_name": network.texts[name]}
        response.fixes.add(**({} if matching == NONE else {"matching": matching, **fields}))
    return response


def forecast_answer(
    region: Region, speeds: RoadSpeeds, model: RoadModel | None, now_s: float, request: messages.GetForecastRequest
) -> Iterator[messages.GetForecastResponse]:
    network, times = region.network, [timestamp(each) for each in outlook_times_s(now_s).tolist()]
    if request.roads and request.HasField("area"):
        raise InvalidInput("ask for roads or for an area, not both")
    asked = (
        _named_roads(network, request)
        if request.roads
        else _roads_in(network, request.area)
        if request.HasField("area")
        else None
    )

    predicted = predicted_by(model, region, speeds, now_s)

    def forecasts(area: int) -> tuple[Int64Array, list[messages.RoadForecast]]:
        outlook = area_outlook(region, speeds, area, now_s, predicted)
        if asked is None:
            at = rows = np.flatnonzero(outlook.expected.any(axis=0))
        else:
            at = np.flatnonzero(asked // AREA_ROADS == area)
            rows = np.searchsorted(outlook.roads, asked[at])
        columns: list[Any] = [
            *first_pairs(network, outlook.roads[rows]),
            *outlook_speeds_kmh(region, outlook, rows, now_s),
        ]
        names = ("from_node", "to_node", "speed_kmh", "low_kmh", "high_kmh", "typical_kmh", "probes")
        values = zip(*(column.tolist() for column in (*columns, outlook.probes[rows])), strict=True)
        return at, [messages.RoadForecast(**dict(zip(names, row, strict=True))) for row in values]

    areas = np.unique((parts_of(speeds.totals[KEY])[1] if asked is None else asked) // AREA_ROADS).tolist()
    if request.roads:
        in_order = dict(
            pair for area in areas for at, found in [forecasts(area)] for pair in zip(at.tolist(), found, strict=True)
        )
        for row, pair in enumerate(request.roads):
            in_order[row].from_node, in_order[row].to_node = pair.from_node, pair.to_node
        yield messages.GetForecastResponse(times=times, roads=[in_order[row] for row in range(len(in_order))])
        return
    for area in areas:
        yield messages.GetForecastResponse(times=times, roads=forecasts(area)[1])
    if not areas:
        yield messages.GetForecastResponse(times=times)


def _named_roads(network: Network, request: messages.GetForecastRequest) -> Int32Array:
    limits.FORECAST_ROADS.check(len(request.roads), "the request")
    pairs = np.array([(pair.from_node, pair.to_node) for pair in request.roads], np.int64)
    row, road, _ = segments_between(network, *pairs.T)
    row, first = np.unique(row, return_index=True)
    for missing in np.setdiff1d(np.arange(len(pairs)), row)[:1]:
        raise InvalidInput(f"roads[{missing}]: no road leads from node {pairs[missing, 0]} to node {pairs[missing, 1]}")
    return road[first]


def _roads_in(network: Network, box: messages.Box) -> Int32Array:
    """The roads whose own bounding boxes meet it."""
    if not (-90 <= box.south <= box.north <= 90 and abs(box.west) <= 180 and abs(box.east) <= 180):
        raise InvalidInput("the area needs longitudes within 180 degrees, and a south that is not above its north")
    shapes, starts = network.shapes, network.shapes.first_point[:-1]
    width = box.east - box.west + 360 * (box.east < box.west)
    east = (shapes.node_lon[shapes.point_node] - box.west - width / 2 + 180) % 360 - 180
    north = shapes.node_lat[shapes.point_node] - (box.south + box.north) / 2
    meets = network.roads.original == np.arange(network.road_count)
    for offsets, half in ((east, width / 2), (north, (box.north - box.south) / 2)):
        meets &= (np.minimum.reduceat(offsets, starts) <= half) & (np.maximum.reduceat(offsets, starts) >= -half)
    return np.flatnonzero(meets).astype(np.int32)
