"""The demo's simulated vehicles: some all over town, and a steady stream into a jam."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ebbway.kernel import Int32Array
from ebbway.routing.region import Region
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Jam, Trip, drive
from ebbway.v1.events_pb2 import ProbeBatch
from ebbway_services.runtime.wire import timestamp

ROUND_S = 15.0
DEPARTURES_EVERY_S = 120.0
TOWN_PATHS = 60
TOWN_DEPARTURES = 8
JAM_DEPARTURES = 4
JAM_SHARES = (0.4, 0.55)  # of the way along the route
JAM_KMH = 7.0
JAM_S = 3 * 3600.0


def jam_on(region: Region, path: Int32Array, start_s: float) -> Jam:
    reached_m = np.cumsum(region.network.roads.length_m[path])
    start, stop = np.searchsorted(reached_m, np.array(JAM_SHARES) * reached_m[-1])
    return Jam(path[start : stop + 1], start_s, start_s + JAM_S, JAM_KMH)


def probe_rounds(region: Region, path: Int32Array, jam: Jam) -> Iterator[list[ProbeBatch]]:
    """Yield, without end, what the vehicles send in each ROUND_S from the start of the jam."""
    rng = np.random.default_rng(0)
    town = random_paths(region.network, TOWN_PATHS, rng)
    jam_starts = int(np.flatnonzero(path == jam.roads[0])[0])
    due: dict[int, list[ProbeBatch]] = {}
    for number in count():
        now_s = jam.start_s + number * ROUND_S
        if number % round(DEPARTURES_EVERY_S / ROUND_S) == 0:
            paths = [town[each] for each in rng.integers(len(town), size=TOWN_DEPARTURES)]
            paths += [path[each:] for each in rng.integers(jam_starts // 2, jam_starts + 1, JAM_DEPARTURES)]
            trips = [Trip(each, now_s + rng.uniform(0, DEPARTURES_EVERY_S)) for each in paths]
            probes = drive(region, trips, rng, [jam], name=f"simulated-{number}")
            columns = (probes.vehicle, probes.time_s, probes.lon, probes.lat)
            for vehicle, time_s, lon, lat in zip(*(column.tolist() for column in columns), strict=True):
                batch = ProbeBatch(vehicle=probes.vehicles[vehicle])
                batch.fixes.add(time=timestamp(time_s), lon=lon, lat=lat)
                due.setdefault(int((time_s - jam.start_s) // ROUND_S), []).append(batch)
        yield due.pop(number, [])
