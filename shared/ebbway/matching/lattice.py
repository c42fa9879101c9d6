"""The matcher's view of the map, and the room that it works in.

Scores are negative log likelihoods, in metres of detour: a candidate this far off the fix is as unlikely as a path
this much longer than the straight line.
"""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array, step
from ebbway.matching.records import Records
from ebbway.network.roads import Roads, Shapes, Turns
from ebbway.network.snapping import Nearby, RoadGrid, room_for_nearby
from ebbway.routing.region import Region

NONE = -1
CANDIDATES = 12
LONGEST_TURN_S = 20.0  # a larger cost is a deterrent, not time that a driver spends

# A place on a road where a fix may have been taken.
CANDIDATE = np.dtype(
    [
        ("score", "f8"),  # of the best path that ends here; inf if there is none
        ("misfit", "f8"),  # the emission's part of it
        ("offset_m", "f8"),
        ("original", "i4"),
        ("road", "i4"),  # the original or the copy by which that path arrives
        ("parent", "i4"),  # the candidate before it on that path
        ("label", "i4"),  # of its road; NONE if the path has not left the parent's
    ]
)

# The start of a road, as reached by the search between two fixes.
LABEL = np.dtype(
    [
        ("score", "f8"),
        ("driven_m", "f4"),
        ("turn_s", "f4"),  # the cost of the turn onto it
        ("road", "i4"),
        ("parent", "i4"),  # the label before it
        ("source", "i4"),  # the candidate that its path left
    ]
)

# A road of the decoded path.
STRETCH = np.dtype([("start_m", "f8"), ("turn_s", "f4"), ("road", "i4")])


class Streets(NamedTuple):
    roads: Roads
    turns: Turns
    shapes: Shapes
    grid: RoadGrid


class Lattice(NamedTuple):
    """Column c holds the candidates first_candidate[c] .. first_candidate[c + 1], for the fix column_fix[c]."""

    nearby: Nearby
    column_fix: Int32Array
    first_candidate: Int32Array
    candidates: Records
    labels: Records
    label_of: Int32Array  # per road; believed only if that label is of this search and names the road
    queue_key: Float64Array
    queue_label: Int32Array
    path: Records
    along_m: Float64Array  # per fix: how far along the path it lies; NaN if it was left out


def streets_of(region: Region) -> Streets:
    return Streets(region.network.roads, region.network.turns, region.network.shapes, region.grid)


def room_for_lattice(streets: Streets, fix_count: int) -> Lattice:
    """A trace that outgrows the labels is split. Pages that are never written cost nothing."""
    label_count = 200_000 + 400 * fix_count
    return Lattice(
        room_for_nearby(CANDIDATES),
        np.empty(fix_count + 1, np.int32),
        np.empty(fix_count + 2, np.int32),
        np.empty(CANDIDATES * (fix_count + 1), CANDIDATE),
        np.empty(label_count, LABEL),
        np.zeros(len(streets.roads.head), np.int32),
        np.empty(label_count),
        np.empty(label_count, np.int32),
        np.empty(label_count + 2, STRETCH),
        np.empty(fix_count),
    )


@step
def column_of(lattice: Lattice, candidate: int, newest: int) -> int:
    """The column of a candidate that is known to lie in column `newest` or shortly before."""
    while lattice.first_candidate[newest] > candidate:
        newest -= 1
    return newest
