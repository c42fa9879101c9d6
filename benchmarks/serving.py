"""gRPC `Route` beside OSRM's HTTP server, on metro: the same trips, each with its whole geometry, from Python."""

import json
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.data import Trip, region_folder, trips
from benchmarks.measure import seconds_each
from benchmarks.peers import osrm
from ebbway.parallel import core_count
from ebbway.routing.region import Region
from tests.services.trips import route_request
from tests.system.processes import Served

OURS, REPLICAS, OSRM = "Ebbway, gRPC", "Ebbway, a replica per core", "OSRM MLD, HTTP"
BLOCK = 50  # trips for one server before the other has its turn, so that both meet the same machine
CLIENTS = 6
TURNS = 5

Ask = Callable[[Trip], float]


class Figures(NamedTuple):
    median_s: float  # of one client's calls, one after another
    routes_per_s: float  # with CLIENTS at once, which share the cores with the server


def get_json(connection: HTTPConnection, path: str) -> Any:
    try:
        connection.request("GET", path)
        response = connection.getresponse()
    except ConnectionError:  # OSRM keeps a connection for only so long
        connection.close()
        connection.request("GET", path)
        response = connection.getresponse()
    return json.load(response)


def osrm_client(port: int) -> Ask:
    connection = HTTPConnection("127.0.0.1", port)

    def ask(trip: Trip) -> float:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in trip[:2])
        return get_json(connection, f"/route/v1/driving/{places}?overview=full")["routes"][0]["duration"]

    return ask


def our_client(stub: Any, zone: ZoneInfo) -> Ask:
    return lambda trip: (
        stub.Route(route_request(trip[:2], trip.depart.replace(tzinfo=zone).timestamp())).route.duration_s
    )


def routes_per_s(new_client: Callable[[], Ask], asked: Sequence[Trip]) -> float:
    with ThreadPoolExecutor(CLIENTS) as pool:
        began_s = time.perf_counter()
        list(pool.map(lambda first: list(map(new_client(), asked[first::CLIENTS])), range(CLIENTS)))
        return len(asked) / (time.perf_counter() - began_s)


def side_by_side(name: str = "metro") -> dict[str, Figures]:
    """OSRM's one process has a thread per core. Replicas share the region's pages, and the clients are dealt out."""
    folder, asked = region_folder(name), trips(name)
    with ExitStack() as cleanup:
        scratch, stubs = Path(cleanup.enter_context(tempfile.TemporaryDirectory())), []
        for number in range(core_count()):
            served = Served(scratch / str(number), folder, "td-routing")
            cleanup.callback(served.kill)
            stubs.append(served.ready().routing)
        zone, in_turn = Region.open(folder).zone, cycle(stubs)
        makers = {
            OURS: partial(our_client, stubs[0], zone),
            REPLICAS: lambda: our_client(next(in_turn), zone),
            OSRM: partial(osrm_client, cleanup.enter_context(osrm.server(name))),
        }
        for new_client in makers.values():
            routes_per_s(new_client, asked)  # brings the pages of the map in
        clients = {server: makers[server]() for server in (OURS, OSRM)}
        seconds: dict[str, list[float]] = {server: [] for server in clients}
        for first in range(0, len(asked), BLOCK):
            for server, ask in clients.items():
                seconds[server].extend(seconds_each(ask, asked[first : first + BLOCK]))
        rates = np.median([[routes_per_s(make, asked) for make in makers.values()] for _ in range(TURNS)], axis=0)
    return {
        server: Figures(np.median(seconds.get(server, np.nan)), rate)
        for server, rate in zip(makers, rates, strict=True)
    }
