"""Sets of live slices of cells, as ranges on one line of integers: a key is a cell above a slice's number."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.ragged import spans
from ebbway.overlay.cliques import LIVE_SLICE_S

_BITS = 32
_SLICE_OF_1970 = 1 << 31


class Ranges(NamedTuple):
    """Ascending and apart."""

    start: Int64Array
    stop: Int64Array


def key_at(cell: NDArray[Any], time_s: Any) -> Int64Array:
    """The key of the slice that starts at or before a time."""
    return (cell.astype(np.int64) << _BITS) + _SLICE_OF_1970 + np.floor(time_s / LIVE_SLICE_S).astype(np.int64)


def key_from(cell: NDArray[Any], time_s: Any) -> Int64Array:
    """The key of the slice that starts at or after a time."""
    return key_at(cell, np.ceil(time_s / LIVE_SLICE_S) * LIVE_SLICE_S)


def cell_of(key: Int64Array) -> Int64Array:
    return key >> _BITS


def time_of(key: Int64Array) -> Float64Array:
    return ((key & (1 << _BITS) - 1) - _SLICE_OF_1970) * LIVE_SLICE_S


def slices_in(seconds: Any) -> Int64Array:
    return np.ceil(seconds / LIVE_SLICE_S).astype(np.int64)


def merged(start: Int64Array, stop: Int64Array) -> Ranges:
    start, stop = np.sort(start), np.sort(stop)
    apart = np.ones(len(start) + 1, bool)
    apart[1:-1] = start[1:] > stop[:-1]
    return Ranges(start[apart[:-1]], stop[apart[1:]])


def in_parents(ranges: Ranges, parent: NDArray[Any]) -> Ranges:
    cell = cell_of(ranges.start)
    shift = (parent[cell] - cell) << _BITS
    return merged(ranges.start + shift, ranges.stop + shift)


def meets(ranges: Ranges, start: Int64Array, stop: Int64Array) -> BoolArray:
    """Whether each of some other ranges has a key in common with the set."""
    return np.searchsorted(ranges.stop, start, side="right") < np.searchsorted(ranges.start, stop)


def keys_in(ranges: Ranges) -> Int64Array:
    return spans(ranges.start, ranges.stop)[1]


def positions(keys: Int64Array, wanted: Int64Array) -> tuple[Int64Array, BoolArray]:
    """Where each wanted key is among ascending keys, and whether it is there at all."""
    index = np.searchsorted(keys, wanted)
    return index, index < np.searchsorted(keys, wanted, side="right")
