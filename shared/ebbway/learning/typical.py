"""The typical week that a history implies.

A road's delay is its given delay, plus the wait at its kind of junction, times the factors of its groups. Learning
always starts from the week that the region was built with, so nothing is applied twice.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from ebbway.delay.clock import DAY_S, WEEK_S, local_times_s
from ebbway.delay.functions import Week
from ebbway.delay.week import period_of, sample_week, week_from_samples
from ebbway.forecast.speeds import INTERVAL_S, STEPS_PER_HOUR, summed_by_key
from ebbway.kernel import Float64Array, Int64Array
from ebbway.learning.effects import Factors, Samples
from ebbway.learning.groups import SLOT_S, SLOTS, effects_of, junction_kinds
from ebbway.learning.history import History, version_of
from ebbway.network.roads import Network, RoadClass
from ebbway.progress import Progress, silent
from ebbway.routing.region import Region

MOST_VALUES = 30_000_000  # a larger week is sampled more coarsely, down to every two hours
STEPS_S = (300, 900, 1800, 3600, 7200)
ROADS_PER_CHUNK = 50_000
WAIT_PRIOR_PROBES = 300.0
FASTEST_SHARE = 0.5  # of the free-flow time


def with_learning(region: Region, history: History, progress: Progress = silent) -> Region:
    """Return the region with all of the history in its week, or as it is if nothing is new."""
    hours = history.hours()
    stamp = stamp_of(region, history, hours)
    if not hours or stamp == region.learned:
        return region
    week = learned_week(region, history, hours, progress)
    if week is region.week:  # none of it is on this map
        return region
    return replace(region.with_week(week, progress), given_week=starting_week(region, history), learned=stamp)


def starting_week(region: Region, history: History) -> Week:
    """What a region has learned from another history cannot be learned again, so it is built upon."""
    return region.given_week if region.given_week and region.learned.startswith(history.identity) else region.week


def stamp_of(region: Region, history: History, hours: Mapping[int, int]) -> str:
    """Return a name for the week that learning gives. After the slash, it is the same for equal histories."""
    start = starting_week(region, history)
    digest = hashlib.sha256(f"{region.fingerprint} {region.zone.key} {version_of(hours)}".encode())
    for values in (start.least_s, start.values_s):
        digest.update(values.data)
    return f"{history.identity}/{digest.hexdigest()[:16]}"


def learned_week(region: Region, history: History, hours: Mapping[int, int], progress: Progress = silent) -> Week:
    network, start = region.network, starting_week(region, history)
    road, slot, probes, spent_s = _by_slot(region, history, hours, progress)
    if not len(road):
        return start
    progress("Learning", 0.0)
    given_s = np.empty(len(road))
    for each in np.unique(slot).tolist():
        given_s[slot == each] = sample_week(start, road[slot == each], np.array([each * SLOT_S]))[:, 0]
    waits_s = _junction_waits_s(network, road, probes, given_s, spent_s)
    factors = Factors(effects_of(network), Samples(road, slot, probes * (given_s + waits_s[road]), spent_s))

    # Without both working days and weekends there is nothing to tell the days apart by.
    days = np.unique(slot * SLOT_S // DAY_S)
    period_s = WEEK_S if period_of(start) == WEEK_S or days[0] < 5 <= days[-1] or len(days) > 3 else DAY_S
    roads = np.unique(network.roads.original).astype(np.int64)
    times_s = np.arange(0.0, period_s, _step_s(start, len(roads), period_s))
    shown_days = [0] if period_s == WEEK_S else days.tolist()
    delays_s = np.empty((len(roads), len(times_s)), np.float32)
    for first in range(0, len(roads), ROADS_PER_CHUNK):
        progress("Learning", 0.5 + 0.5 * first / len(roads))
        chunk = roads[first : first + ROADS_PER_CHUNK]
        factor = sum(_factors_at(factors, chunk, times_s + day * DAY_S) for day in shown_days) / len(shown_days)
        before_s = sample_week(start, chunk, times_s)
        by_timetable = network.labels.road_class[chunk, None] == RoadClass.FERRY
        learned_s = np.where(by_timetable, before_s, (before_s + waits_s[chunk, None]) * factor)
        fastest_s = np.minimum(FASTEST_SHARE * network.roads.free_flow_s[chunk], start.least_s[chunk])
        delays_s[first : first + ROADS_PER_CHUNK] = np.maximum(learned_s, fastest_s[:, None])
    return week_from_samples(network, roads, delays_s, period_s)[0]


def _by_slot(
    region: Region, history: History, hours: Mapping[int, int], progress: Progress
) -> tuple[Int64Array, Int64Array, Float64Array, Float64Array]:
    """Return rows of road, slot of the local week, number of probes, and their time."""
    parts = [np.empty((3, 0), np.int64)]
    for done, hour in enumerate(hours):
        progress("Reading the history", done / len(hours))
        intervals = range(hour * STEPS_PER_HOUR, (hour + 1) * STEPS_PER_HOUR)
        cells = history.speeds(region, range(hour, hour + 1)).cells(intervals, range(region.network.road_count))
        local_s = local_times_s(region.zone, (np.array(intervals) + 0.5) * INTERVAL_S)
        slot = (np.round(local_s / SLOT_S).astype(np.int64) % SLOTS)[cells.interval - intervals.start]
        sums = np.round(1000 * np.array([cells.driven_m, cells.spent_s])).astype(np.int64)
        parts.append(summed_by_key(np.vstack([cells.road * SLOTS + slot, sums])))
        if len(parts) > 24:
            parts = [summed_by_key(np.hstack(parts))]
    key, millimetres, milliseconds = summed_by_key(np.hstack(parts))
    road, slot = np.divmod(key, SLOTS)
    return road, slot, millimetres / 1000 / region.network.roads.length_m[road], milliseconds / 1000


def _junction_waits_s(
    network: Network, road: Int64Array, probes: Float64Array, given_s: Float64Array, spent_s: Float64Array
) -> Float64Array:
    """Return each road's wait beyond its turns' costs: the part of the time spent that does not grow with the road."""
    kind, classes = junction_kinds(network), len(RoadClass)
    # Each road counts for a few probes at most, so that one jam does not become the wait at every junction.
    weight = np.sqrt(probes / np.maximum(np.bincount(road, probes)[road] / 5, 1.0) / (given_s + 10))
    column = np.c_[network.labels.road_class[road], classes + kind[road]].ravel()
    values = (weight[:, None] * np.c_[given_s, np.ones(len(road))]).ravel()
    design = csr_array((values, column, np.arange(0, len(column) + 1, 2)), (len(road), classes + kind.max() + 1))
    ridge = np.r_[np.full(classes, 1e-6), np.full(kind.max() + 1, WAIT_PRIOR_PROBES / 20)]
    root = np.linalg.cholesky((design.T @ design).toarray() + np.diag(ridge))
    solution, _ = nnls(root.T, np.linalg.solve(root, design.T @ (weight * spent_s / probes)))
    return solution[classes + kind]


def _factors_at(factors: Factors, roads: Int64Array, times_s: Float64Array) -> Float64Array:
    before, share = np.divmod(times_s / SLOT_S, 1)
    slots, column = np.unique(np.r_[before, before + (share > 0)].astype(np.int64) % SLOTS, return_inverse=True)
    table = factors.of(roads, slots)
    return table[:, column[: len(times_s)]] * (1 - share) + table[:, column[len(times_s) :]] * share


def _step_s(start: Week, road_count: int, period_s: int) -> int:
    """As fine as the given week or the slots, where the memory allows."""
    gaps_s = np.diff(start.times_s)
    finest_s = min(SLOT_S, float(np.median(gaps_s[gaps_s > 0]))) if len(gaps_s) else SLOT_S
    room = max(MOST_VALUES, 1.5 * len(start.values_s))
    return next((step for step in STEPS_S if step >= finest_s and road_count * period_s / step <= room), STEPS_S[-1])
