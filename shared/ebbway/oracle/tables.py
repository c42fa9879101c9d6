"""The oracle's profiles: between each landmark and each gate, which is a road that crosses a leaf's boundary.

Every way into or out of a leaf passes a gate, so gates stand for all junctions at a tenth of the size. A profile from a
landmark is a function of the departure from it; a profile to one is a reverse function, of the arrival at it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.kernel import Float32Array, Float64Array, Int32Array, UInt16Array, kernel, step
from ebbway.overlay.cliques import LONGEST, SLICE_S, UNREACHABLE

FROM_LANDMARK, TO_LANDMARK = 0, 1


class Tables(NamedTuple):
    """Gates are numbered as the leaves' entries in profiles from a landmark, and as their exits in those to one."""

    landmark_road: Int32Array
    unit_s: Float64Array  # [landmark, way]
    first_point: NDArray[Any]  # uint32, by landmark, way and gate
    points: UInt16Array  # [point, (slice, units)], from slice 0 to the period's end; a single one if constant


@step
def profile_s(tables: Tables, landmark: int, way: int, gate: int, local_s: float) -> float:
    gates = (len(tables.first_point) - 1) // (2 * len(tables.landmark_road))
    profile, points = (2 * landmark + way) * gates + gate, tables.points
    point, last = np.int64(tables.first_point[profile]), np.int64(tables.first_point[profile + 1]) - 1
    if point == last:
        return np.inf if points[point, 1] == UNREACHABLE else tables.unit_s[landmark, way] * points[point, 1]
    at = local_s / SLICE_S
    at -= np.floor(at / points[last, 0]) * points[last, 0]
    while last - point > 1:
        middle = (point + last) >> 1
        point, last = (middle, last) if points[middle, 0] <= at else (point, middle)
    share = (at - points[point, 0]) / (np.float64(points[last, 0]) - points[point, 0])
    return tables.unit_s[landmark, way] * ((1 - share) * points[point, 1] + share * points[last, 1])


@kernel
def thin_out(samples: Float32Array, epsilon: float, counts: Int32Array, points: UInt16Array) -> int:
    """Replace `samples[gate, slice]`, in units, by few points whose lines lie within 1 and 1 + epsilon times them.

    Each line runs for as long as some slope fits all samples on its way. Returns the number of points.
    """
    total, slices = 0, samples.shape[1]
    for gate in range(len(samples)):
        first, values = total, samples[gate]
        low, high = np.inf, 0.0
        for value in values:
            low, high = min(low, value), max(high, value)
        if high == np.inf or high <= low * (1 + epsilon):
            points[total, 0], points[total, 1] = 0, UNREACHABLE if high == np.inf else min(np.ceil(high), LONGEST)
            total += 1
        else:
            start, start_value = 0, np.ceil(values[0] * (1 + epsilon / 4))
            while True:
                points[total, 0], points[total, 1] = start, min(start_value, LONGEST)
                total += 1
                if start == slices:
                    break
                end, least, most = start, -np.inf, np.inf
                while end < slices:
                    value, run = values[(end + 1) % slices], end + 1 - start
                    lower, upper = (
                        max(least, (value - start_value) / run),
                        min(most, (value * (1 + epsilon) - start_value) / run),
                    )
                    if lower > upper:
                        break
                    end, least, most = end + 1, lower, upper
                start, start_value = end, np.ceil(start_value + (0.75 * least + 0.25 * most) * (end - start))
        counts[gate] = total - first
    return total
