"""The sheets of an .xlsx workbook, as records."""

import io
import warnings
import zipfile
from collections.abc import Callable
from datetime import datetime, time, timedelta

from ebbway.errors import EbbwayError, InvalidInput
from ebbway.inputs import limits
from ebbway.inputs.records import SEPARATOR, Records, as_typed, joined

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


def workbook_records(content: bytes, name: str, is_wanted: Callable[[Records], bool]) -> Records:
    """Read the first visible sheet that is wanted or else holds anything. A formula counts as its saved value."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.WORKBOOK_BYTES.check(sum(entry.file_size for entry in archive.infolist()), name)
        with warnings.catch_warnings(action="ignore"):
            return _chosen_sheet(content, name, is_wanted)
    except EbbwayError:
        raise
    except Exception:  # openpyxl lets through whatever its ZIP and XML parsers raise
        raise InvalidInput(f"{name} is damaged, or is not an .xlsx workbook: save it as .xlsx or CSV") from None


def _chosen_sheet(content: bytes, name: str, is_wanted: Callable[[Records], bool]) -> Records:
    import openpyxl

    first = Records([], [], SEPARATOR, SEPARATOR)
    cell_count = 0
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state != "visible":
            continue
        records = Records([], [], SEPARATOR, SEPARATOR)
        sheet.reset_dimensions()  # some programs state a wrong size
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cell_count += len(values) or 1
            limits.SHEET_ROWS.check(line, name)
            limits.WORKBOOK_CELLS.check(cell_count, name)
            row = as_typed(joined([_text(value) for value in values]))
            if row.strip(SEPARATOR + " "):
                records.rows.append(row)
                records.lines.append(line)
        if records.rows and is_wanted(records):
            return records
        first = first if first.rows else records
    return first


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        # One more decimal, so that nobody takes 1.234 for a thousand and more.
        return str(int(value)) if value.is_integer() else repr(value) + "0" * ("e" not in repr(value))
    return "" if value is None else str(value)
