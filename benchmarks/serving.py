"""gRPC `Route` beside OSRM's HTTP server, on metro: the same trips, each with its whole geometry, from Python."""

import json
import tempfile
from collections.abc import Callable
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from benchmarks.data import Trip, region_folder, trips
from benchmarks.measure import cpu_seconds, duration_text, print_table, resident_mb, seconds_each
from benchmarks.peers import osrm
from ebbway.routing.region import Region
from tests.services.trips import route
from tests.system.processes import Served

BLOCK = 50  # trips for one server before the other has its turn, so that both meet the same machine
WARM_UP = 100


def osrm_client(port: int) -> Callable[[Trip], float]:
    connection = HTTPConnection("127.0.0.1", port)

    def ask(trip: Trip) -> float:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in trip[:2])
        connection.request("GET", f"/route/v1/driving/{places}?overview=full")
        return json.load(connection.getresponse())["routes"][0]["duration"]

    return ask


def main() -> None:
    folder, asked = region_folder("metro"), trips("metro")
    zone = Region.open(folder).zone
    with tempfile.TemporaryDirectory() as scratch, osrm.server("metro") as port:
        served = Served(Path(scratch), folder, "td-routing")
        try:
            stub = served.ready().routing
            clients = {
                "Ebbway, gRPC": lambda trip: route(stub, trip[:2], trip.depart.replace(tzinfo=zone).timestamp()),
                "OSRM MLD, HTTP": osrm_client(port),
            }
            for ask in clients.values():
                seconds_each(ask, asked[:WARM_UP])
            seconds: dict[str, list[float]] = {name: [] for name in clients}
            cpu_s = cpu_seconds(served.process.pid)
            for first in range(0, len(asked), BLOCK):
                for name, ask in clients.items():
                    seconds[name].extend(seconds_each(ask, asked[first : first + BLOCK]))
            cpu_s, memory_mb = cpu_seconds(served.process.pid) - cpu_s, resident_mb(served.process.pid)
        finally:
            served.kill()
    rows = [(name, *map(duration_text, np.percentile(each, (50, 99)))) for name, each in seconds.items()]
    print_table("A route over loopback, on metro", ("server", "median", "p99"), rows)
    ours, theirs = map(np.median, seconds.values())
    print(f"\nEbbway's median is {ours / theirs:.2f} of OSRM's.", end=" ")
    print(f"Its server used {duration_text(cpu_s / len(asked))} of processor time a route, and {memory_mb:.0f} MB.")


if __name__ == "__main__":
    main()
