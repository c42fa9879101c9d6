"""Cutting a table's text into records: one string a row, with a separator that no cell holds.

Rows stay strings, not lists of cells, so that NumPy's parser can take a large table of numbers at full speed.
"""

import csv
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from ebbway.inputs import limits

SEPARATOR = "\x1f"
_DELIMITERS = "\t;|,"  # a tie goes to the earlier: a file with semicolons may well have as many decimal commas
_QUOTED = re.compile(r'"[^"]*"')
_PILED_MARKS = re.compile(r"([^\w\s\0-\x7f]{64})[^\w\s\0-\x7f]+")  # composing takes quadratic time in their number
_SAMPLE_LINES = 60
_LINES_IN_A_CELL = 20


class Records(NamedTuple):
    rows: list[str]  # without the empty ones
    lines: list[int]  # where each row starts
    separator: str
    delimiter: str  # as the file has it


def split_records(text: str, name: str) -> Records:
    rows = text.split("\n")
    limits.LINE_CHARACTERS.check(max(map(len, rows)), name)
    if "```" in text or not text.isascii():
        rows = ["" if row.startswith("```") else as_typed(row) for row in rows]  # a table pasted from Markdown
    delimiter = separator = _delimiter(rows)
    if delimiter == " ":
        rows = [" ".join(row.split()) for row in rows]
    if '"' in text:
        rows, separator = _unquoted(rows, delimiter), SEPARATOR
    blank = separator + " \t\xa0"
    lines = [line for line, row in enumerate(rows, 1) if row.strip(blank)]
    return Records([rows[line - 1] for line in lines], lines, separator, delimiter)


def as_typed(text: str) -> str:
    """Make names equal that look equal: accents composed, and a no-break space as a plain one."""
    return text if text.isascii() else unicodedata.normalize("NFC", _PILED_MARKS.sub(r"\1", text)).replace("\xa0", " ")


def joined(cells: list[str]) -> str:
    return SEPARATOR.join(cell.replace(SEPARATOR, " ") for cell in cells)


def _delimiter(rows: list[str]) -> str:
    """Choose the delimiter that cuts most of the first lines into the same number of cells."""
    sample: list[str] = []
    for row in rows:
        if row.strip():
            sample.append(_QUOTED.sub("", row[:20_000]).strip(" "))
        if len(sample) == _SAMPLE_LINES:
            break
    if sample and (declared := re.fullmatch(r"sep=([\t;|,])", sample[0], re.IGNORECASE)):
        return declared[1]
    for delimiter in _DELIMITERS:
        counts = Counter(row.count(delimiter) for row in sample if delimiter in row.rstrip("\t"))
        in_comments = delimiter != "," and all(
            row.partition(delimiter)[0].count(",") >= 3 for row in sample if delimiter in row
        )
        if 2 * counts.total() > len(sample) and not in_comments:
            return delimiter
    most = max(_DELIMITERS, key=lambda delimiter: sum(delimiter in row for row in sample))
    if any(most in row for row in sample):
        return most
    return " " if sample and re.fullmatch(r"[-\d.]+( +[-\d.]+)+", sample[-1]) else ","


def _unquoted(rows: list[str], delimiter: str) -> list[str]:
    """Resolve quotes. A row that spans lines leaves empty ones behind it, so that line numbers hold."""
    result: list[str] = []
    while len(result) < len(rows):
        at = len(result)
        if '"' in rows[at]:
            cells, line_count = _first_row(rows[at : at + _LINES_IN_A_CELL], delimiter)
            result += [joined(cells)] + [""] * (line_count - 1)
        else:
            result.append(rows[at].replace(SEPARATOR, " ").replace(delimiter, SEPARATOR))
    return result


def _first_row(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        pass
    # A stray quote spoils its own line at most.
    try:
        return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1
    except csv.Error:
        return lines[0].split(delimiter), 1
