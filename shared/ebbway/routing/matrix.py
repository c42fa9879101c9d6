"""Matrices: the fastest trips from each source to each target, time-dependent all the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import InvalidInput, NoRoadNearby
from ebbway.inputs.limits import MATRIX_DEPARTURES, MATRIX_ENTRIES, MATRIX_PLACES
from ebbway.inputs.places import Place, checked_place
from ebbway.kernel import Float64Array
from ebbway.network.anchors import Anchors
from ebbway.overlay.ball import ALL_LEVELS, NO_LEVEL, NOWHERE
from ebbway.parallel import core_count, in_parallel
from ebbway.routing.matrix_search import TargetSearch
from ebbway.routing.query import Query, check_method
from ebbway.routing.route import TrafficKind

_ROWS_TOGETHER = 64
_BATCHES_PER_CORE = 2  # between two looks at whether the caller still waits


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
                name: np.where(each < np.inf, each, np.array(None)).tolist()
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
        top_level = ALL_LEVELS if options.method == "fast" else NO_LEVEL
        self._search = TargetSearch(query, ends, top_level, bool(options.distances or options.co2))

    def __iter__(self) -> Iterator[MatrixRow]:
        departures, sources, _ = self.shape
        at_once = _BATCHES_PER_CORE * core_count()
        size = min(_ROWS_TOGETHER, -(-departures * sources // at_once))
        batches = (
            (departure, slice(first, first + size))
            for departure in range(departures)
            for first in range(0, sources, size)
        )
        while some := list(islice(batches, at_once)):
            stop_if_cancelled()
            for rows in in_parallel(lambda batch: self._rows(*batch), some):
                yield from rows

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

    def _rows(self, departure: int, sources: slice) -> list[MatrixRow]:
        depart_s, options = self._departs_s[departure], self._options
        return [
            MatrixRow(
                departure,
                source,
                durations_s,
                distances_m if options.distances else None,
                co2_g if options.co2 else None,
                self._query.traffic(depart_s, depart_s + durations_s.max(initial=0.0, where=durations_s < np.inf))[0],
            )
            for source, (durations_s, distances_m, co2_g) in enumerate(
                zip(*self._search.rows(self._sources[sources], depart_s), strict=True), sources.start
            )
        ]
