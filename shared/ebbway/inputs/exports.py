"""The one writer of CSV: what it writes opens in a spreadsheet without running as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet in another locale cuts cells at semicolons and tabs too, so a formula may start behind one.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r])")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as CSV. Save it as "utf-8-sig", or Excel will garble its accents."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(safe_cell, header))
    writer.writerows(map(safe_cell, row) for row in rows)
    return text.getvalue()


def safe_cell(value: object) -> str:
    """None, NaN and infinity become empty; text that would run as a formula gets a leading apostrophe."""
    if value is None or (hasattr(value, "__float__") and not math.isfinite(value)):
        return ""
    text = str(value)
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
