"""Porto's taxi trips, split by trip into a part to learn from and a part to test on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.data import DATA
from ebbway.inputs.probes import Probes, read_probes
from ebbway.matching.records import Records, fix_records, rows_by_vehicle
from ebbway.network.geodesy import distance_m
from ebbway.routing.region import Region

TEST_SHARE = 0.3
_COLUMNS = ("vehicle", "time_s", "lon", "lat", "speed_kmh", "heading")


class Taxis(NamedTuple):
    probes: Probes
    traces: list[Records]  # by vehicle, which is a trip
    held_out: np.ndarray

    def of(self, chosen: np.ndarray) -> Probes:
        rows = chosen[self.probes.vehicle]
        return replace(self.probes, **{name: getattr(self.probes, name)[rows] for name in _COLUMNS})

    def direct(self, chosen: np.ndarray) -> list[Records]:
        return [trace for trace, wanted in zip(self.traces, chosen, strict=True) if wanted and _is_direct(trace)]


def read_taxis(region: Region) -> Taxis:
    probes = read_probes(DATA / "gps" / "porto-taxi.csv", region.zone)
    fixes = fix_records(probes.time_s, probes.lon, probes.lat)
    held_out = np.random.default_rng(0).random(len(probes.vehicles)) < TEST_SHARE
    return Taxis(probes, [fixes[rows] for rows in rows_by_vehicle(probes)], held_out)


def _is_direct(trace: Records) -> bool:
    lon, lat = trace["lon"], trace["lat"]
    steps_m, ends_m = distance_m(lon[:-1], lat[:-1], lon[1:], lat[1:]), distance_m(lon[0], lat[0], lon[-1], lat[-1])
    return bool(len(trace) >= 12 and ends_m > 1000 and steps_m.sum() < 1.8 * ends_m and steps_m.max() <= 700)
