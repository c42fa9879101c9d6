"""Lists of lists stored as one array: the items of row i are first[i] .. first[i + 1]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Int32Array, Int64Array


def firsts(counts: NDArray[Any]) -> Int64Array:
    """Return the `first` array of rows with these lengths."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def rows_of_items(first: NDArray[Any]) -> Int32Array:
    """Return the row that each item belongs to."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def items_of_rows(first: NDArray[Any], rows: NDArray[Any]) -> tuple[Int64Array, Int64Array]:
    """Pick rows: return the `first` array of the selection, and where each of its items was."""
    return spans(first[rows], first[rows + 1])


def spans(starts: NDArray[Any], stops: NDArray[Any]) -> tuple[Int64Array, Int64Array]:
    """Return the ranges starts[i] .. stops[i] as rows: their `first` array and their items."""
    counts = stops - starts
    first = firsts(counts)
    return first, np.arange(first[-1]) + np.repeat(starts - first[:-1], counts)


def grouped(keys: NDArray[Any], key_count: int) -> tuple[Int64Array, Int64Array]:
    """Group positions by their key, keeping their order: return the `first` array and the positions."""
    return firsts(np.bincount(keys, minlength=key_count)), np.argsort(keys, kind="stable")
