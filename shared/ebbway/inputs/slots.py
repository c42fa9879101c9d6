"""The order in time of the columns of a typical day or week, as their headings give it."""

import re

from ebbway.errors import InvalidInput
from ebbway.inputs.times import parse_clock_s

_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_WEEKDAY = re.compile(r"(?<![a-z])(mon?|tue?s?|wed?|thu?r?s?|fri?|sat?|sun?)(?:day|nesday|urday)?(?![a-z])")
_CLOCK = re.compile(r"\d\d?(?::\d\d){0,2} ?[ap]\.?m|\d\d?(?::\d\d){1,2}")


def in_order_of_time(columns: list[int], header: list[str]) -> list[int]:
    """Pivot tables sort "h10" before "h2", and Friday before Monday. Headings that tell no order leave the file's."""
    slots = [_slot(header[column][:100].lower()) if column < len(header) else () for column in columns]
    if len(set(slots)) < len(slots) or len(set(map(len, slots))) > 1 or not all(slots):
        return columns
    return [column for _, column in sorted(zip(slots, columns, strict=True))]


def _slot(heading: str) -> tuple[float, ...]:
    """Read "Tue 8:15 AM", "08:00-09:00", "h8" or "d1_h8". Give nothing for a date, or any other heading."""
    day = [_WEEKDAYS.index(found[1][:2])] if (found := _WEEKDAY.search(heading)) else []
    clock = _CLOCK.search(heading)
    before = re.findall(r"\d+(?:[.,]\d+)?", heading[: clock.start()] if clock else heading, re.ASCII)
    if len(before) + bool(clock) > 2 or (clock and not all(map(str.isdigit, before))):
        return ()
    try:
        time_s = [parse_clock_s(clock[0])] if clock else []
    except InvalidInput:
        return ()
    return (*day, *(float(number.replace(",", ".")) for number in before), *time_s)
