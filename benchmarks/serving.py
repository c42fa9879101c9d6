"""gRPC `Route` beside OSRM's HTTP server, on metro: the same trips, each with its whole geometry, from Python."""

import json
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.data import Trip, region_folder, trips
from benchmarks.measure import cpu_seconds, duration_text, print_table, resident_mb, seconds_each
from benchmarks.peers import osrm
from ebbway.routing.region import Region
from tests.services.trips import route_request
from tests.system.processes import Served

OURS, OSRM = "Ebbway, gRPC", "OSRM MLD, HTTP"
BLOCK = 50  # trips for one server before the other has its turn, so that both meet the same machine
CLIENTS = 6
TURNS = 5

Ask = Callable[[Trip], float]


class Figures(NamedTuple):
    median_s: float  # of one client's calls, one after another
    p99_s: float
    routes_per_s: float  # with CLIENTS at once, which share the cores with the server


def osrm_client(port: int) -> Ask:
    connection = HTTPConnection("127.0.0.1", port)

    def ask(trip: Trip) -> float:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in trip[:2])
        path = f"/route/v1/driving/{places}?overview=full"
        try:
            connection.request("GET", path)
            response = connection.getresponse()
        except ConnectionError:  # it keeps a connection for only so long
            connection.close()
            connection.request("GET", path)
            response = connection.getresponse()
        return json.load(response)["routes"][0]["duration"]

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


def side_by_side(name: str = "metro") -> tuple[dict[str, Figures], float, float]:
    """Return the figures under OURS and OSRM, then our server's processor seconds a route and its megabytes."""
    folder, asked = region_folder(name), trips(name)
    with tempfile.TemporaryDirectory() as scratch, osrm.server(name) as port:
        served = Served(Path(scratch), folder, "td-routing")
        try:
            makers = {
                OURS: partial(our_client, served.ready().routing, Region.open(folder).zone),
                OSRM: partial(osrm_client, port),
            }
            seconds: dict[str, list[float]] = {server: [] for server in makers}
            for new_client in makers.values():
                routes_per_s(new_client, asked)  # brings the pages of the map in
            clients, cpu_s = {server: make() for server, make in makers.items()}, cpu_seconds(served.process.pid)
            for first in range(0, len(asked), BLOCK):
                for server, ask in clients.items():
                    seconds[server].extend(seconds_each(ask, asked[first : first + BLOCK]))
            cpu_s = (cpu_seconds(served.process.pid) - cpu_s) / len(asked)
            rates = np.median([[routes_per_s(make, asked) for make in makers.values()] for _ in range(TURNS)], axis=0)
            memory_mb = resident_mb(served.process.pid)
        finally:
            served.kill()
    figures = {
        server: Figures(*np.percentile(seconds[server], (50, 99)), rate)
        for server, rate in zip(makers, rates, strict=True)
    }
    return figures, cpu_s, memory_mb


def main() -> None:
    figures, cpu_s, memory_mb = side_by_side()
    rows = [(name, *map(duration_text, each[:2]), f"{each.routes_per_s:,.0f}") for name, each in figures.items()]
    rows.append(("ratio", *(f"{ours / theirs:.2f}" for ours, theirs in zip(*figures.values(), strict=True))))
    print_table("Routes over loopback, on metro", ("server", "median", "p99", "routes a second"), rows)
    print(f"\nEbbway's server used {duration_text(cpu_s)} of processor time a route, and {memory_mb:.0f} MB.")


if __name__ == "__main__":
    main()
