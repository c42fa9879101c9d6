"""From a matched path to traversals: when the vehicle entered each road, and how long it took.

The time between two fixes goes first to the turns between them, at the map's cost, and then to the roads in
proportion to their free-flow times. A traversal that is still open when the decided fixes end waits in the track.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Int64Array, rare_step, step
from ebbway.matching.lattice import NONE, Lattice, Streets
from ebbway.matching.records import Record, Records, mixed

STANDSTILL_M = 30.0  # a vehicle that stays within this much of its path is standing
LONGEST_TRAVERSAL_S = 90.0  # a crawl is reported as it goes, not when the road ends
SHORTEST_PART_M = 5.0
WAITING_S = 75.0  # a vehicle that stands this long where its trace starts or ends is not in traffic

# What the matcher remembers of a vehicle, besides its undecided fixes.
TRACK = np.dtype(
    [
        ("vehicle", "u8"),  # a hash of its name
        ("heard_s", "f8"),  # the stream's elapsed time at its last fix
        ("decided_s", "f8"),  # a fix up to this time comes too late
        ("anchor_m", "f8"),
        ("anchor_road", "i8"),  # where its first held fix lies, if that is decided; or NONE
        ("held", "i8"),
        ("flushed", "i2"),  # 1 if nothing has come since all was decided
        ("of_other_day", "i2"),  # how many fixes in a row were far too late
        ("open_road", "i4"),  # this and the rest describe the open traversal, if there is one
        ("open_fix_s", "f8"),  # the last fix before it began
        ("open_enter_s", "f8"),
        ("open_duration_s", "f8"),
        ("open_length_m", "f8"),
        ("open_standing_s", "f8"),
    ]
)

WRITTEN, MATCHED, UNMATCHED, LATE, REDUNDANT = range(5)


class Output(NamedTuple):
    traversals: Records
    counts: Int64Array  # by the constants above: traversals written, then fixes by their fate


@rare_step
def report(streets: Streets, lattice: Lattice, fixes: Records, last: int, track: Record, output: Output) -> int:
    """Write the traversals up to fix `last`, which is on the path. Return the index of its road in the path."""
    roads, path, along_m = streets.roads, lattice.path, lattice.along_m
    at = before = ahead = 0
    standing_s, standing_until_s = 0.0, -np.inf
    for index in range(1, last + 1):
        if np.isnan(along_m[index]):
            output.counts[UNMATCHED] += 1
            continue
        output.counts[MATCHED] += 1
        from_s, elapsed_s = fixes[before].time_s, fixes[index].time_s - fixes[before].time_s
        from_m, to_m = along_m[before], along_m[index]

        ahead = max(ahead, before)
        while ahead + 1 < len(fixes) and not along_m[ahead + 1] > from_m + STANDSTILL_M:
            ahead += 1
        if from_s > standing_until_s or fixes[ahead].time_s - from_s > standing_s:
            standing_s, standing_until_s = fixes[ahead].time_s - from_s, fixes[ahead].time_s
            at_an_end = (before == 0 and track["anchor_road"] == NONE) or ahead == last == len(fixes) - 1
            if at_an_end and standing_s >= WAITING_S:
                standing_s = np.inf

        free_s, turns_s, final = 0.0, 0.0, at
        while True:
            road, start_m = path[final].road, path[final].start_m
            free_s += _overlap_m(streets, road, start_m, from_m, to_m) * roads.free_flow_s[road] / roads.length_m[road]
            if to_m <= start_m + roads.length_m[road] + 1e-3:
                break
            turns_s += path[final].turn_s
            final += 1
        turning_s = min(turns_s, 0.5 * elapsed_s)

        clock_s = from_s
        for stretch in range(at, final + 1):
            road = path[stretch].road
            if track["open_road"] == NONE:
                track["open_road"], track["open_fix_s"], track["open_enter_s"] = roads.original[road], from_s, clock_s
                track["open_duration_s"] = track["open_length_m"] = track["open_standing_s"] = 0.0
            length_m = _overlap_m(streets, road, path[stretch].start_m, from_m, to_m)
            share = length_m * roads.free_flow_s[road] / roads.length_m[road] / free_s if free_s > 0 else 1.0
            track["open_length_m"] += length_m
            track["open_duration_s"] += share * (elapsed_s - turning_s)
            track["open_standing_s"] = max(track["open_standing_s"], standing_s)
            clock_s += share * (elapsed_s - turning_s) + turning_s * path[stretch].turn_s / max(turns_s, 1e-9)
            crawling = track["open_duration_s"] >= LONGEST_TRAVERSAL_S and track["open_length_m"] >= STANDSTILL_M
            if stretch < final or crawling:
                close_traversal(streets, track, output)
        at, before = final, index
    return at


@rare_step
def close_traversal(streets: Streets, track: Record, output: Output) -> None:
    road, written = track["open_road"], output.counts[WRITTEN]
    track["open_road"] = NONE
    if road == NONE or written == len(output.traversals) or track["open_duration_s"] < 1e-3:
        return
    if track["open_length_m"] >= min(SHORTEST_PART_M, 0.99 * streets.roads.length_m[road]):
        traversal = output.traversals[written]
        moment = mixed(track["vehicle"] ^ mixed(np.uint64(np.int64(1000 * track["open_fix_s"]))))
        shapes, point = streets.shapes, streets.shapes.first_point[road]
        for end in range(2):  # by its nodes, which outlast the road's number
            moment = mixed(moment + np.uint64(shapes.node_id[shapes.point_node[point + end]]))
        traversal.id = moment
        traversal.road, traversal.enter_s = road, track["open_enter_s"]
        traversal.duration_s, traversal.length_m = track["open_duration_s"], track["open_length_m"]
        traversal.standing_s = track["open_standing_s"]
        output.counts[WRITTEN] += 1


@step
def _overlap_m(streets: Streets, road: int, start_m: float, from_m: float, to_m: float) -> float:
    return max(min(to_m, start_m + streets.roads.length_m[road]) - max(from_m, start_m), 0.0)
