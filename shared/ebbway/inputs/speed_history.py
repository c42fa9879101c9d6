"""A user's own table of speeds over time, wide (a column per road) or long (a line per road and time).

Readings are put on a regular grid of times. Several in one step give their harmonic mean, weighted by their counts.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import SPEED, TIME, Column, find_columns, kmh_per_unit, simplified
from ebbway.inputs.faults import SkippedLine, nothing_usable, shown
from ebbway.inputs.files import Source, name_of, read_bytes
from ebbway.inputs.limits import FASTEST_KMH, FORECAST_SPEEDS
from ebbway.inputs.numbers import is_number, plain_name
from ebbway.inputs.tables import NO_VALUE, Table, table_of
from ebbway.inputs.times import UNSETTLED, TimeStyle, instants_of, parse_instant_s, zone_under

ROAD = Column(
    "road", "road_id sensor sensor_id detector detector_id station station_id segment segment_id link link_id id"
)
FROM_NODE = Column("from_node", "from_node_id from", required=False)
TO_NODE = Column("to_node", "to_node_id to", required=False)
COUNT = Column("count", "counts probes samples", required=False)
DATE = Column("date", "day", required=False)
WHEN = Column(TIME.name, TIME.other_names.removesuffix(" date"), required=False)
COLUMNS = [WHEN, DATE, SPEED.optional(), ROAD.optional(), FROM_NODE, TO_NODE, COUNT]
UNITS = {"kmh": 1.0, "kph": 1.0, "mph": kmh_per_unit("mph")}
USUAL_STEP_S = 300
_LARGEST_COUNT = 10**9


@dataclass(frozen=True)
class Layout:
    """What a file may leave unsaid."""

    unit: str | None = None  # for columns whose heading names none; km/h if not given
    start: datetime | None = None  # for a wide table without times
    step_s: float | None = None
    zone: tzinfo = UTC
    style: TimeStyle = UNSETTLED
    zero_is_gap: bool = False


class SpeedHistory(NamedTuple):
    name: str
    roads: list[str]
    start: datetime
    step_s: float
    speeds_kmh: NDArray[np.float32]  # [step, road], NaN for no data
    counts: NDArray[np.float32] | None
    unit: str  # the file's: "mph" or "km/h"
    skipped: list[SkippedLine]


def read_speed_history(source: Source, layout: Layout) -> SpeedHistory:
    if layout.unit is not None and simplified(layout.unit) not in UNITS:
        raise InvalidInput(f"{shown(layout.unit)} is not a unit of speed: give kmh or mph")
    if layout.step_s is not None and not 1 <= layout.step_s <= 86_400:
        raise InvalidInput("a step must be from one second to one day long")
    table = table_of(read_bytes(source), name_of(source), COLUMNS)
    if not len(table):
        raise nothing_usable(table.name, "speeds", [])
    times_s, time_columns = _times(table, layout)
    roads, road, columns = _roads(table, time_columns)
    factors = np.array([_kmh_per_unit(table.heading(column), layout, table.name) for column in columns], np.float32)
    speeds = table.grid(columns, "a speed", optional=True, dtype=np.float32) * factors
    for row, column in np.argwhere((speeds < 0) | (speeds > FASTEST_KMH)):
        table.reject(row, f"{shown(table.cells(row)[columns[column]])} is not a speed from 0 to {FASTEST_KMH:.0f} km/h")
    has_counts = COUNT.name in table and SPEED.name in table
    weights = table.amounts(COUNT.name, "a count", optional=True) if has_counts else np.ones(len(table))
    for row in np.flatnonzero((weights < 0) | (weights > _LARGEST_COUNT)).tolist():
        table.reject(row, f"a count must be from 0 to {_LARGEST_COUNT:,}")
    weights = np.nan_to_num(weights, nan=1)

    usable = (speeds > 0 if layout.zero_is_gap else speeds >= 0) & (table.kept & (weights > 0))[:, None]
    if not usable.any():
        raise nothing_usable(table.name, "speeds", table.skipped)
    rows, at = np.nonzero(usable)
    road = np.broadcast_to(road, speeds.shape)[rows, at]
    step_s = layout.step_s or _usual_step_s(times_s[rows], road)
    step, start_s = _steps(times_s, rows, step_s, table)
    shape = (int(step.max()) + 1, len(roads))
    FORECAST_SPEEDS.check(shape[0] * shape[1], table.name)
    cells, cell = np.unique(step * len(roads) + road, return_inverse=True)
    speeds_kmh, counts = np.full(shape, np.nan, np.float32), np.zeros(shape, np.float32)
    counts.flat[cells] = totals = np.bincount(cell, weights[rows])
    speeds_kmh.flat[cells] = totals / np.bincount(cell, weights[rows] / speeds[rows, at].clip(1e-6))
    unit = "mph" if np.allclose(factors, UNITS["mph"]) else "km/h"
    start = datetime.fromtimestamp(start_s, layout.zone)
    return SpeedHistory(
        table.name, roads, start, step_s, speeds_kmh, counts if has_counts else None, unit, table.skipped
    )


def _times(table: Table, layout: Layout) -> tuple[NDArray[np.float64], list[int]]:
    columns = [table.positions[column.name] for column in (DATE, WHEN) if column.name in table]
    if len(columns) == 2 and _is_time(table.texts(columns[1])[0]):
        texts = table.texts(columns[1])
    else:
        first = table.texts(0)[0]
        if not columns and first and not is_number(first) and _is_time(first):
            columns = [0]
        texts = [" ".join(parts) for parts in zip(*map(table.texts, columns), strict=True)]
    if columns:
        if layout.start is not None:
            raise InvalidInput(f"{table.name} has times of its own: leave out --start")
        return instants_of(table, texts, zone_under(table.heading(columns[-1]), layout.zone), layout.style), columns
    if SPEED.name in table:
        raise InvalidInput(f"{table.name} has no column named time: it has {', '.join(map(shown, table.header[:12]))}")
    if layout.start is None:
        raise InvalidInput(f"{table.name} has no column named time: give the first row's time with --start")
    lines = table.lines - table.lines[0]  # an empty line is a step without data, unless every other line is empty
    steps = lines // max(np.gcd.reduce(lines), 1)
    return layout.start.timestamp() + steps * float(layout.step_s or USUAL_STEP_S), []


def _is_time(text: str) -> bool:
    for order in ("dmy", "mdy"):
        try:
            parse_instant_s(text, UTC, TimeStyle(order))
        except InvalidInput:
            continue
        return True
    return False


def _roads(table: Table, time_columns: list[int]) -> tuple[list[str], NDArray[np.int64], list[int]]:
    """Return the roads' names, each speed's road as [row, 1] or [column], and the columns that hold speeds."""
    if SPEED.name not in table:
        if ROAD.name in table and time_columns and table.heading(ROAD.name).lower() != "id":
            raise InvalidInput(f"{table.name} names a road on each line, but has no column named speed")
        taken = {*time_columns, table.positions.get(ROAD.name), *_text_columns(table)}
        columns = [index for index, heading in enumerate(table.header) if heading and index not in taken]
        names = [plain_name(table.header[index]) for index in columns]
        if len(set(names)) < len(names):
            raise InvalidInput(
                f"{table.name} has two columns of the same name: its first line must name each road once"
            )
        return names, np.arange(len(names)), columns
    if FROM_NODE.name in table and TO_NODE.name in table:
        names = [f"{a}>{b}" for a, b in zip(table.names(FROM_NODE.name), table.names(TO_NODE.name), strict=True)]
    elif ROAD.name in table:
        names = table.names(ROAD.name)
    elif any(heading and not find_columns([heading], COLUMNS) for heading in table.header):
        raise InvalidInput(f"{table.name} has no column named road: it has {', '.join(map(shown, table.header[:12]))}")
    else:
        names = ["road"] * len(table)
    for row in (row for row, name in enumerate(names) if not name):
        table.reject(row, "a road is missing")
    number = {name: index for index, name in enumerate(dict.fromkeys(filter(None, names)))}
    return list(number), np.array([[number.get(name, 0)] for name in names]), [table.positions[SPEED.name]]


def _text_columns(table: Table) -> set[int]:
    """Find the columns of remarks: those with words and no number, in rows taken from all over the table."""
    words, numbers = set[int](), set[int]()
    for row in range(0, len(table), len(table) // 50 + 1):
        for index, cell in enumerate(table.cells(row)):
            if index not in numbers and cell.lower() not in NO_VALUE:
                (numbers if is_number(cell) else words).add(index)
    return words - numbers if numbers else set()


def _kmh_per_unit(heading: str, layout: Layout, name: str) -> float:
    """A road may be called "Williams": only a speed's heading, or a last word of its own, names a unit."""
    words = "".join(letter if letter.isalnum() or letter == "/" else " " for letter in heading).split()
    unit = heading if find_columns([heading], [SPEED]) else "".join(words[1:][-1:])
    named = simplified(unit).endswith(("kmh", "kph", "mph")) or simplified(unit) in ("mps", "speedmps", "speedms")
    asked = None if layout.unit is None else UNITS[simplified(layout.unit)]
    if named and asked not in (None, kmh_per_unit(unit)):
        raise InvalidInput(f"{name} has the column {shown(heading)}, which contradicts --unit {layout.unit}")
    return kmh_per_unit(unit) if named else asked or 1.0


