"""Putting a table of speeds between nodes onto a network's segments."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ebbway.delay.functions import Week
from ebbway.delay.partial import PartialDelays, Source
from ebbway.delay.week import week_from_speeds
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import SkippedLine
from ebbway.inputs.speeds import SpeedTable
from ebbway.inputs.times import LATEST_S
from ebbway.kernel import Int32Array, Int64Array
from ebbway.network.roads import Network
from ebbway.network.segments import UNKNOWN, nodes_with_ids, segment_lengths_m, segments_between

_FILE_KEY = "file-"


@dataclass(frozen=True)
class AppliedSpeeds:
    applied: int  # lines that were used
    skipped: int  # lines that were not
    skipped_lines: list[SkippedLine]  # each of those, with its number and the reason


class _Placed(NamedTuple):
    row: Int64Array
    road: Int32Array
    segment: Int32Array
    outcome: AppliedSpeeds


def partial_delays_from_speeds(
    network: Network, table: SpeedTable, start_s: float, valid_s: float
) -> tuple[PartialDelays, AppliedSpeeds]:
    """An operator's speeds and closures, which hold unchanged from their start to their expiry."""
    if not (isinstance(valid_s, Real) and 1e-3 <= valid_s <= LATEST_S - start_s):
        raise InvalidInput(f"speeds cannot be valid for {valid_s!r} s: give a positive number of seconds")
    row, road, segment, outcome = _place(network, table)
    with np.errstate(divide="ignore"):
        delays_s = np.float32(3.6) * segment_lengths_m(network, road, segment)[:, None] / np.abs(table.speeds_kmh[row])
    times_s = np.array([start_s, start_s + valid_s])
    return PartialDelays(Source.OPERATOR, times_s, road, segment, np.repeat(delays_s, 2, axis=1), start_s), outcome


def week_from_table(network: Network, table: SpeedTable) -> tuple[Week, int, list[SkippedLine]]:
    """Also returns how many functions were repaired to be FIFO, and the lines that were not used."""
    row, road, segment, outcome = _place(network, table)
    if not outcome.applied:
        first = outcome.skipped_lines[0]
        raise InvalidInput(f"no line of {table.name} fits this map (line {first.line}: {first.reason})")
    return *week_from_speeds(network, road, segment, table.speeds_kmh[row], table.period_s), outcome.skipped_lines


def _place(network: Network, table: SpeedTable) -> _Placed:
    row, road, segment = segments_between(network, table.from_node, table.to_node)
    lost = np.ones(len(table.lines), bool)
    lost[row] = False
    skipped = sorted([*table.skipped, *_reasons(network, table, np.flatnonzero(lost))], key=lambda each: each.line)
    # Of several lines for one segment the last holds, and np.unique finds the first.
    latest = len(row) - 1 - np.unique((network.shapes.first_point[road] + segment)[::-1], return_index=True)[1]
    outcome = AppliedSpeeds(int(np.count_nonzero(~lost)), len(skipped), skipped)
    return _Placed(row[latest], road[latest], segment[latest], outcome)


def _reasons(network: Network, table: SpeedTable, rows: Int64Array) -> list[SkippedLine]:
    if not len(rows):
        return []
    tails, heads = table.from_node[rows], table.to_node[rows]
    unknown = np.where(nodes_with_ids(network, tails) == UNKNOWN, 1, 2 * (nodes_with_ids(network, heads) == UNKNOWN))
    unknown[segments_between(network, heads, tails)[0]] = 3
    reasons = (
        "nodes {0} and {1} are not adjacent on any road",
        "node {0} is not on any road of this region",
        "node {1} is not on any road of this region",
        "the road between nodes {0} and {1} is one-way, from {1} to {0}",
    )
    columns = (table.lines[rows].tolist(), unknown.tolist(), tails.tolist(), heads.tolist())
    return [SkippedLine(line, reasons[kind].format(a, b)) for line, kind, a, b in zip(*columns, strict=True)]


def superseding(live: Mapping[str, PartialDelays], newest: PartialDelays) -> dict[str, PartialDelays | None]:
    """The changes that add a file's delays, and drop the earlier files that it hides completely."""
    changes: dict[str, PartialDelays | None] = {}
    for key, batch in live.items():
        within = newest.start_s <= batch.start_s and batch.expiry_s <= newest.expiry_s
        if key.startswith(_FILE_KEY) and within and np.isin(_segment_keys(batch), _segment_keys(newest)).all():
            changes[key] = None
    return changes | {f"{_FILE_KEY}{uuid.uuid4()}": newest}


def _segment_keys(batch: PartialDelays) -> Int64Array:
    return batch.roads.astype(np.int64) << 32 | batch.segments
