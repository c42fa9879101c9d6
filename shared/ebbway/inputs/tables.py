"""The one reader of tables: CSV in any dialect and encoding, gzipped or not, and .xlsx.

A reader names the columns that it wants and takes them whole. A cell that cannot be read rejects its row, with a
reason; the reader ends by keeping `table.kept` and reporting `table.skipped`, or by calling `refuse_skipped`.
"""

import re
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs import limits
from ebbway.inputs.columns import Column, find_columns
from ebbway.inputs.faults import Ambiguous, SkippedLine, shown
from ebbway.inputs.files import Source, decoded, name_of, read_bytes
from ebbway.inputs.margins import are_totals, are_units
from ebbway.inputs.numbers import LARGEST_ID, could_be_grouped, is_number, parse_id, parse_number, plain_name
from ebbway.inputs.records import Records, split_records
from ebbway.inputs.workbooks import OLD_EXCEL_SIGNATURE, ZIP_SIGNATURE, workbook_records

Value = TypeVar("Value")

NO_VALUE = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})
_TITLE_ROWS = 30
_BLOCK_CELLS = 30_000  # a bad cell sends its block down the slow path


class Table:
    """The rows below a table's header. A column is given by its `Column.name`, or by its position from 0."""

    def __init__(self, name: str, records: Records, header_row: int | None, start: int, at: dict[str, int]) -> None:
        self.name = name
        self.positions = at
        self._separator, self._delimiter = records.separator, records.delimiter
        self._rows, lines = records.rows[start:], records.lines[start:]
        self.header = [] if header_row is None else _cells(records, header_row)
        if header_row is not None and records.rows[header_row] in self._rows:  # exports that were joined
            own = [row for row, record in enumerate(self._rows) if record != records.rows[header_row]]
            self._rows, lines = [self._rows[row] for row in own], [lines[row] for row in own]
        self._units: list[str] = []
        if self.header and self._rows and are_units(self.cells(0)):
            self._units = self.cells(0)
            del self._rows[0], lines[0]
        if len(self) > 1 and are_totals(self.cells(-1), map(self.cells, range(len(self) - 1))):
            del self._rows[-1], lines[-1]
        self.lines = np.array(lines, np.int64)
        self._reasons: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    def heading(self, column: str | int) -> str:
        """Return what the file calls a column, with the unit in the row below; empty without a header."""
        at = self._index(column)
        return "" if at is None else " ".join(self.header[at : at + 1] + self._units[at : at + 1]).strip()

    def cells(self, row: int) -> list[str]:
        return [cell.strip() for cell in self._rows[row].split(self._separator)]

    def widths(self) -> NDArray[np.int64]:
        """Count each row's cells, without the empty ones at its end."""
        blank = self._separator + " \t"
        return np.array([row.rstrip(blank).count(self._separator) + 1 for row in self._rows], np.int64)

    def texts(self, column: str | int) -> list[str]:
        """Return a column's cells, trimmed; empty where a row, or the file, lacks it."""
        index = self._index(column)
        if index is None:
            return [""] * len(self)
        rows = (row.split(self._separator, index + 1) for row in self._rows)
        return [cells[index].strip() if index < len(cells) else "" for cells in rows]

    def names(self, column: str | int) -> list[str]:
        """Like `texts`, for names and ids, some of which a spreadsheet may have taken for numbers."""
        return list(map(plain_name, self.texts(column)))

    def parsed(self, column: str | int, parse: Callable[[str], Value]) -> list[Value | None]:
        """Return parse(cell) for each row. Where that raises InvalidInput, reject the row and give None."""
        return [self.attempt(row, parse, text) for row, text in enumerate(self.texts(column))]

    def numbers(self, column: str | int, what: str = "a number", *, optional: bool = False) -> NDArray[np.float64]:
        """Return a column of small numbers, in which 1,234 is a fraction. NaN marks a rejected or empty cell."""
        index = self._index(column)
        return np.full(len(self), np.nan) if index is None else self.grid([index], what, optional=optional)[:, 0]

    def amounts(self, column: str | int, what: str = "a number", *, optional: bool = False) -> NDArray[np.float64]:
        """Like `numbers`, where thousands are usual: 1,234 is read by the file's decimal mark, or else refused."""

        @lru_cache(maxsize=4096)
        def parse(text: str) -> float:
            return np.nan if optional and text.lower() in NO_VALUE else self.amount(text, what)

        return np.array(self.parsed(column, parse), np.float64)

    def amount(self, text: str, what: str) -> float:
        """Read one of the `amounts`."""
        if could_be_grouped(text) and self._decimal_mark is None:
            whole = re.sub("[.,]", "", text)
            raise Ambiguous(f"{shown(text)} may be {whole} or a fraction: write {whole} or {text}0")
        return parse_number(text, what, self._decimal_mark)

    def ids(self, column: str | int, what: str = "a node id") -> NDArray[np.int64]:
        """Return a column of whole numbers, with 0 in rejected rows."""
        index = self.positions[column] if isinstance(column, str) else column
        ids = np.zeros(len(self), np.int64)
        for start in range(0, len(self), _BLOCK_CELLS):
            rows = self._rows[start : start + _BLOCK_CELLS]
            if len(rows[0]) > 100:
                rows = [self._separator.join(row.split(self._separator, index + 1)[: index + 1]) for row in rows]
            block = self._plain_block(rows, [index], np.int64)
            if block is not None and -LARGEST_ID < block.min() <= block.max() < LARGEST_ID:
                ids[start : start + len(rows)] = block[:, 0]
                continue
            for row, record in enumerate(rows, start):
                text = "".join(record.split(self._separator)[index : index + 1])
                ids[row] = self.attempt(row, lambda text: parse_id(text, what), text) or 0
        return ids

    def grid(
        self, indexes: Sequence[int], what: str, *, optional: bool = False, dtype: type[np.floating] = np.float64
    ) -> NDArray:
        """Return several columns, by position, as [row, column]: what `numbers` does, for a wide table."""
        # A long header above many short rows would take far more memory than the file does.
        plausible = limits.Limit(4 * sum(map(len, self._rows)) + 10_000_000, "cells for a file of its size")
        plausible.check(len(self) * len(indexes), self.name)
        largest = float(np.finfo(dtype).max)

        def parse(text: str) -> float:
            if optional and text.strip().lower() in NO_VALUE:
                return np.nan
            if abs(number := parse_number(text, what)) > largest:
                raise InvalidInput(f"{shown(text)} is not {what}")
            return number

        values = np.full((len(self), len(indexes)), np.nan, dtype)
        block_rows = _BLOCK_CELLS // max(len(indexes), 1) + 1
        for start in range(0, len(self), block_rows):
            rows = self._rows[start : start + block_rows]
            block = self._plain_block(rows, indexes, dtype)
            if block is not None and np.isfinite(block).all():
                values[start : start + len(rows)] = block
                continue
            for row, record in enumerate(rows, start):
                cells = record.split(self._separator)
                for column, index in enumerate(indexes):
                    if optional and index >= len(cells):
                        continue
                    values[row, column] = self.attempt(row, parse, cells[index] if index < len(cells) else "")
                    if not optional and row in self._reasons:
                        break
        return values

    def attempt(self, row: int, parse: Callable[[str], Value], text: str) -> Value | None:
        """Return parse(text); if that fails, reject the row."""
        try:
            return parse(text)
        except Ambiguous as error:
            raise Ambiguous(f"{self.name} line {self.lines[row]}: {error}") from None
        except InvalidInput as error:
            self.reject(row, str(error))
            return None

    def reject(self, row: int, reason: str) -> None:
        """Leave a row out. The first reason given for it stands."""
        self._reasons.setdefault(int(row), reason)
        if len(self._reasons) > limits.BAD_LINES.most:
            first = min(self._reasons)
            example = f"{self.name} (line {self.lines[first]}: {self._reasons[first]})"
            limits.BAD_LINES.check(len(self._reasons), example)

    @property
    def kept(self) -> NDArray[np.bool_]:
        kept = np.ones(len(self), np.bool_)
        kept[list(self._reasons)] = False
        return kept

    @property
    def skipped(self) -> list[SkippedLine]:
        return [SkippedLine(int(self.lines[row]), reason) for row, reason in sorted(self._reasons.items())]

    def refuse_skipped(self) -> None:
        """For files that are of no use in part: raise InvalidInput for the first rejected row."""
        for line, reason in self.skipped[:1]:
            raise InvalidInput(f"{self.name} line {line}: {reason}")

    def _index(self, column: str | int) -> int | None:
        return self.positions.get(column) if isinstance(column, str) else column

    def _plain_block(self, rows: list[str], indexes: Sequence[int], dtype: DTypeLike) -> NDArray | None:
        """Parse rows with NumPy, which takes nothing but plain numbers."""
        if not all(rows):  # NumPy would pass over an empty one
            return None
        if self._separator != ",":
            rows = [row.replace(",", ".") for row in rows]
        try:
            return np.loadtxt(rows, dtype, comments=None, delimiter=self._separator, usecols=indexes, ndmin=2)
        except (ValueError, OverflowError):
            return None

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the file's plain fractions have, if they agree."""
        cells = (cell for row in range(min(len(self), 1000)) for cell in self.cells(row) if not could_be_grouped(cell))
        marks = {found[1] for cell in cells if (found := re.fullmatch(r"-?\d+([.,])\d+", cell))}
        return marks.pop() if len(marks) == 1 else "." if self._delimiter == "," and not marks else None


