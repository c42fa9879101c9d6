"""Files of speeds between adjacent nodes: live ones, and typical days or weeks."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import FROM_NODE, SPEED, TO_NODE, kmh_per_unit
from ebbway.inputs.faults import SkippedLine, nothing_usable, shown
from ebbway.inputs.files import Source
from ebbway.inputs.limits import FASTEST_KMH
from ebbway.inputs.numbers import is_number
from ebbway.inputs.slots import in_order_of_time
from ebbway.inputs.tables import Table, read_table

DAY_S = 86_400
PERIOD_S_BY_SLOTS = {24: DAY_S, 96: DAY_S, 288: DAY_S, 168: 7 * DAY_S, 672: 7 * DAY_S, 2016: 7 * DAY_S}
SLOWEST_KMH = 0.01
_SPEED = "a speed in km/h"


@dataclass(frozen=True)
class SpeedTable:
    name: str
    from_node: NDArray[np.int64]
    to_node: NDArray[np.int64]
    speeds_kmh: NDArray[np.float32]  # [row, slot]; finite, and above 0 except where a live speed closes the road
    lines: NDArray[np.int64]
    skipped: list[SkippedLine]
    period_s: int = 0  # of typical speeds: a day or a week


def read_live_speeds(source: Source) -> SpeedTable:
    """Read `from_node,to_node,kmh`, where 0 closes the road. An empty file is one with no traffic to report."""
    table = read_table(source, (FROM_NODE, TO_NODE, SPEED), header_optional=True)
    if (
        len(table)
        and not table.header
        and len(table.cells(0)) - 2 in PERIOD_S_BY_SLOTS
        and is_number(table.cells(0)[-1])
    ):
        raise InvalidInput(f"{table.name} has a day or a week of speeds on each line, where live speeds have one")
    return _speed_table(table, [table.positions[SPEED.name]], kmh_per_unit(table.heading(SPEED.name)), period_s=0)


def read_typical_speeds(source: Source) -> SpeedTable:
    """Read `from_node,to_node`, then a speed for each slot of a day or a week."""
    table = read_table(source, (FROM_NODE, TO_NODE), header_optional=True)
    if not len(table):
        raise nothing_usable(table.name, "speeds", [])
    widths = table.widths()
    usual_width = int(np.bincount(widths).argmax())
    slots = _slot_columns(table, usual_width)
    _reject_other_counts(table, widths, max(len(table.header), usual_width), slots)
    in_mph = all(re.search(r"(?i)(?<![a-z])mph", table.heading(slot)) for slot in slots)
    speeds = _speed_table(table, slots, kmh_per_unit("mph") if in_mph else 1.0, PERIOD_S_BY_SLOTS[len(slots)])
    if not len(speeds.lines):
        raise nothing_usable(table.name, "usable speeds", speeds.skipped)
    return speeds


def _slot_columns(table: Table, width: int) -> list[int]:
    """Find the columns of speeds: all but the nodes', or else those that are headed by a slot, or hold numbers."""
    others = [index for index in range(width) if index not in table.positions.values()]
    headed = [index for index in others if re.search(r"\d", "".join(table.header[index : index + 1]))]
    sample = [table.cells(row) for row in range(min(len(table), 5))]
    numeric = [i for i in others if any(re.match(r"[\d.,]+$", "".join(cells[i : i + 1])) for cells in sample)]
    for slots in (others, headed, numeric):
        if len(slots) in PERIOD_S_BY_SLOTS:
            return in_order_of_time(slots, table.header)
    raise InvalidInput(
        f"{table.name} has {len(others)} speeds a line: typical speeds need 24, 96 or 288 for a day, "
        "or 168, 672 or 2016 for a week"
    )


def _reject_other_counts(table: Table, widths: NDArray[np.int64], width: int, slots: list[int]) -> None:
    """A remark may follow the speeds, but a further number means that the slots have slipped."""
    for row in np.flatnonzero((widths <= max(slots)) | (widths > width)).tolist():
        if widths[row] < width or re.match(r"[\d.,]+$", table.cells(row)[width]):
            count = max(len(slots) + widths[row] - width, 0)
            table.reject(row, f"it has {count} speeds where the other lines have {len(slots)}")


def _speed_table(table: Table, slots: list[int], kmh_per_unit: float, period_s: int) -> SpeedTable:
    from_node, to_node = table.ids(FROM_NODE.name), table.ids(TO_NODE.name)
    speeds = table.grid(slots, _SPEED, dtype=np.float32)
    wrong = (speeds < SLOWEST_KMH) | (speeds > FASTEST_KMH / kmh_per_unit)
    if not period_s:
        wrong &= speeds != 0
    for row in np.flatnonzero(wrong.any(axis=1)).tolist():
        text = table.cells(row)[slots[wrong[row].argmax()]]
        table.reject(row, f"{shown(text)} is not {_SPEED} from {SLOWEST_KMH:g} to {FASTEST_KMH:g}")
    kept = table.kept
    speeds = speeds if kept.all() else speeds[kept]
    speeds *= kmh_per_unit
    return SpeedTable(table.name, from_node[kept], to_node[kept], speeds, table.lines[kept], table.skipped, period_s)
