"""How readers tell of what they could not use."""

from collections.abc import Sequence
from typing import NamedTuple

from ebbway.errors import InvalidInput

_SHOWN_CHARACTERS = 40


class SkippedLine(NamedTuple):
    line: int  # counted from 1, as an editor does
    reason: str


class Ambiguous(InvalidInput):
    """A value has two readings. Unlike a bad line it stops the whole file, and its message names what settles it."""


def shown(value: object) -> str:
    """Quote a user's value for a message: short, on one line, and without control characters."""
    text = value.strip() if isinstance(value, str) else _described(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "..."
    return '"' + "".join(character if character.isprintable() else "?" for character in text) + '"'


def nothing_usable(name: str, what: str, skipped: Sequence[SkippedLine]) -> InvalidInput:
    """The error for a file of which no line could be used."""
    first = f" (line {skipped[0].line}: {skipped[0].reason})" if skipped else ""
    return InvalidInput(f"{name} holds no {what}{first}")


def _described(value: object) -> str:
    try:
        return repr(value)
    except (ValueError, RecursionError):
        return type(value).__name__
