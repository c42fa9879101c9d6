"""One thread's scratch memory for searches: a label per road, and a 4-ary heap of the roads still to scan.

A label counts only while its round is the current one, so starting a search clears nothing. A heap entry is the bits
of a float32 key above the road's number: one integer comparison orders them, and ties break the same way every time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Float32Array, Int32Array, Int64Array, UInt16Array, int64, step, uint64
from ebbway.lanes import LANES, float_bits

NOT_QUEUED = -1
_LAST_ROUND = 2**31 - 1

LABEL = np.dtype(
    [
        ("time_s", np.float64),  # when the road is entered, after the turn onto it
        ("ahead_s", np.float32),  # lower bound on the time from there to the goal
        ("round", np.int32),
        ("parent", np.int32),  # the road before; below 0 at the start of a path
        ("heap_index", np.int32),
        ("level", np.int32),  # of the overlay arc from the parent; 0 for a turn
        ("goal", np.int32),  # not 0 if the destination lies on the road
    ]
)
_STATUS = np.dtype([("round", np.int64), ("queued", np.int64), ("scanned", np.int64)])


class Workspace(NamedTuple):
    labels: NDArray[Any]
    heap: Int64Array
    status: NDArray[Any]  # one record
    goal_distances: UInt16Array  # the goal's row of landmark distances
    path: Int32Array
    # For searches on the overlay: per exit of a cell, the least time that its clique has offered in the cell's round.
    offered_s: Float32Array
    cell_round: Int32Array


def aligned_zeros(count: int, dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    size = count * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    skip = -memory.ctypes.data % 64
    return memory[skip : skip + size].view(dtype)


def new_workspace(road_count: int, exit_count: int = 0, cell_count: int = 0) -> Workspace:
    return Workspace(
        aligned_zeros(road_count, LABEL),
        np.empty(road_count + 4, np.int64),
        np.zeros(1, _STATUS),
        np.zeros(32, np.uint16),
        np.empty(road_count + 1, np.int32),
        np.zeros(exit_count + LANES, np.float32),
        np.zeros(cell_count, np.int32),
    )


@step
def start_search(work: Workspace) -> None:
    status = work.status[0]
    if status["round"] == _LAST_ROUND:
        for road in range(len(work.labels)):
            work.labels[road]["round"] = 0
        for cell in range(len(work.cell_round)):
            work.cell_round[cell] = 0
        status["round"] = 0
    status["round"] += 1
    status["queued"] = 0


@step
def is_labelled(work: Workspace, road: int) -> bool:
    return work.labels[road]["round"] == work.status[0]["round"]


@step
def open_label(work: Workspace, road: int, ahead_s: float) -> None:
    """Give a road its first label of this search: not reached yet."""
    label = work.labels[road]
    label["round"], label["time_s"], label["ahead_s"] = work.status[0]["round"], np.inf, ahead_s
    label["heap_index"], label["goal"] = NOT_QUEUED, 0


@step
def enqueue(work: Workspace, road: int, key: float) -> None:
    """Queue a labelled road under a key that is not negative, or lower its key."""
    index = int64(work.labels[road]["heap_index"])
    if index == NOT_QUEUED:
        index = work.status[0]["queued"]
        work.status[0]["queued"] = index + 1
    entry = int64(float_bits(key)) << 32 | road
    while index > 0 and entry < work.heap[(index - 1) >> 2]:
        _place(work, index, work.heap[(index - 1) >> 2])
        index = (index - 1) >> 2
    _place(work, index, entry)


@step
def has_key_below(work: Workspace, key: float) -> bool:
    """Keys are rounded, so this errs toward yes."""
    return work.status[0]["queued"] > 0 and work.heap[0] >> 32 <= float_bits(key)


@step
def dequeue(work: Workspace) -> int:
    heap, status = work.heap, work.status[0]
    road = heap[0] & 0xFFFFFFFF
    size = status["queued"] - 1
    status["queued"] = size
    status["scanned"] += 1
    entry = heap[size]
    # Padding with the last entry lets every node compare four children without a branch.
    heap[size + 1] = heap[size + 2] = heap[size + 3] = entry
    index = int64(0)
    while 4 * index + 1 < size:
        child = 4 * index + 1
        a, b, c, d = heap[child], heap[child + 1], heap[child + 2], heap[child + 3]
        left, right = min(a, b), min(c, d)
        if entry <= min(left, right):
            break
        _place(work, index, min(left, right))
        index = child + (int64(b < a) if left < right else 2 + int64(d < c))
    _place(work, index, entry)
    work.labels[road]["heap_index"] = NOT_QUEUED
    return road


@step
def _place(work: Workspace, index: int, entry: int) -> None:
    work.heap[uint64(index)] = entry
    work.labels[entry & 0xFFFFFFFF]["heap_index"] = index
