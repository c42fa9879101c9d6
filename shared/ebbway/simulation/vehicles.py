"""Simulated probe vehicles: they drive the typical week, slow down in jams, and report noisy fixes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ebbway.inputs.probes import Probes
from ebbway.kernel import Float64Array, Int32Array
from ebbway.matching.lattice import LONGEST_TURN_S
from ebbway.network.geodesy import METRES_PER_DEGREE
from ebbway.network.ragged import items_of_rows, rows_of_items
from ebbway.network.roads import Network
from ebbway.routing.region import Region


@dataclass(frozen=True, eq=False)
class Jam:
    """A vehicle that enters one of the roads between the two times drives it at no more than this speed."""

    roads: Int32Array
    start_s: float
    end_s: float
    speed_kmh: float


@dataclass(frozen=True)
class Habits:
    """How vehicles differ from the typical one, and how they report."""

    fix_every_s: float = 15.0
    noise_m: float = 5.0  # standard deviation, east and north
    driver_spread: float = 0.1  # of the logarithm of a vehicle's pace
    road_spread: float = 0.15  # likewise, on each road


class Trip(NamedTuple):
    path: Int32Array
    depart_s: float


def drive(
    region: Region,
    trips: Sequence[Trip],
    rng: np.random.Generator,
    jams: Sequence[Jam] = (),
    habits: Habits | None = None,
    name: str = "simulated",
) -> Probes:
    """Return the fixes of the trips in time order. Trip i is the vehicle NAME-i."""
    habits = habits or Habits()
    jams_on: dict[int, list[Jam]] = {}
    for jam in jams:
        for road in jam.roads.tolist():
            jams_on.setdefault(road, []).append(jam)
    traces = [np.empty((4, 0))]
    for number, trip in enumerate(trips):
        moments_s, reached_m = _schedule(region, trip, rng, jams_on, habits)
        time_s = np.arange(trip.depart_s, moments_s[-1], habits.fix_every_s)
        lon, lat = places_along(region.network, trip.path, np.interp(time_s, moments_s, reached_m))
        east, north = rng.normal(0.0, habits.noise_m / METRES_PER_DEGREE, (2, len(time_s)))
        traces.append(np.array([np.full(len(lon), number), time_s, lon + east / np.cos(np.radians(lat)), lat + north]))
    fixes = np.hstack(traces)
    vehicle, time_s, lon, lat = fixes[:, np.argsort(fixes[1], kind="stable")]
    unknown = np.full(len(time_s), np.nan)
    names = [f"{name}-{number}" for number in range(len(trips))]
    return Probes(names, vehicle.astype(np.int32), time_s, lon, lat, unknown, unknown, [])


def places_along(network: Network, path: Int32Array, along_m: Float64Array) -> tuple[Float64Array, Float64Array]:
    shapes = network.shapes
    first, point = items_of_rows(shapes.first_point, path)
    starts_m = np.r_[0.0, np.cumsum(network.roads.length_m[path], dtype=np.float64)]
    point_m, node = starts_m[rows_of_items(first)] + shapes.point_offset_m[point], shapes.point_node[point]
    return np.interp(along_m, point_m, shapes.node_lon[node]), np.interp(along_m, point_m, shapes.node_lat[node])


def _schedule(
    region: Region, trip: Trip, rng: np.random.Generator, jams_on: dict[int, list[Jam]], habits: Habits
) -> tuple[Float64Array, Float64Array]:
    """Return when the vehicle reaches and leaves the end of each road, and how far along its path that is."""
    network, path = region.network, trip.path
    length_m = network.roads.length_m[path].astype(np.float64)
    pace = rng.lognormal(rng.normal(0.0, habits.driver_spread), habits.road_spread, len(path))
    driving_s = pace * region.typical_delays_s(path, np.array([trip.depart_s]))[:, 0]
    turning_s = _turn_costs_s(network, path)
    for at, road in enumerate(path.tolist()):
        for jam in jams_on.get(road, ()):
            if jam.start_s <= trip.depart_s + driving_s[:at].sum() + turning_s[:at].sum() < jam.end_s:
                driving_s[at] = max(driving_s[at], pace[at] * 3.6 * length_m[at] / jam.speed_kmh)
    moments_s = trip.depart_s + np.cumsum(np.r_[0.0, np.c_[driving_s, turning_s].ravel()])
    return moments_s, np.r_[0.0, np.repeat(np.cumsum(length_m), 2)]


def _turn_costs_s(network: Network, path: Int32Array) -> Float64Array:
    first, turn = items_of_rows(network.turns.first_turn, path[:-1])
    at = rows_of_items(first)
    taken = network.roads.original[network.turns.onto[turn]] == path[at + 1]
    costs_s = np.zeros(len(path))
    costs_s[at[taken]] = np.minimum(network.turns.cost_s[turn[taken]], LONGEST_TURN_S)
    return costs_s
