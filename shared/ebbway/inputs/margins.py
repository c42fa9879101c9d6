"""Rows that people put around a table's data: units below the header, and totals at the end."""

import math
import re
from collections.abc import Iterable

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import simplified
from ebbway.inputs.numbers import parse_number

_UNITS = re.compile(
    "|k?mph|kmh|kph|mp?s|kn|knots|deg|degrees|s|sec|seconds|min|minutes|h|hours|hhmm|utc|gmt|k?m|k?g|gkm|t|l|m3|pcs"
)
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal", "suma", "somme", "soma"}


def are_units(cells: list[str]) -> bool:
    """Single letters alone may as well be names."""
    words = list(map(simplified, cells))
    return all(map(_UNITS.fullmatch, words)) and any(len(word) > 1 for word in words)


def are_totals(cells: list[str], above: Iterable[list[str]]) -> bool:
    """A stop may be called "Total": the row's other cells must be the sums of their columns."""
    filled = [index for index, cell in enumerate(cells) if cell]
    if not filled or simplified(cells[filled[0]]) not in _TOTALS:
        return False
    rest = {index: _number(cells[index], math.nan) for index in filled[1:]}
    for row in above:
        for index in rest.keys() & range(len(row)):
            rest[index] -= _number(row[index], 0.0)
    return all(abs(left) < 1e-4 + 0.51 * 10.0 ** -_decimals(cells[index]) for index, left in rest.items())


def _number(text: str, otherwise: float) -> float:
    try:
        return parse_number(text)
    except InvalidInput:
        return otherwise


def _decimals(text: str) -> int:
    return len(found[1]) if (found := re.search(r"[.,](\d{1,9})$", text)) else 0
