"""TPGR: `nodes arcs points period`, then `tail head k x1 y1 ... xk yk` for each arc, in tenths of a second."""

from array import array
from pathlib import Path

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.importers.arcs import (
    LONGEST_DELAY_S,
    SHORTEST_DELAY_S,
    TENTHS_PER_S,
    Coordinates,
    account_of_arcs,
    checked_ids,
    network_of_arcs,
    numbers_in,
    text_blocks,
)
from ebbway.importers.imported import Breakpoints, ImportedMap
from ebbway.kernel import BoolArray, Float64Array, Int64Array
from ebbway.network.ragged import firsts, items_of_rows, spans

_WEEK_S = 7 * 86_400
_HEADER = 4


def read_tpgr(path: Path, coordinates: Coordinates | None) -> ImportedMap:
    name = path.name
    numbers = np.concatenate([numbers_in(text, line, name) for line, text in text_blocks(path)])
    if len(numbers) < _HEADER or not 0 < numbers[0] < 2**53 or numbers[1] < 1:
        raise InvalidInput(f"{name} is cut off, or does not start with `nodes arcs points period`")
    period_s = numbers[3] / TENTHS_PER_S
    if period_s < 1 or period_s % 1 or _WEEK_S % period_s:
        raise InvalidInput(f"{name} has a period of {period_s:g} s, which does not divide a week: a day is 864000")
    starts = _record_starts(numbers, name)
    ends = checked_ids(np.c_[numbers[starts], numbers[starts + 1]], 0, numbers[0], name)
    counts = numbers[starts + 2].astype(np.int64)
    points = numbers[spans(starts + 3, starts + 3 + 2 * counts)[1]]
    del numbers
    points /= TENTHS_PER_S
    first, times_s, delays_s = _checked_points(firsts(counts), points[0::2], points[1::2], period_s, name)

    if coordinates is not None and coordinates.node_id[0] != 0:
        coordinates = coordinates._replace(node_id=coordinates.node_id - 1)  # DIMACS counts from 1
    network, arc = network_of_arcs(name, ends, np.minimum.reduceat(delays_s, first[:-1]), coordinates)
    first, point = items_of_rows(first, arc)
    breakpoints = Breakpoints(first, times_s[point], delays_s[point], int(period_s))
    return ImportedMap(network, "UTC", breakpoints=breakpoints, account=account_of_arcs(len(ends), coordinates))


def _record_starts(numbers: Float64Array, name: str) -> Int64Array:
    starts, at, values = array("q"), _HEADER, numbers.data
    while at + 2 < len(numbers):
        count = values[at + 2]
        if count < 1 or count % 1:
            raise InvalidInput(f"{name}, arc {len(starts) + 1}: {count:g} is not a number of points")
        starts.append(at)
        at += 3 + 2 * int(count)
    if at != len(numbers) or len(starts) != numbers[1]:
        whole = len(starts) - (at > len(numbers))
        raise InvalidInput(f"{name} is cut off or damaged: it announces {numbers[1]:.0f} arcs and holds {whole}")
    return np.array(starts, np.int64)


def _checked_points(
    first: Int64Array, times_s: Float64Array, delays_s: Float64Array, period_s: float, name: str
) -> tuple[Int64Array, Float64Array, Float64Array]:
    def refuse(wrong: BoolArray, why: str) -> None:
        if wrong.any():
            raise InvalidInput(f"{name}, arc {np.searchsorted(first, wrong.argmax(), side='right')}: {why}")

    falling = np.diff(times_s, prepend=0) <= 0
    falling[first[:-1]] = False
    refuse(falling | (times_s < 0) | (times_s > period_s), "its times must rise, from 0 up to the period")
    refuse((delays_s < 0) | (delays_s > LONGEST_DELAY_S), "a travel time must be from 0 to a week")
    delays_s = np.maximum(delays_s, SHORTEST_DELAY_S)
    # A point at the period itself is the point at 0: drop it if that is there too, else move it there.
    closing = np.flatnonzero(times_s[first[1:] - 1] == period_s)
    if not len(closing):
        return first, times_s, delays_s
    repeated = closing[times_s[first[closing]] == 0]
    for arc in np.setdiff1d(closing, repeated):
        own = slice(first[arc], first[arc + 1])
        times_s[own], delays_s[own] = np.roll(times_s[own] % period_s, 1), np.roll(delays_s[own], 1)
    counts, dropped = np.diff(first), first[repeated + 1] - 1
    counts[repeated] -= 1
    return firsts(counts), np.delete(times_s, dropped), np.delete(delays_s, dropped)
