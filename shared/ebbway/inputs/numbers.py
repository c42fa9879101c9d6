"""Numbers and ids as people and spreadsheets spell them."""

import math
import re
from decimal import Decimal

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import Ambiguous, shown

LARGEST_ID = 2**53  # whole numbers beyond it do not survive JSON or a spreadsheet

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ .,'])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_TYPOGRAPHY |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # the full-width forms of East Asian keyboards
_LONGEST = 64


def parse_number(text: str, what: str = "a number", decimal_mark: str | None = None) -> float:
    """Read a finite number with a decimal point or comma, and perhaps with its thousands grouped.

    "1,234" and "1.234" are fractions, unless `decimal_mark` says that the file's decimal mark is the other one.
    """
    spelled = _bare(text)
    grouped = _GROUPED.fullmatch(spelled)
    if grouped and (not _ONE_GROUP.fullmatch(spelled) or decimal_mark not in (None, grouped[2])):
        spelled = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    spelled = spelled.replace(",", ".")
    if _PLAIN.fullmatch(spelled) and math.isfinite(number := float(spelled)):
        return number
    raise InvalidInput(f"{shown(text)} is not {what}" if text.strip() else f"{what} is missing")


def could_be_grouped(text: str) -> bool:
    """Tell whether a number such as "1,234" could be a fraction as well as a thousand and more."""
    return bool(_ONE_GROUP.fullmatch(_bare(text)))


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except InvalidInput:
        return False
    return True


def parse_id(text: str, what: str = "a node id") -> int:
    """Read a whole number, which a spreadsheet may have given a ".0" or grouped, but must not have rounded."""
    spelled = _bare(text)
    if _ONE_GROUP.fullmatch(spelled):
        return int(re.sub("[.,]", "", spelled))
    number = parse_number(text, what)
    if not number.is_integer() or abs(number) >= LARGEST_ID:
        raise InvalidInput(f"{shown(text)} is not {what}")
    if "e" in spelled.lower() and int(Decimal(spelled.replace(",", ".")).as_tuple().exponent) > 0:
        raise Ambiguous(
            f"{shown(text)} is an id that a spreadsheet has rounded: format the column as text, and export it again"
        )
    return int(number)


def plain_name(text: str) -> str:
    """Return a name or an id without the ".0" that a spreadsheet gave it."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


def _bare(text: str) -> str:
    """Drop what spreadsheets wrap a number in: spaces, a leading apostrophe, ="..."."""
    spelled = text.translate(_TYPOGRAPHY).strip().lstrip("'")
    if spelled.startswith('="') and spelled.endswith('"'):
        spelled = spelled[2:-1]
    return spelled if len(spelled) <= _LONGEST else ""
