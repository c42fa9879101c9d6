"""The paths that only the page uses. They change with it, and are no public interface."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, TypeVar

import numpy as np
from fastapi import APIRouter, Path, Query
from starlette.responses import Response

from ebbway.emissions.vehicles import known_vehicles
from ebbway.inputs.places import checked_place
from ebbway.inputs.times import LATEST_S
from ebbway.routing.region import Region
from ebbway.v1.routing_pb2 import ListSpeedsRequest
from ebbway_services.gateway.map.roads import located_entry, road_at
from ebbway_services.gateway.map.streets import StreetIndex
from ebbway_services.gateway.map.tiles import MOST_ZOOM, Tiles
from ebbway_services.gateway.peers import Peers
from ebbway_services.gateway.replies import json_reply
from ebbway_services.runtime.process import Process

Made = TypeVar("Made")
Zoom = Annotated[int, Path(ge=0, le=MOST_ZOOM)]
Index = Annotated[int, Path(ge=0, lt=1 << MOST_ZOOM)]

_BYTES = "application/octet-stream"
_OUTSKIRTS_PERCENT = 4  # of the nodes on each side, which the first view leaves out


def map_paths(process: Process, peers: Peers) -> APIRouter:
    router, settings, region = APIRouter(), process.settings, process.region
    tiles, streets = _once(lambda: Tiles(region.network)), _once(lambda: StreetIndex(region.network))
    bounds = _once(lambda: _bounds(region))

    def state() -> dict[str, Any]:
        metric = process.live_router().router.metric
        return {
            "now": process.clock(),
            "services": peers.health(),
            "starting": peers.starting,
            "traffic_version": metric.version,
            "has_typical": metric.region.has_traffic,
            "live": metric.observed_s(process.clock(), process.clock()) is not None,
        }

    @router.get("/map/state")
    def changing() -> Response:
        return json_reply(state())

    @router.get("/map/region")
    def lasting() -> Response:
        facts = {
            "bounds": bounds(),
            "timezone": region.zone.key,
            "credit": region.credit,
            "vehicles": list(known_vehicles()),
            "base_map": settings.base_map,
            "base_map_credit": settings.base_map_credit,
            "needs_token": process.access.needs_token(changes_traffic=True),
        }
        return json_reply({"region": facts, **state()})

    @router.get("/map/streets")
    def search(name: Annotated[str, Query(max_length=200)]) -> Response:
        return json_reply(streets().search(name))

    @router.get("/map/road")
    def road(lon: float, lat: float, radius_m: Annotated[float, Query(gt=0, le=1000)] = 1000) -> Response:
        checked_place((lon, lat))
        return json_reply(road_at(region, lon, lat, radius_m))

    @router.get("/map/entries")
    def entries() -> Response:
        found = peers.call("td-routing", "ListSpeeds", ListSpeedsRequest())
        return json_reply([located_entry(region, entry) for entry in found])

    @router.get("/tiles/{zoom}/{column}/{row}")
    def shapes(zoom: Zoom, column: Index, row: Index) -> Response:
        return Response(tiles().shapes(zoom, column, row), media_type=_BYTES)

    @router.get("/tiles/{zoom}/{column}/{row}/traffic")
    def traffic(zoom: Zoom, column: Index, row: Index, time: Annotated[float, Query(ge=0, lt=LATEST_S)]) -> Response:
        metric = process.live_router().router.metric
        return Response(tiles().traffic(zoom, column, row, metric, time), media_type=_BYTES)

    return router


def _once(make: Callable[[], Made]) -> Callable[[], Made]:
    """Made on first use, so that a gateway whose map nobody opens spends no memory on it."""
    lock, kept = threading.Lock(), cache(make)

    def get() -> Made:
        with lock:
            return kept()

    return get


def _bounds(region: Region) -> list[float] | None:
    """West, south, east and north; None for a map without coordinates."""
    shapes, points = region.network.shapes, region.grid.point
    nodes = shapes.point_node[points[:: 1 + len(points) // 20_000]]
    if not len(nodes):
        return None
    places = np.column_stack([shapes.node_lon[nodes], shapes.node_lat[nodes]])
    return np.percentile(places, [_OUTSKIRTS_PERCENT, 100 - _OUTSKIRTS_PERCENT], axis=0).ravel().tolist()
