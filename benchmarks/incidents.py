"""Incident detection on simulated traffic in Porto: how soon, how surely, and how often for nothing."""

import numpy as np

from benchmarks.data import MIDNIGHT, region_folder
from benchmarks.measure import print_table
from ebbway.forecast.incidents import Incident, IncidentTracker
from ebbway.forecast.speeds import RoadSpeeds
from ebbway.inputs.probes import Probes
from ebbway.matching.records import fix_records
from ebbway.matching.stream import StreamMatcher
from ebbway.routing.region import Region
from ebbway.simulation.paths import random_paths
from ebbway.simulation.vehicles import Habits, Jam, Trip, drive

HOURS = 6
TRIPS_PER_HOUR = 2000
PATHS = 600
INCIDENTS = 90
INCIDENT_M, INCIDENT_S, INCIDENT_KMH = 500.0, 2400.0, (4.0, 10.0)
LOITERING_SHARE, LOITERING_KMH = 0.03, (0.3, 6.0)  # vehicles that park or crawl on a few roads, for their own reasons
HABITS = Habits(noise_m=10.0, driver_spread=0.15, road_spread=0.5)
ROUND_S = 30.0
LATE_S = 1200.0  # an alarm this long after a jam's end is still about that jam
FLOWS = ((0, 1), (1, 2), (2, 5), (5, 1000))  # probes in 5 minutes
START_S = MIDNIGHT.timestamp()


def placed_jams(region: Region, paths: list[np.ndarray], rng: np.random.Generator) -> list[Jam]:
    """Stretches of the vehicles' own paths, no two of which touch."""
    roads, jams = region.network.roads, []
    taken: set[int] = set()
    while len(jams) < INCIDENTS:
        path = paths[rng.integers(len(paths))]
        path = path[rng.integers(len(path)) :]
        count = np.searchsorted(np.cumsum(roads.length_m[path]), INCIDENT_M) + 1
        junctions = {*roads.tail[path[:count]].tolist(), *roads.head[path[:count]].tolist()}
        if count <= len(path) and not junctions & taken:
            taken |= junctions
            start_s = START_S + rng.uniform(1800, HOURS * 3600 - INCIDENT_S - 1800)
            jams.append(Jam(path[:count], start_s, start_s + INCIDENT_S, rng.uniform(*INCIDENT_KMH)))
    return jams


def fleets_of(region: Region, trips: list[Trip], jams: list[Jam], rng: np.random.Generator) -> list[Probes]:
    count = round(LOITERING_SHARE * len(trips))
    fleets = [drive(region, trips[count:], rng, jams, HABITS)]
    for number, trip in enumerate(trips[:count]):
        own = Jam(trip.path[rng.integers(len(trip.path)) :][:3], -np.inf, np.inf, rng.uniform(*LOITERING_KMH))
        fleets.append(drive(region, [trip], rng, [*jams, own], HABITS, f"loitering-{number}"))
    return fleets


def announcements(region: Region, fleets: list[Probes]) -> list[tuple[float, Incident]]:
    """Run the matcher and the detector as the service does, and note when each message would be sent."""
    names = [name for fleet in fleets for name in fleet.vehicles]
    firsts = np.cumsum([0, *(len(fleet.vehicles) for fleet in fleets)])
    vehicle = np.concatenate([fleet.vehicle + first for fleet, first in zip(fleets, firsts, strict=False)])
    fixes = np.concatenate([fix_records(fleet.time_s, fleet.lon, fleet.lat) for fleet in fleets])
    order = np.argsort(fixes["time_s"], kind="stable")
    ends_s = START_S + np.arange(ROUND_S, HOURS * 3600, ROUND_S)
    matcher, speeds, tracker, sent = StreamMatcher(region), RoadSpeeds(), IncidentTracker(), []
    for now_s, rows in zip(ends_s, np.split(order, np.searchsorted(fixes["time_s"][order], ends_s)), strict=False):
        present, number = np.unique(vehicle[rows], return_inverse=True)
        speeds.add(matcher.feed([names[each] for each in present], number.astype(np.int32), fixes[rows]))
        speeds.forget_before(int(now_s // 300) - 12)
        sent += [(now_s, incident) for incident in tracker.changes(region, speeds, now_s)]
    return sent


def is_about(jam: Jam, time_s: float, incident: Incident) -> bool:
    return jam.start_s <= time_s <= jam.end_s + LATE_S and bool(np.isin(incident.jam.roads, jam.roads).any())


def minutes(delays_s: list[float], share: float) -> str:
    return f"{np.quantile(delays_s, share) / 60:.1f} min" if delays_s else "-"


def main() -> None:
    region, rng = Region.open(region_folder("porto")), np.random.default_rng(1)
    paths = random_paths(region.network, PATHS, rng)
    chosen = rng.integers(PATHS, size=HOURS * TRIPS_PER_HOUR)
    trips = [Trip(paths[each], START_S + rng.uniform(0, HOURS * 3600)) for each in chosen]
    jams = placed_jams(region, paths, rng)
    sent = announcements(region, fleets_of(region, trips, jams, rng))

    flow = np.bincount(np.concatenate([trip.path for trip in trips])) / (12 * HOURS)
    ended_s = {incident.id: time_s for time_s, incident in sent if incident.end_s is not None}
    rows, real = [], set()
    for least, most in FLOWS:
        these, delays_s, overstays_s = [jam for jam in jams if least <= np.median(flow[jam.roads]) < most], [], []
        for jam in these:
            alarms = [(time_s, each.id) for time_s, each in sent if each.end_s is None and is_about(jam, time_s, each)]
            real |= {name for _, name in alarms}
            if alarms and alarms[0][0] <= jam.end_s:
                delays_s.append(alarms[0][0] - jam.start_s)
                overstays_s.append(max(ended_s.get(name, START_S + HOURS * 3600) for _, name in alarms) - jam.end_s)
        label = f"{least} to {most}" if most < 1000 else f"{least} or more"
        found = f"{len(delays_s)} of {len(these)}"
        rows.append([label, found, minutes(delays_s, 0.5), minutes(delays_s, 0.9), minutes(overstays_s, 0.5)])
    header = ["probes in 5 minutes", "found while they lasted", "median delay", "90th percentile", "end, median delay"]
    print_table("Simulated incidents in Porto", header, rows)
    raised = {incident.id for _, incident in sent}
    print(f"\nFalse alarms: {len(raised - real)} of {len(raised)}, in {HOURS} hours and {len(trips):,} trips.")


if __name__ == "__main__":
    main()
