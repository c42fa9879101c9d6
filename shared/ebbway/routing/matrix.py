"""Matrices: the fastest trips from each source to each target, time-dependent all the way.

Each row is one ball on the overlay, with the cells above the targets' leaves opened. Cliques know no timed ban or
vehicle limit, so the cells that hold one are opened too, down to their roads.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import InvalidInput, NoRoadNearby
from ebbway.inputs.limits import MATRIX_DEPARTURES, MATRIX_ENTRIES, MATRIX_PLACES
from ebbway.inputs.places import Place, checked_place
from ebbway.kernel import BoolArray, Float64Array
from ebbway.network.anchors import Anchors
from ebbway.network.ragged import firsts, rows_of_items
from ebbway.network.roads import NO_BAN
from ebbway.overlay.ball import ALL_LEVELS, LEAVES, NO_LEVEL, NOWHERE, Ball, grow_ball
from ebbway.overlay.cells import level_count
from ebbway.overlay.last_mile import Row, Source, Tally, Targets, reach_targets
from ebbway.parallel import core_count, in_parallel
from ebbway.routing.query import Query, check_method
from ebbway.routing.region import Region
from ebbway.routing.route import TrafficKind
from ebbway.search.ends import Trip
from ebbway.search.limits import Limits

_ROWS_PER_CORE = 16  # between two looks at whether the caller still waits
_TARGETS_TO_OPEN_LEAF = 6  # so many searches in a leaf cost more than one through all of it
_FIRST_ROADS, _FIRST_ROADS_PER_TARGET, _GROWTH = 2000, 30, 1.3


class MatrixRow(NamedTuple):
    """The trips from one source at one departure: a value per target, inf if it cannot be reached."""

    departure: int
    source: int
    durations_s: Float64Array
    distances_m: Float64Array | None
    co2_g: Float64Array | None
    traffic: TrafficKind


@dataclass(eq=False)
class Matrix:
    """Values are [source, target], or [departure, source, target] for a list of departures."""

    durations_s: Float64Array
    distances_m: Float64Array | None
    co2_g: Float64Array | None
    departs: list[datetime]
    traffic: TrafficKind
    traffic_version: int
    notes: list[str]  # the places that have no road nearby

    def as_dict(self) -> dict[str, Any]:
        """The matrix as values that JSON can hold, with null for what cannot be reached."""
        asked = {"durations_s": self.durations_s, "distances_m": self.distances_m, "co2_g": self.co2_g}
        return {
            **{
                name: np.where(each < np.inf, each.astype(object), None).tolist()
                for name, each in asked.items()
                if each is not None
            },
            "departs": [depart.isoformat() for depart in self.departs],
            "traffic": self.traffic,
            "traffic_version": self.traffic_version,
            "notes": self.notes,
        }


class MatrixOptions(NamedTuple):
    distances: bool
    co2: bool
    method: str
    radius_m: float


class MatrixRows:
    """A checked request. Iterating computes its rows, by departure and then source, on one version of the traffic."""

    def __init__(
        self,
        query: Query,
        sources: Sequence[Place],
        targets: Sequence[Place],
        departs_s: Sequence[float],
        options: MatrixOptions,
    ) -> None:
        check_method(options.method)
        self.shape = (len(departs_s), len(sources), len(targets))
        if 0 in self.shape:
            raise InvalidInput("a matrix needs a source, a target and a departure at least")
        MATRIX_PLACES.check(max(self.shape[1:]), "the matrix")
        MATRIX_DEPARTURES.check(len(departs_s), "the matrix")
        MATRIX_ENTRIES.check(len(departs_s) * len(sources) * len(targets), "the matrix")
        self.traffic_version, self.notes = query.metric.version, list[str]()
        self._query, self._departs_s, self._options = query, departs_s, options
        with query:
            self._sources = self._snapped(sources, "source")
            ends = self._snapped(targets, "target")
        self._targets = Targets(
            firsts(np.array([len(end.road) for end in ends])), *map(np.concatenate, zip(*ends, strict=True))
        )
        self._unknown_s = np.where(np.diff(self._targets.first_anchor) > 0, np.nan, np.inf)
        self._measured = options.distances or options.co2
        self._opened = self._cells_to_open()
        self._top_level = NO_LEVEL if options.method != "fast" else LEAVES if self._measured else ALL_LEVELS

    def __iter__(self) -> Iterator[MatrixRow]:
        count = self.shape[0] * self.shape[1]
        cores = min(core_count(), count)
        roads = self._query.metric.region.network.road_count if self._measured else 0
        tallies = [Tally(self._query.curve, np.zeros(roads, np.int32), *np.empty((2, roads))) for _ in range(cores)]
        for start in range(0, count, _ROWS_PER_CORE * cores):
            stop_if_cancelled()
            numbers = range(start, min(start + _ROWS_PER_CORE * cores, count))
            waiting = iter(numbers)
            done = in_parallel(lambda tally, waiting=waiting: self._rows(waiting, tally), tallies)  # type: ignore[misc]
            yield from sorted((row for rows in done for row in rows), key=lambda row: row[:2])

    def collected(self, by_departure: bool) -> Matrix:
        wanted = (True, self._options.distances, self._options.co2)
        tables = [np.empty(self.shape) if asked else None for asked in wanted]
        kinds = set()
        for row in self:
            kinds.add(row.traffic)
            for table, values in zip(tables, row[2:5], strict=True):
                if table is not None:
                    table[row.departure, row.source] = values
        shaped: list[Any] = [table if table is None or by_departure else table[0] for table in tables]
        departs = [datetime.fromtimestamp(each, self._query.metric.region.zone) for each in self._departs_s]
        traffic = "live" if "live" in kinds else kinds.pop()
        return Matrix(shaped[0], shaped[1], shaped[2], departs, traffic, self.traffic_version, self.notes)

    def _snapped(self, places: Sequence[Place], role: str) -> list[Anchors]:
        anchors, far = [], []
        for number, place in enumerate(places):
            try:
                anchors.append(self._query.scratch.snapper.anchors(checked_place(place), self._options.radius_m))
            except NoRoadNearby as error:
                anchors.append(NOWHERE)
                far.append(f"{role} {number}: {error}")
            except InvalidInput as error:
                raise InvalidInput(f"{role} {number}: {error}") from None
        if len(far) == len(places):
            raise NoRoadNearby(far[0])
        self.notes += far
        return anchors

    def _cells_to_open(self) -> BoolArray:
        region = self._query.metric.region
        overlay = region.overlay
        if not len(overlay.parent):
            return np.zeros(0, bool)
        leaves, cells = overlay.leaf[self._targets.road], len(overlay.parent)
        pairs = np.unique(rows_of_items(self._targets.first_anchor).astype(np.int64) * cells + leaves)
        opened = np.zeros(cells + 1, bool)  # the last element takes what is meant for NO_CELL
        opened[:-1] = np.bincount(pairs % cells, minlength=cells) >= _TARGETS_TO_OPEN_LEAF
        opened[overlay.leaf[_limited_roads(region, self._query.limits)]] = True
        opened[overlay.parent[leaves]] = True
        for _ in range(level_count(overlay)):
            opened[overlay.parent[opened[:-1]]] = True
        return opened[:-1]

    def _rows(self, numbers: Iterator[int], tally: Tally) -> list[MatrixRow]:
        rows = []
        with self._query.another() as far, self._query.another() as near:
            tally.round[:] = 0  # another workspace counts its rounds anew
            for number in numbers:
                departure, source = divmod(number, self.shape[1])
                depart_s, metric = self._departs_s[departure], far.metric
                row = self._row(far, near, Trip(self._sources[source], NOWHERE, depart_s), tally, self._top_level)
                arrive_s = depart_s + row.durations_s.max(initial=0.0, where=row.durations_s < np.inf)
                clocks_change = metric.region.has_traffic and depart_s < metric.clock(depart_s).change_s <= arrive_s
                if clocks_change or np.isnan(row.distances_m).any():
                    row = self._row(far, near, Trip(self._sources[source], NOWHERE, depart_s), tally, NO_LEVEL)
                distances_m, co2_g = (
                    row.distances_m if self._options.distances else None,
                    row.co2_g if self._options.co2 else None,
                )
                rows.append(
                    MatrixRow(
                        departure, source, row.durations_s, distances_m, co2_g, far.traffic(depart_s, arrive_s)[0]
                    )
                )
        return rows

    def _row(self, far: Query, near: Query, trip: Trip, tally: Tally, top_level: int) -> Row:
        """Grow the ball in rounds, until it holds every target or every road."""
        metric, region = far.metric, far.metric.region
        unaimed, aimed = (metric.graph(trip.depart_s, far.limits, landmarks=on) for on in (False, True))
        row = Row(self._unknown_s.copy(), *np.full((2, self.shape[2] if self._measured else 0), np.inf))
        ball = Ball(self._opened, top_level, counted=_FIRST_ROADS + _FIRST_ROADS_PER_TARGET * self.shape[2])
        cells, work = (region.overlay, region.interiors), far.scratch.work
        while True:
            radius_s = grow_ball(unaimed, region.overlay, metric.cliques, trip, work, ball).radius_s
            source = Source(trip.origin, trip.depart_s, radius_s, work, self._opened, top_level != NO_LEVEL)
            if not reach_targets(aimed, cells, source, self._targets, near.scratch.work, tally, row):
                return row
            ball = ball._replace(counted=int(_GROWTH * ball.counted), resumed=True)


def _limited_roads(region: Region, limits: Limits) -> BoolArray:
    """The roads that this vehicle may not always drive, or not always turn off."""
    turns = region.network.turns
    if not limits.apply:
        return np.zeros(region.network.road_count, bool)
    limited = (limits.ban != NO_BAN) | (limits.flags & limits.avoided != 0)
    limited |= (limits.max_height_m < limits.height_m) | (limits.max_weight_t < limits.weight_t)
    limited[np.searchsorted(turns.first_turn, np.flatnonzero(turns.ban != NO_BAN), side="right") - 1] = True
    return limited
