"""Following many vehicles at once, a fix at a time.

A track holds its last few fixes in time order. Once the vehicle has moved on from some of them, those are decided and
reported, and the last of them anchors the next decision. Every rule looks only at the fixes so far and their order,
never at how they were batched.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Int32Array, kernel, rare_step, step
from ebbway.matching.lattice import NONE, Lattice, Streets
from ebbway.matching.records import Record, Records
from ebbway.matching.timing import LATE, MATCHED, REDUNDANT, UNMATCHED, WRITTEN, Output, close_traversal, report
from ebbway.matching.viterbi import GAP_S, decode
from ebbway.network.geodesy import distance_m

HELD = 16
CLOSEST_S = 4.0  # denser fixes add noise, not knowledge
LOOKAHEAD_FIXES = 2
LOOKAHEAD_S = 20.0  # also how far out of order a fix may surely come
LOOKAHEAD_M = 60.0
DECIDE_EVERY_S = 30.0
IDLE_S = 300.0
FORGET_S = 3600.0
OTHER_DAY_S = 6 * 3600.0  # if several fixes in a row are this much older than their track, it had a wrong date
IN_STEP_S = 600.0
STRANGERS = 8
ROOM_FOR_ONE_DECISION = 1 << 14

# How much time has passed in the stream. It follows the fixes, but not those of a few vehicles with another date.
STREAM = np.dtype([("elapsed_s", "f8"), ("latest_s", "f8"), ("stranger", "u8"), ("strangers", "i8")])


class Tracks(NamedTuple):
    stream: Record  # one record
    tracks: Records
    fixes: Records  # [track, HELD]


@kernel
def follow(streets: Streets, lattice: Lattice, state: Tracks, slots: Int32Array, fixes: Records, output: Output) -> int:
    """Give each fix to the track in its slot; one without a time decides all that the track holds.

    Returns how many were taken, which is fewer than all if the output must be emptied first.
    """
    stream = state.stream[0]
    for index in range(len(fixes)):
        if output.counts[WRITTEN] + ROOM_FOR_ONE_DECISION > len(output.traversals):
            return index
        track, held, fix = state.tracks[slots[index]], state.fixes[slots[index]], fixes[index]
        idle_s = stream.elapsed_s - track.heard_s
        if not np.isnan(fix.time_s):
            track.of_other_day = track.of_other_day + 1 if fix.time_s < track.decided_s - OTHER_DAY_S else 0
        afresh = idle_s > FORGET_S or track.of_other_day > LOOKAHEAD_FIXES
        if not track.flushed and (np.isnan(fix.time_s) or idle_s > IDLE_S or afresh):
            _decide(streets, lattice, track, held, track.held, output)
            close_traversal(streets, track, output)
            track.flushed = 1
        if np.isnan(fix.time_s):
            continue
        if afresh:
            track.held, track.anchor_road, track.open_road, track.decided_s = 0, NONE, NONE, -np.inf
        _advance(stream, track.vehicle, fix.time_s)
        if fix.time_s <= track.decided_s:
            output.counts[LATE] += 1
        elif _hold(track, held, fix, output):
            track.heard_s, track.flushed = stream.elapsed_s, 0
            ripe = _last_ripe(held, track.held)
            if ripe > 0 and (track.held == HELD or held[ripe].time_s - held[0].time_s >= DECIDE_EVERY_S):
                _decide(streets, lattice, track, held, ripe, output)
            if track.held == HELD:  # it is standing, and the ends of a standstill say all about it
                _drop(track, held, HELD // 2, HELD // 2 + 1)
                output.counts[REDUNDANT] += 1
    return len(fixes)


@step
def _advance(stream: Record, vehicle: np.uint64, time_s: float) -> None:
    ahead_s = time_s - stream["latest_s"]
    if abs(ahead_s) <= IN_STEP_S:
        stream["strangers"] = 0
        if ahead_s > 0:
            stream["elapsed_s"] += ahead_s
            stream["latest_s"] = time_s
    elif vehicle != stream["stranger"]:
        stream["stranger"] = vehicle
        stream["strangers"] += 1
        if stream["strangers"] >= STRANGERS:
            stream["latest_s"], stream["strangers"] = time_s, 0


@step
def _hold(track: Record, held: Records, fix: Record, output: Output) -> bool:
    count = at = track["held"]
    if count > 0:
        newest_s = held[count - 1].time_s
        alone = count == 1 or newest_s - held[count - 2].time_s > GAP_S
        if alone and newest_s - fix["time_s"] > IN_STEP_S:  # the newest had a wrong date
            count = at = track["held"] = count - 1
            output.counts[UNMATCHED] += 1
    while at > 0 and held[at - 1].time_s > fix["time_s"]:
        at -= 1
    for neighbour in range(max(at - 1, 0), min(at + 1, count)):
        if abs(held[neighbour].time_s - fix["time_s"]) < CLOSEST_S:
            output.counts[REDUNDANT] += 1
            return False
    for later in range(count, at, -1):
        held[later] = held[later - 1]
    held[at] = fix
    track["held"] = count + 1
    return True


@step
def _last_ripe(held: Records, count: int) -> int:
    """The last fix that the vehicle has clearly left behind, by each of its newest fixes."""
    for index in range(count - 1 - LOOKAHEAD_FIXES, 0, -1):
        ripe = held[count - 1].time_s - held[index].time_s >= LOOKAHEAD_S
        for newer in range(count - LOOKAHEAD_FIXES, count):
            ripe &= distance_m(held[index].lon, held[index].lat, held[newer].lon, held[newer].lat) >= LOOKAHEAD_M
        if ripe:
            return index
    return 0


@rare_step
def _decide(streets: Streets, lattice: Lattice, track: Record, held: Records, ripe: int, output: Output) -> None:
    """Report the held fixes up to number `ripe`, and any run that is over."""
    while track["held"] > 1 and ripe > 0:
        count, anchor = track["held"], track["anchor_road"]
        end, _, over = decode(streets, lattice, held[:count], anchor, track["anchor_m"])
        over |= ripe >= count > end
        last = end - 1 if over else min(ripe, end - 1)
        while last > 0 and np.isnan(lattice.along_m[last]):
            last -= 1
        if anchor == NONE and (over or last > 0):
            output.counts[MATCHED if last > 0 else UNMATCHED] += 1
        if last > 0:
            stretch = lattice.path[report(streets, lattice, held[:end], last, track, output)]
            track["anchor_road"], track["anchor_m"] = stretch.road, lattice.along_m[last] - stretch.start_m
            track["decided_s"] = held[last].time_s
        if over:
            close_traversal(streets, track, output)
            track["anchor_road"] = NONE
            last += 1
        _drop(track, held, 0, last)
        ripe = ripe - last if over else 0


@step
def _drop(track: Record, held: Records, start: int, stop: int) -> None:
    for index in range(stop, track["held"]):
        held[index - (stop - start)] = held[index]
    track["held"] -= stop - start