def _usual_step_s(times_s: NDArray[np.float64], road: NDArray[np.int64]) -> float:
    """The commonest time between a road's readings. Readings at any odd time are put into steps of 5 minutes."""
    order = np.lexsort((times_s, road))
    gaps_s = np.diff(times_s[order])[np.diff(road[order]) == 0]
    gaps_s = np.where(gaps_s > 45, np.round(gaps_s / 30) * 30, np.round(gaps_s))  # loggers are a few seconds off
    gaps_s = gaps_s[gaps_s > 0]
    if not len(gaps_s):
        return USUAL_STEP_S
    values, counts = np.unique(gaps_s, return_counts=True)
    common_s = values[counts >= counts.max() / 2][0]
    return float(min(common_s, 86_400)) if np.mean(gaps_s % common_s == 0) > 0.9 else USUAL_STEP_S


def _steps(
    times_s: NDArray[np.float64], rows: NDArray[np.int64], step_s: float, table: Table
) -> tuple[NDArray[np.int64], float]:
    known_s = np.unique(times_s[rows])
    gaps_s = np.diff(known_s, prepend=known_s[0])
    if gaps_s.max() > max(366 * 86_400, 10 * (known_s[-1] - known_s[0] - gaps_s.max())):
        widest = int(gaps_s.argmax())
        line = table.lines[np.argmax(times_s == known_s[widest - (2 * widest < len(known_s))])]
        raise InvalidInput(f"{table.name} line {line}: its time is over a year from the others; mend or remove it")
    slack_s = min(step_s / 10, 10)  # a reading that is a little early belongs to the next step
    return ((times_s[rows] - known_s[0] + slack_s) // step_s).astype(np.int64), float(known_s[0])
