"""Private and destination-only roads: a trip may start or end there, but not pass through.

Searches know nothing of this. A zone's original roads can be started on and left, but not entered. Copies of them
can be entered, but lead only to other such copies. Where a zone is open at some hours or to light vehicles, a third
set of copies leads through it, with that ban or weight limit. Public roads that lie behind a zone are part of it.
"""

import numpy as np

from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.connectivity import in_largest, parts
from ebbway.network.drafts import DraftRoads, DraftTurns, picked, stacked
from ebbway.network.hours import Timetables
from ebbway.network.roads import NO_BAN, RESTRICTED

_NO_COPY = -1


def with_zones(
    roads: DraftRoads, turns: DraftTurns, length_m: Float64Array, timetables: Timetables
) -> tuple[DraftRoads, DraftTurns]:
    always = (roads.flags & RESTRICTED) != 0
    for_some = (roads.ends_only != NO_BAN) | np.isfinite(roads.max_through_t)
    if not (always | for_some).any():
        return roads, turns
    zone = _with_roads_behind(always | for_some, turns, length_m)
    passable = zone & ~_with_roads_behind(always, turns, length_m) if for_some.any() else np.zeros_like(zone)
    entering = _numbered(zone, len(zone))
    passing = _numbered(passable, len(zone) + int(zone.sum()))
    itself = np.arange(len(zone))
    public = np.where(zone, passing, itself)

    def between(sources: Int64Array, targets: Int64Array) -> DraftTurns:
        moved = turns._replace(source=sources[turns.source], onto=targets[turns.onto])
        return picked(moved, (moved.source != _NO_COPY) & (moved.onto != _NO_COPY))

    through = picked(roads, passable)
    np.minimum(through.max_weight_t, through.max_through_t, out=through.max_weight_t)
    for road in np.flatnonzero(through.ends_only != NO_BAN):
        closed = timetables.hours(through.ban[road]) | timetables.hours(through.ends_only[road])
        through.ban[road] = timetables.row(closed)
    return stacked(roads, picked(roads, zone), through), stacked(
        between(np.where(zone, itself, _NO_COPY), itself),
        between(public, public),
        between(public, entering),
        between(entering, entering),
    )


def _with_roads_behind(restricted: BoolArray, turns: DraftTurns, length_m: Float64Array) -> BoolArray:
    """Add the roads that are joined to the main public network only by restricted ones."""
    zone = restricted.copy()
    for connection in ("strong", "weak"):
        whole = parts(turns, np.ones_like(restricted), connection)
        zone |= ~in_largest(parts(turns, ~restricted, connection), whole, length_m * ~restricted)
    return zone


def _numbered(copied: BoolArray, first: int) -> Int64Array:
    return np.where(copied, first + np.cumsum(copied) - 1, _NO_COPY)
