"""Joining segments into lines that run from junction to junction."""

from typing import NamedTuple

import numpy as np

from ebbway.importers.osm.segments import Segments
from ebbway.kernel import BoolArray, Int64Array
from ebbway.network.drafts import offsets_m
from ebbway.network.ragged import firsts, grouped
from ebbway.network.roads import Shapes


class Chains(NamedTuple):
    lines: Shapes
    line_of_segment: Int64Array
    last_segment: Int64Array  # of each line


def chained(segments: Segments, pinned: BoolArray) -> Chains:
    """A node is no junction if it is not pinned, has two neighbours, and nothing changes there."""
    before = _segments_before(segments, pinned)
    start, rank = _ranked(before)
    if (in_ring := before[start] != start).any():
        # A ring without a junction gets one at its lowest node.
        pinned = pinned.copy()
        pinned[_lowest_nodes(segments.tail, before)[in_ring]] = True
        start, rank = _ranked(_segments_before(segments, pinned))
    starts = np.flatnonzero(rank == 0)
    line = (np.cumsum(rank == 0) - 1)[start]
    counts = np.bincount(line)
    first_point = firsts(counts + 1)
    point_node, steps_m = np.empty(first_point[-1], np.int32), np.zeros(first_point[-1])
    point_node[first_point[:-1]] = segments.tail[starts]
    point_node[first_point[line] + rank + 1] = segments.head
    steps_m[first_point[line] + rank + 1] = segments.length_m
    last_segment = np.empty(len(starts), np.int64)
    is_last = rank == counts[line] - 1
    last_segment[line[is_last]] = np.flatnonzero(is_last)
    nodes = segments.node_id, segments.node_lon, segments.node_lat
    lines = Shapes(first_point.astype(np.int32), point_node, offsets_m(first_point, steps_m), *nodes)
    return Chains(lines, line, last_segment)


def _segments_before(segments: Segments, pinned: BoolArray) -> Int64Array:
    """Return the segment that each continues, or itself if it starts a line."""
    tail, head = segments.tail, segments.head
    first_out, leaving = grouped(tail, len(pinned))
    first_in, arriving = grouped(head, len(pinned))
    degree = np.where(np.diff(first_out) == np.diff(first_in), np.diff(first_out), 0) * ~pinned
    before = np.arange(len(tail))

    def continues(into: Int64Array, out: Int64Array) -> BoolArray:
        return (segments.carriageway[into] == segments.carriageway[out]) & (tail[into] != head[out])

    one_way = np.flatnonzero(degree == 1)
    into, out = arriving[first_in[one_way]], leaving[first_out[one_way]]
    joins = continues(into, out)
    before[out[joins]] = into[joins]

    two_way = np.flatnonzero(degree == 2)
    into, other_into = arriving[first_in[two_way]], arriving[first_in[two_way] + 1]
    out, other_out = leaving[first_out[two_way]], leaving[first_out[two_way] + 1]
    out, other_out = np.where(head[out] == tail[into], (other_out, out), (out, other_out))
    joins = continues(into, out) & continues(other_into, other_out)
    joins &= (head[out] == tail[other_into]) & (head[other_out] == tail[into])
    before[out[joins]], before[other_out[joins]] = into[joins], other_into[joins]
    return before


def _ranked(before: Int64Array) -> tuple[Int64Array, Int64Array]:
    """Return the first segment of each segment's line and how many lie between, by doubling the steps back."""
    start, rank = before, (before != np.arange(len(before))).astype(np.int64)
    for _ in range(len(before).bit_length()):
        if not (further := rank[start]).any():
            break
        start, rank = start[start], rank + further
    return start, rank


def _lowest_nodes(tail: Int64Array, before: Int64Array) -> Int64Array:
    lowest = tail
    for _ in range(len(before).bit_length()):
        lowest, before = np.minimum(lowest, lowest[before]), before[before]
    return lowest
