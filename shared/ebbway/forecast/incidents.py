"""Incidents: jams followed from their start to their end."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ebbway.forecast.jams import LEAST_LOST_S, Jam, jams_in
from ebbway.forecast.speeds import INTERVAL_S, RoadSpeeds
from ebbway.kernel import Int32Array
from ebbway.network.roads import Network
from ebbway.routing.region import Region

LEAST_LOST_TO_LAST_S = LEAST_LOST_S / 2  # lower than to start, so that an incident does not flicker
CLEAR_FOR_S = INTERVAL_S


@dataclass(frozen=True, eq=False)
class Incident:
    id: str
    start_s: float
    end_s: float | None
    jam: Jam  # as it last was


class IncidentTracker:
    def __init__(self, prefix: str = "", still_open: Iterable[Incident] = ()) -> None:
        """Ids start with `prefix`, and are otherwise a function of the jam."""
        self._prefix = prefix
        self.open = {incident.id: incident for incident in still_open}
        self._clear_since_s: dict[str, float] = {}

    def changes(self, region: Region, speeds: RoadSpeeds, now_s: float) -> list[Incident]:
        """Return the incidents that have started, moved or ended since the last call."""
        network, interval = region.network, int(now_s // INTERVAL_S)
        jams = jams_in(region, speeds, range(network.road_count), interval, LEAST_LOST_TO_LAST_S)
        owner = {
            junction: incident.id
            for incident in sorted(self.open.values(), key=lambda each: (each.start_s, each.id), reverse=True)
            for junction in _junctions(network, incident.jam.roads)
        }
        changes = []
        parts: dict[str, list[Jam]] = {}
        for jam in jams:
            touched = [self.open[owner[junction]] for junction in _junctions(network, jam.roads) & owner.keys()]
            if touched:
                parts.setdefault(min((each.start_s, each.id) for each in touched)[1], []).append(jam)
            elif jam.lost_s >= LEAST_LOST_S:
                changes.append(Incident(f"{self._prefix}{jam.since_s:.0f}-{jam.roads[0]}", jam.since_s, None, jam))
        for name, incident in self.open.items():
            if name in parts:
                self._clear_since_s.pop(name, None)
                jam = _joined(parts[name])
                if not np.array_equal(np.sort(jam.roads), np.sort(incident.jam.roads)):
                    changes.append(replace(incident, jam=jam))
            elif now_s - self._clear_since_s.setdefault(name, now_s) >= CLEAR_FOR_S:
                changes.append(replace(incident, end_s=self._clear_since_s.pop(name)))
        self.open = {
            name: each for name, each in (self.open | {c.id: c for c in changes}).items() if each.end_s is None
        }
        return changes


def _junctions(network: Network, roads: Int32Array) -> set[int]:
    return {*network.roads.tail[roads].tolist(), *network.roads.head[roads].tolist()}


def _joined(jams: list[Jam]) -> Jam:
    roads, delays_s, typical_s, since_s = zip(*jams, strict=True)
    return Jam(np.concatenate(roads), np.concatenate(delays_s), np.concatenate(typical_s), min(since_s))
