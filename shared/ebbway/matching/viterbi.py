"""The most likely path under a run of fixes: a hidden Markov model whose states are places on roads.

A candidate is scored by its distance from the fix and by the fix's heading, if it has one. A fix close to the one
before gets no column, so the noise of a standing vehicle cannot add up to a loop. A run ends at a gap in time, or
where several fixes in a row cannot be reached.
"""

import numpy as np

from ebbway.kernel import kernel, rare_step, step
from ebbway.matching.lattice import NONE, Lattice, Streets, column_of
from ebbway.matching.records import Record, Records
from ebbway.matching.transitions import MOST_SKIPPED, RADIUS_M, connect
from ebbway.network.geodesy import bearing_deg, distance_m, offset_m
from ebbway.network.snapping import roads_near

NOISE_M = 10.0
DETOUR_SCALE_M = 12.0  # a detour this long makes a path e times less likely
WRONG_HEADING_M = 40.0  # at right angles
STANDING_M = 20.0
GAP_S = 150.0
LONGEST_STAND_S = 3600.0  # a vehicle that has not moved may be silent for this long


@kernel
def decode(
    streets: Streets, lattice: Lattice, fixes: Records, anchor_road: int, anchor_m: float
) -> tuple[int, int, bool]:
    """Match the run that starts at the first of these fixes, which rise in time. An anchor says where that one lies.

    Fills `lattice.path` and `lattice.along_m`. Returns the number of fixes in the run, the number of roads, and
    whether the run is over, whatever fixes may follow.
    """
    first, candidates = lattice.first_candidate, lattice.candidates
    first[0] = 0
    columns = label_count = end = missed = 0
    for index in range(len(fixes)):
        fix = fixes[index]
        lattice.along_m[index] = np.nan
        if index > 0 and _is_gap(fixes, end - 1, index):
            missed = MOST_SKIPPED + (index + 1 < len(fixes))  # one fix alone may only have a wrong date
            break
        if 0 < index < len(fixes) - 1 and _apart_m(fixes, lattice.column_fix[columns - 1], index) < STANDING_M:
            end, missed = index + 1, 0
            continue
        lattice.column_fix[columns] = index
        if index == 0 and anchor_road != NONE:
            candidates[0].road, candidates[0].offset_m, first[1] = anchor_road, anchor_m, 1
            candidates[0].score, candidates[0].parent, candidates[0].label = 0.0, NONE, NONE
        else:
            _add_candidates(streets, lattice, fix, columns)
        labels_after = NONE if first[columns + 1] == first[columns] else 0
        if labels_after != NONE and index > 0:
            labels_after = connect(streets, lattice, fixes, columns, label_count)
        if labels_after != NONE:
            columns, label_count, end, missed = columns + 1, labels_after, index + 1, 0
        elif index == 0 or (index == 1 and anchor_road == NONE and _first_is_wild(fixes)):
            return 1, 0, True
        else:
            missed += 1
            if missed > MOST_SKIPPED:
                break
    if _last_is_wild(lattice, fixes, columns - 1):
        columns, end = columns - 1, lattice.column_fix[columns - 1]
    return end, _trace_back(streets, lattice, fixes[:end], columns - 1), missed > MOST_SKIPPED


@step
def _apart_m(fixes: Records, a: int, b: int) -> float:
    return distance_m(fixes[a].lon, fixes[a].lat, fixes[b].lon, fixes[b].lat)


@step
def _is_gap(fixes: Records, a: int, b: int) -> bool:
    silent_s = fixes[b].time_s - fixes[a].time_s
    return silent_s > LONGEST_STAND_S or (silent_s > GAP_S and _apart_m(fixes, a, b) > RADIUS_M)


@step
def _first_is_wild(fixes: Records) -> bool:
    """Where the second fix cannot be reached from the first, the third tells which of them is wrong."""
    return len(fixes) > 2 and _apart_m(fixes, 1, 2) < _apart_m(fixes, 0, 2) / 2


