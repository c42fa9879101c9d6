"""Adding a file of probes to the history."""

from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from ebbway.forecast.speeds import PARKED_S
from ebbway.inputs.probes import Probes
from ebbway.learning.history import FixIds, History
from ebbway.matching.records import FIX, TRAVERSAL, fix_records, mixed, rows_by_vehicle
from ebbway.matching.stream import END_OF_TRACE, StreamMatcher
from ebbway.progress import Progress, silent
from ebbway.routing.region import Region


class Added(NamedTuple):
    fixes: int
    known_fixes: int  # learned before, and not counted again
    unmatched_fixes: int
    traces: int  # vehicles with any new fix
    unmatched_traces: int  # of those, the ones that drove no road of the map
    traversals: int
    stops: int  # traversals left out because the vehicle had parked


def add_probes(region: Region, history: History, probes: Probes, progress: Progress = silent) -> Added:
    """Match as the service would, and store the outcome. A trace off the map is not marked as learned."""
    ids = _fix_ids(probes)
    known = history.knows(ids)
    fixes = fix_records(probes.time_s, probes.lon, probes.lat, probes.speed_kmh, probes.heading)
    matcher, end = StreamMatcher(region), np.array([END_OF_TRACE], FIX)
    found, used, traces, unmatched_fixes = [], np.zeros(len(probes), bool), 0, 0
    for vehicle, rows in enumerate(rows_by_vehicle(probes)):
        progress("Matching", vehicle / len(probes.vehicles))
        rows = rows[~known[rows]]
        if len(rows):
            traces, before = traces + 1, matcher.counts
            trace = np.concatenate([fixes[rows], end])
            traversals = matcher.feed([probes.vehicles[vehicle]], np.zeros(len(trace), np.int32), trace)
            placed = matcher.counts.matched + matcher.counts.redundant - before.matched - before.redundant
            unmatched_fixes += len(rows) - placed
            if len(traversals):
                used[rows] = True
                found.append(traversals)
    traversals = np.concatenate([np.empty(0, TRAVERSAL), *found])
    added = history.add(region, traversals, fixes=FixIds(ids.ids[used], ids.time_s[used]))
    stops = int(np.count_nonzero(traversals["standing_s"] >= PARKED_S))
    return Added(len(probes), int(known.sum()), unmatched_fixes, traces, traces - len(found), added, stops)


def _fix_ids(probes: Probes) -> FixIds:
    """A vehicle's name, the second and the place to 10 m, so that the same fix saved another way is the same."""
    names = b"".join(blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest() for name in probes.vehicles)
    ids = np.frombuffer(names, "<u8")[probes.vehicle]
    for column in (probes.time_s, probes.lon * 1e4, probes.lat * 1e4):
        ids = mixed(ids + np.floor(column).astype(np.int64).view(np.uint64))
    return FixIds(ids, probes.time_s)
