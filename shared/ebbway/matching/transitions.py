"""One step of the Viterbi algorithm, as one search on the turn graph.

A transition's cost is linear in the road distance less the straight distance, and the latter is the same for every
pair of candidates. So a single A* search, started from all earlier candidates at their scores, finds the best
predecessor of every new one. It also starts from the two columns before, at a penalty: that leaves out a wild fix.
"""

import numpy as np

from ebbway.kernel import rare_step, step
from ebbway.matching.lattice import LONGEST_TURN_S, NONE, Lattice, Streets, column_of
from ebbway.matching.records import Records
from ebbway.network.geodesy import distance_m

RADIUS_M = 60.0  # how far from its fix a candidate may lie
MOST_SKIPPED = 2
SKIP_M = 120.0
SKIP_M_PER_S = 4.0  # sparse fixes wind more between them, and must not be skipped for that
BEAM_M = 120.0
FASTEST_M_S = 55.0
LONGEST_DETOUR_M = 1200.0
FURTHEST_BACK_M = 50.0  # noise can move a standing vehicle back along its road
U_TURN_M = 100.0
METRES_PER_SECOND_SPENT = 4.0  # between sparse fixes, drivers prefer the quicker road


@rare_step
def connect(streets: Streets, lattice: Lattice, fixes: Records, column: int, first_label: int) -> int:
    """Score the candidates of `column` from those before it. Return the number of labels now in use."""
    roads, turns, shapes = streets.roads, streets.turns, streets.shapes
    candidates, labels, first = lattice.candidates, lattice.labels, lattice.first_candidate
    fix = fixes[lattice.column_fix[column]]
    label_count, queued, best = first_label, 0, np.inf

    # The sources come first, then the queue: both are "a road, left at some offset with some score".
    source = first[max(column - 1 - MOST_SKIPPED, 0)]
    limit = np.inf
    while source < first[column] or queued > 0:
        if source < first[column]:
            origin, label, driven_m = source, NONE, 0.0
            road, from_m, score = candidates[source].road, candidates[source].offset_m, candidates[source].score
            source += 1
            if score == np.inf:
                continue
        else:
            key, label = lattice.queue_key[0], lattice.queue_label[0]
            queued = _pop(lattice, queued)
            if key > min(best + BEAM_M, limit):
                break
            road, from_m, score = labels[label].road, 0.0, labels[label].score
            origin, driven_m = labels[label].source, float(labels[label].driven_m)
            if lattice.label_of[road] != label:
                continue
        origin_column = column_of(lattice, origin, column)
        before = fixes[lattice.column_fix[origin_column]]
        elapsed_s = fix.time_s - before.time_s
        if label == NONE:
            skipped = column - 1 - origin_column
            score += skipped**2 * (SKIP_M + SKIP_M_PER_S * elapsed_s / (skipped + 1))
            limit = min(limit, score + LONGEST_DETOUR_M + 3 * distance_m(before.lon, before.lat, fix.lon, fix.lat))
        reach_m = FASTEST_M_S * elapsed_s + RADIUS_M
        rate = 1 + METRES_PER_SECOND_SPENT * roads.free_flow_s[road] / roads.length_m[road]

        for target in range(first[column], first[column + 1]):
            candidate = candidates[target]
            if candidate.original == roads.original[road]:
                moved_m = candidate.offset_m - from_m
                total = score + (rate * moved_m if moved_m >= 0 else -2 * moved_m) + candidate.misfit
                if total < candidate.score and moved_m > -FURTHEST_BACK_M and driven_m + moved_m <= reach_m:
                    candidate.score, candidate.road, candidate.parent, candidate.label = total, road, origin, label
                    best = min(best, total)

        rest_m = roads.length_m[road] - from_m
        end = shapes.point_node[shapes.first_point[road + 1] - 1]
        to_go_m = max(distance_m(shapes.node_lon[end], shapes.node_lat[end], fix.lon, fix.lat) - RADIUS_M, 0.0)
        if driven_m + rest_m + to_go_m > reach_m:
            continue
        for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
            onto, turn_s = turns.onto[turn], min(turns.cost_s[turn], LONGEST_TURN_S)
            total = score + rate * rest_m + METRES_PER_SECOND_SPENT * turn_s
            if roads.head[onto] == roads.tail[road] and abs(roads.length_m[onto] - roads.length_m[road]) < 0.1:
                total += U_TURN_M
            known = lattice.label_of[onto]
            beaten = first_label <= known < label_count and labels[known].road == onto and labels[known].score <= total
            if not beaten and label_count < len(labels):
                new = labels[label_count]
                new.score, new.driven_m, new.turn_s = total, driven_m + rest_m, turn_s
                new.road, new.parent, new.source = onto, label, origin
                lattice.label_of[onto] = label_count
                queued = _push(lattice, queued, total + to_go_m, label_count)
                label_count += 1

    for target in range(first[column], first[column + 1]):
        if candidates[target].score > best + BEAM_M:
            candidates[target].score = np.inf
    return label_count if best < np.inf else NONE


@step
def _push(lattice: Lattice, size: int, key: float, label: int) -> int:
    keys, labels, at = lattice.queue_key, lattice.queue_label, size
    while at > 0 and keys[(at - 1) >> 1] > key:
        keys[at], labels[at] = keys[(at - 1) >> 1], labels[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], labels[at] = key, label
    return size + 1


@step
def _pop(lattice: Lattice, size: int) -> int:
    keys, labels, at = lattice.queue_key, lattice.queue_label, 0
    size -= 1
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[at], labels[at] = keys[child], labels[child]
        at = child
    keys[at], labels[at] = keys[size], labels[size]
    return size
