"""The searches of a matrix.

Each row is one ball on the overlay, with the cells above the targets' leaves opened. Cliques know no timed ban or
vehicle limit, so the cells that hold one are opened too, down to their roads. The last miles of several rows are
searched together, target by target, while that target's leaf is in the processor's cache.
"""

from collections.abc import Sequence

import numpy as np

from ebbway.kernel import BoolArray, Float64Array
from ebbway.network.anchors import Anchors
from ebbway.network.ragged import firsts, items_of_rows, rows_of_items
from ebbway.network.roads import NO_BAN
from ebbway.overlay.ball import LEAVES, NO_LEVEL, NOWHERE, Ball, grow_ball, labelled_s
from ebbway.overlay.cells import level_count
from ebbway.overlay.last_mile import Places, Rows, Seeds, Sources, Tally, reach_targets
from ebbway.routing.query import Query
from ebbway.routing.region import Region
from ebbway.search.ends import Trip
from ebbway.search.limits import Limits

_TARGETS_TO_OPEN_LEAF = 12  # so many searches in a leaf cost more than one through all of it
_FIRST_ROADS, _FIRST_ROADS_PER_TARGET, _GROWTH = 2000, 30, 1.3


class TargetSearch:
    """From any source to these targets. Several threads may use it at once."""

    def __init__(self, query: Query, targets: Sequence[Anchors], top_level: int, measured: bool) -> None:
        """`measured` asks for distances and CO2, for which no cells but leaves are crossed."""
        self._query, self._measured, self._targets = query, measured, _joined(targets)
        self._top_level = min(top_level, LEAVES) if measured else top_level
        self._unknown_s = np.where(np.diff(self._targets.first_anchor) > 0, np.nan, np.inf)
        self._opened = self._cells_to_open()
        self._seeds = self._seeds_of_targets()
        gates = len(query.metric.region.overlay.exit_road) if top_level != NO_LEVEL else 0
        self._first_roads = gates + _FIRST_ROADS + _FIRST_ROADS_PER_TARGET * len(targets)

    def rows(self, origins: Sequence[Anchors], depart_s: float) -> Rows:
        metric = self._query.metric
        rows = self._rows(origins, depart_s, self._top_level)
        arrive_s = depart_s + rows.durations_s.max(initial=0.0, where=rows.durations_s < np.inf)
        clocks_change = metric.region.has_traffic and depart_s < metric.clock(depart_s).change_s <= arrive_s
        return self._rows(origins, depart_s, NO_LEVEL) if clocks_change or np.isnan(rows.distances_m).any() else rows

    def _rows(self, origins: Sequence[Anchors], depart_s: float, top_level: int) -> Rows:
        metric, overlay, count = self._query.metric, self._query.metric.region.overlay, len(origins)
        unaimed, aimed = (metric.graph(depart_s, self._query.limits, landmarks=on) for on in (False, True))
        distances_m, co2_g = np.full((2, count, len(self._unknown_s) if self._measured else 0), np.inf)
        rows, seeds_s = (
            Rows(np.tile(self._unknown_s, (count, 1)), distances_m, co2_g),
            np.empty((count, len(self._seeds.road))),
        )
        roads = metric.region.network.road_count if self._measured else 0
        tally = Tally(self._query.curve, np.zeros(roads, np.int32), np.empty(roads), np.empty(roads))
        with self._query.another() as far, self._query.another() as near:
            ball_work = far.scratch.work

            def missing(first: int, stop: int, radius_s: float) -> int:
                sources = Sources(_joined(origins[first:stop]), depart_s, radius_s, seeds_s[first:stop], ball_work)
                some = Rows._make(table[first:stop] for table in rows)
                return reach_targets(
                    aimed, overlay, sources, self._targets, self._seeds, near.scratch.work, tally, some
                )

            for number, origin in enumerate(origins):
                ball = Ball(self._opened, top_level, counted=self._first_roads)
                while True:  # until the ball holds every road, or every target
                    grown = grow_ball(
                        unaimed, overlay, metric.cliques, Trip(origin, NOWHERE, depart_s), ball_work, ball
                    )
                    seeds_s[number] = labelled_s(ball_work, self._seeds.road)
                    if (grown.radius_s == np.inf and not self._measured) or not missing(
                        number, number + 1, grown.radius_s
                    ):
                        break
                    ball = ball._replace(counted=int(_GROWTH * ball.counted), resumed=True)
            missing(0, count, np.inf)
        return rows

    def _cells_to_open(self) -> BoolArray:
        region = self._query.metric.region
        overlay, cells = region.overlay, len(region.overlay.parent)
        if not cells or self._top_level == NO_LEVEL:
            return np.ones(cells, bool)
        leaves = overlay.leaf[self._targets.road]
        pairs = np.unique(rows_of_items(self._targets.first_anchor).astype(np.int64) * cells + leaves)
        opened = np.zeros(cells + 1, bool)  # the last element takes what is meant for NO_CELL
        opened[:-1] = np.bincount(pairs % cells, minlength=cells) >= _TARGETS_TO_OPEN_LEAF
        opened[overlay.leaf[_limited_roads(region, self._query.limits)]] = True
        opened[overlay.parent[leaves]] = True
        for _ in range(level_count(overlay)):
            opened[overlay.parent[opened[:-1]]] = True
        return opened[:-1]

    def _seeds_of_targets(self) -> Seeds:
        """A target's own roads, and the entries of its leaf if the ball passes those roads by."""
        region, targets = self._query.metric.region, self._targets
        overlay, interiors, road_count = region.overlay, region.interiors, region.network.road_count
        ends = targets.position > region.network.shapes.first_point[targets.road]
        target, road = rows_of_items(targets.first_anchor)[ends].astype(np.int64), targets.road[ends]
        passed_by = (overlay.cut_level[road] == 0) & ~np.r_[self._opened, True][overlay.leaf[road]]
        first, entry = items_of_rows(interiors.first_entry, overlay.leaf[road[passed_by]])
        pairs = np.r_[
            target * road_count + road,
            target[passed_by][rows_of_items(first)] * road_count + interiors.entry_road[entry],
        ]
        target, road = np.divmod(np.unique(pairs), road_count)
        first_seed, least_s = (
            firsts(np.bincount(target, minlength=len(self._unknown_s))),
            self._query.metric.bounds.least_s,
        )
        return Seeds(first_seed, road.astype(np.int64), region.network.turns_in, least_s)


def _joined(places: Sequence[Anchors]) -> Places:
    positions: Float64Array = np.concatenate([place.position for place in places])
    return Places(
        firsts(np.array([len(place.road) for place in places])),
        np.concatenate([place.road for place in places]),
        positions,
    )


def _limited_roads(region: Region, limits: Limits) -> BoolArray:
    """The roads that this vehicle may not always drive, or not always turn off."""
    turns = region.network.turns
    if not limits.apply:
        return np.zeros(region.network.road_count, bool)
    limited = (limits.ban != NO_BAN) | (limits.flags & limits.avoided != 0)
    limited |= (limits.max_height_m < limits.height_m) | (limits.max_weight_t < limits.weight_t)
    limited[np.searchsorted(turns.first_turn, np.flatnonzero(turns.ban != NO_BAN), side="right") - 1] = True
    return limited
