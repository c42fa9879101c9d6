"""What a count yields: how many ways there are at each cost, and a sample of each kind.

Counts are floats, since those of a city pass 2**64. Whenever two groups of ways merge, the group keeps the last arc of
one of them, drawn by their sizes. Following those arcs back gives each of its ways with the same probability.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Float64Array, Int32Array

NO_LABEL = -1


class Tally(NamedTuple):
    costs: Float64Array  # [row, instance]
    counts: Float64Array
    way: Callable[[int], Int32Array]  # one of a row's ways, drawn uniformly


def way_to(label: int, parent: NDArray[Any], arc: NDArray[Any]) -> Int32Array:
    arcs = []
    while parent[label] != NO_LABEL:
        arcs.append(arc[label])
        label = parent[label]
    return np.array(arcs[::-1], np.int32)