def read_table(source: Source, columns: Sequence[Column] = (), *, header_optional: bool = False) -> Table:
    """Read a table whose header names `columns`, in any order and among any others, perhaps below a title.

    With `header_optional`, a file without a header has the columns in the order given. With no required column, the
    header is the first row that is about as wide as those below it, unless `header_optional` and it holds only numbers.
    """
    name = name_of(source)
    return table_of(read_bytes(source), name, columns, header_optional=header_optional)


def table_of(content: bytes, name: str, columns: Sequence[Column], *, header_optional: bool = False) -> Table:
    """Do what `read_table` does, for a reader that has had to look at the content first."""
    if content.startswith(OLD_EXCEL_SIGNATURE):
        raise InvalidInput(f"{name} is an .xls or a locked workbook: save it as .xlsx or CSV, without a password")
    if content.startswith(ZIP_SIGNATURE):
        records = workbook_records(content, name, lambda sheet: _has_header(sheet, columns))
    else:
        records = split_records(decoded(content, name), name)
    del content
    top = [_cells(records, row) for row in range(min(len(records.rows), _TITLE_ROWS))]
    required = [column.name for column in columns if column.required]
    if not top and not (header_optional and required):
        raise InvalidInput(f"{name} is empty")
    if not required:
        return _table_of_any_columns(name, records, top, columns, header_optional)

    best: dict[str, list[int]] = {}
    best_row = 0
    for row, cells in enumerate(top):
        found = {} if all(map(is_number, cells[:3] + cells[-3:])) else find_columns(cells, columns)
        if all(column in found for column in required):
            return Table(name, records, row, row + 1, _single_positions(found, name, records.lines[row]))
        if len(found) > len(best):
            best, best_row = found, row
    in_order = {column.name: index for index, column in enumerate(columns)}
    # A header in words that we do not know is passed over, unless the names that we do know speak against the order.
    in_doubt = len(best) > 1 and (
        len(top[best_row]) < len(required) or any(at != [in_order[column]] for column, at in best.items())
    )
    if not header_optional or in_doubt:
        missing = " or ".join(column for column in required if column not in best)
        has = f"line {records.lines[best_row]} has {', '.join(map(shown, top[best_row][:12]))}"
        raise InvalidInput(f"{name} has no column named {missing}: {has}")
    start = next((row for row, cells in enumerate(top) if any(map(is_number, cells[: len(required)]))), 0)
    return Table(name, records, None, start, in_order)


def _has_header(records: Records, columns: Sequence[Column]) -> bool:
    required = {column.name for column in columns if column.required}
    top = range(min(len(records.rows), _TITLE_ROWS))
    return any(required <= find_columns(_cells(records, row), columns).keys() for row in top)


def _table_of_any_columns(
    name: str, records: Records, top: list[list[str]], columns: Sequence[Column], header_optional: bool
) -> Table:
    filled = [sum(map(bool, cells)) for cells in top]
    row = next(row for row, count in enumerate(filled) if 2 * count > max(filled) or count == max(filled))
    if header_optional and all(is_number(cell) or cell.lower() in NO_VALUE for cell in top[row]):
        return Table(name, records, None, row, {})
    found = find_columns(top[row], columns)
    return Table(name, records, row, row + 1, _single_positions(found, name, records.lines[row]))


def _single_positions(found: dict[str, list[int]], name: str, line: int) -> dict[str, int]:
    for column, indexes in found.items():
        if len(indexes) > 1:
            raise Ambiguous(f"{name} line {line}: two columns could be {column}; rename or remove one")
    return {column: indexes[0] for column, indexes in found.items()}


def _cells(records: Records, row: int) -> list[str]:
    return [cell.strip() for cell in records.rows[row].split(records.separator)]