@step
def _last_is_wild(lattice: Lattice, fixes: Records, column: int) -> bool:
    """Whether the best path reaches the last column only by leaving out a fix that fits much better."""
    if column < 2 or lattice.candidates[_best_in(lattice, column)].parent >= lattice.first_candidate[column - 1]:
        return False
    earlier, skipped, last = lattice.column_fix[column - 2], lattice.column_fix[column - 1], lattice.column_fix[column]
    return _apart_m(fixes, earlier, skipped) < _apart_m(fixes, earlier, last) / 3


@step
def _best_in(lattice: Lattice, column: int) -> int:
    best = lattice.first_candidate[column]
    for other in range(best + 1, lattice.first_candidate[column + 1]):
        if lattice.candidates[other].score < lattice.candidates[best].score:
            best = other
    return best


@step
def _add_candidates(streets: Streets, lattice: Lattice, fix: Record, column: int) -> None:
    nearby, shapes = lattice.nearby, streets.shapes
    count = roads_near(streets.grid, shapes, fix["lon"], fix["lat"], RADIUS_M, nearby)
    lattice.first_candidate[column + 1] = lattice.first_candidate[column] + count
    for found in range(count):
        misfit = DETOUR_SCALE_M * 0.5 * (nearby.distance_m[found] / NOISE_M) ** 2
        if not np.isnan(fix["heading"]):
            a, b = shapes.point_node[nearby.point[found]], shapes.point_node[nearby.point[found] + 1]
            bearing = bearing_deg(shapes.node_lon[a], shapes.node_lat[a], shapes.node_lon[b], shapes.node_lat[b])
            misfit += WRONG_HEADING_M * (1 - np.cos(np.radians(bearing - fix["heading"])))
        candidate = lattice.candidates[lattice.first_candidate[column] + found]
        candidate.score, candidate.misfit = misfit if column == 0 else np.inf, misfit
        candidate.original = candidate.road = nearby.road[found]
        candidate.offset_m, candidate.parent, candidate.label = nearby.offset_m[found], NONE, NONE


@rare_step
def _trace_back(streets: Streets, lattice: Lattice, fixes: Records, column: int) -> int:
    """Write the best path and each fix's place on it. Distances count back from the start of its last road."""
    candidates, labels, path, along_m = lattice.candidates, lattice.labels, lattice.path, lattice.along_m
    chosen = _best_in(lattice, column)
    count, start_m, later = 1, 0.0, len(fixes)
    path[0].road, path[0].start_m, path[0].turn_s = candidates[chosen].road, 0.0, 0.0
    while chosen != NONE:
        column = column_of(lattice, chosen, column)
        index = lattice.column_fix[column]
        along_m[index] = start_m + candidates[chosen].offset_m
        _place_standing(lattice, fixes, index, later)
        label, chosen, later = candidates[chosen].label, candidates[chosen].parent, index
        while label != NONE:
            path[count].turn_s = labels[label].turn_s
            label = labels[label].parent
            road = candidates[chosen].road if label == NONE else labels[label].road
            start_m -= streets.roads.length_m[road]
            path[count].road, path[count].start_m = road, start_m
            count += 1
    for front in range(count // 2):
        a, b = path[front], path[count - 1 - front]
        a.road, a.start_m, a.turn_s, b.road, b.start_m, b.turn_s = (
            b.road, b.start_m, b.turn_s, a.road, a.start_m, a.turn_s
        )  # fmt: skip
    furthest_m = -np.inf
    for index in range(len(fixes)):
        if not np.isnan(along_m[index]):
            along_m[index] = furthest_m = max(along_m[index], furthest_m)
    return count


@step
def _place_standing(lattice: Lattice, fixes: Records, index: int, later: int) -> None:
    """Place the fixes close to a matched one, up to the next matched one, by how far they have come toward it."""
    along_m, here, there = lattice.along_m, fixes[index], fixes[min(later, len(fixes) - 1)]
    ahead_m = max(along_m[later] - along_m[index], 0.0) if later < len(fixes) else 0.0
    east, north = offset_m(here.lon, here.lat, there.lon, there.lat)
    for between in range(index + 1, later):
        x, y = offset_m(here.lon, here.lat, fixes[between].lon, fixes[between].lat)
        if x * x + y * y < STANDING_M**2:
            moved_m = (x * east + y * north) / np.sqrt(east * east + north * north + 1e-9)
            along_m[between] = along_m[index] + min(max(moved_m, 0.0), ahead_m)
