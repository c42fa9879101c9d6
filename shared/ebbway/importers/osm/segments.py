"""The segments of a map's ways that a car can drive, each once per direction."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebbway.importers.osm.extract import Extract, parse_tags
from ebbway.importers.osm.restrictions import Step
from ebbway.importers.osm.ways import Carriageway, way_use
from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.geodesy import distance_m
from ebbway.network.ragged import grouped, rows_of_items

USED_WAYS = "ways"
CUT_WAYS = "ways cut off at the map's edge"
_NONE = -1


@dataclass(frozen=True, eq=False)
class Segments:
    tail: Int64Array  # index into the node arrays
    head: Int64Array
    length_m: Float64Array
    way_id: Int64Array
    along_way: BoolArray
    carriageway: Int64Array  # index into `carriageways`
    carriageways: list[Carriageway]
    node_id: Int64Array  # ascending
    node_lon: Float64Array
    node_lat: Float64Array

    def node(self, node_id: int) -> int | None:
        node = int(np.searchsorted(self.node_id, node_id))
        return node if node < len(self.node_id) and self.node_id[node] == node_id else None

    def find(self, step: Step) -> int | None:
        if (tail := self.node(step.tail)) is None:
            return None
        first, leaving = self._by_tail
        for segment in leaving[first[tail] : first[tail + 1]].tolist():
            if self.way_id[segment] == step.way and self.node_id[self.head[segment]] == step.head:
                return segment
        return None

    @cached_property
    def _by_tail(self) -> tuple[Int64Array, Int64Array]:
        return grouped(self.tail, len(self.node_id))


def drivable_segments(extract: Extract, account: Counter[str]) -> Segments:
    way_of_point = rows_of_items(extract.first_point)
    ids, lon, lat = extract.point_id, extract.point_lon, extract.point_lat
    start = np.flatnonzero((way_of_point[:-1] == way_of_point[1:]) & (ids[:-1] != ids[1:]))
    length_m = distance_m(lon[start], lat[start], lon[start + 1], lat[start + 1])
    way = way_of_point[start]
    way_length_m = np.bincount(way, np.nan_to_num(length_m), len(extract.way_id)).astype(np.float64)
    of_way, carriageways = _carriageways_of_ways(extract, way_length_m, account)

    drivable, located = (of_way[way] != _NONE).any(axis=1), ~np.isnan(length_m)
    account[USED_WAYS] = int(np.count_nonzero(np.bincount(way[drivable & located])))
    account[CUT_WAYS] = int(np.count_nonzero(np.bincount(way[drivable & ~located])))
    start, way, length_m = (column[drivable & located] for column in (start, way, length_m))
    points = np.stack([start, start + 1], axis=1)
    node_id, example, ends = np.unique(ids[points.ravel()], return_index=True, return_inverse=True)
    point, ends = points.ravel()[example], ends.reshape(-1, 2)
    pair, backward = np.nonzero(of_way[way] != _NONE)
    return Segments(
        ends[pair, backward],
        ends[pair, 1 - backward],
        length_m[pair],
        extract.way_id[way[pair]],
        backward == 0,
        of_way[way[pair], backward],
        carriageways,
        node_id,
        lon[point],
        lat[point],
    )


def _carriageways_of_ways(
    extract: Extract, length_m: Float64Array, account: Counter[str]
) -> tuple[Int64Array, list[Carriageway]]:
    """Return [way, forward or backward], numbering the different carriageways."""
    numbers: dict[Carriageway, int] = {}

    def number(carriageway: Carriageway | None) -> int:
        return _NONE if carriageway is None else numbers.setdefault(carriageway, len(numbers))

    # Extracts that were joined hold the ways of their overlap twice; the later copy stands.
    latest = np.zeros(len(extract.way_id), np.bool_)
    latest[len(latest) - 1 - np.unique(extract.way_id[::-1], return_index=True)[1]] = True
    counts = np.bincount(extract.way_tags[latest], minlength=len(extract.tag_texts)).tolist()
    of_tags, timed = [], {}
    for tags, (text, count) in enumerate(zip(extract.tag_texts, counts, strict=True)):
        notes: set[str] = set()
        use = way_use(parse_tags(text), notes)
        of_tags.append((number(use.forward), number(use.backward)))
        account.update(dict.fromkeys(notes, count))
        if use.duration_s:
            timed[tags] = use, use.duration_s
    of_way = np.array(of_tags, np.int64).reshape(-1, 2)[extract.way_tags]
    for way in np.flatnonzero(np.isin(extract.way_tags, list(timed))):
        use, duration_s = timed[extract.way_tags[way]]
        speed_kmh = 3.6 * max(length_m[way], 1.0) / duration_s
        of_way[way] = [number(side and side._replace(speed_kmh=speed_kmh)) for side in (use.forward, use.backward)]
    of_way[~latest] = _NONE
    return of_way, list(numbers)
