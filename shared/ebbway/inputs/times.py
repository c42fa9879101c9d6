"""Times as people write them. One without an offset is local time."""

import re
import time
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import Ambiguous, shown
from ebbway.inputs.numbers import parse_number
from ebbway.inputs.tables import Table

EARLIEST_S, LATEST_S = -86_400.0 * 366, 7_258_118_400.0  # the years 1969 to 2199
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d{1,9})?))?|h|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-./ ]) ?(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-./ ]|, |\. )(\d{4}|\d\d?)"
    r"\.?(?:$|(?:t|,? (?:at |- )?|_)(.+))",
    re.ASCII,
)
_UNIX = re.compile(r"\d{9,19}([.,]\d+)?|\d[.,]\d+e\+?\d\d?", re.ASCII)


@dataclass(frozen=True)
class TimeStyle:
    """What settles the times that have two readings."""

    date_order: str | None = None  # "dmy" or "mdy", for 03/04/2026
    repeated_hour: str | None = None  # "first" or "second", for the hour that comes twice in autumn

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise InvalidInput(f"{shown(self.date_order)} is not a date order: give dmy or mdy")
        if self.repeated_hour not in (None, "first", "second"):
            raise InvalidInput(f"{shown(self.repeated_hour)} does not say which repeated hour: give first or second")


UNSETTLED = TimeStyle()


def read_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        if known := _zones_by_lower_name().get(name.strip().lower().replace(" ", "_")):
            return ZoneInfo(known)
        raise InvalidInput(f"{shown(name)} is not a time zone: give a name such as Europe/Lisbon or UTC") from None


def zone_under(heading: str, zone: tzinfo) -> tzinfo:
    """The zone of a column's times that have no offset: a heading such as "time_utc" overrules the local one."""
    return UTC if re.search(r"(?i)(utc|gmt)(?! ?[+-]\d)", heading) else zone


def unix_seconds(when: datetime | None, zone: tzinfo) -> float:
    """A naive time is local, with its `fold` telling a repeated hour apart; None is now."""
    if when is None:
        return time.time()
    if not isinstance(when, datetime):
        raise InvalidInput(f"{shown(when)} is not a time: give a datetime")
    try:
        seconds = (when if when.tzinfo else when.replace(tzinfo=zone)).timestamp()
    except (ValueError, OverflowError):
        seconds = np.nan
    if not EARLIEST_S <= seconds < LATEST_S:
        raise InvalidInput(f"{when} is not a time between the years 1969 and 2199")
    return seconds


def parse_time(text: str, zone: tzinfo, style: TimeStyle = UNSETTLED, *, today: date | None = None) -> datetime:
    """Read ISO 8601, Unix time, a local spelling, "now", or a time of day (on `today`). The result has an offset."""
    if text.strip().lower() == "now":
        return datetime.now(zone)
    return _parsed(text, zone, style, today or datetime.now(zone).date())


def parse_instant_s(text: str, zone: tzinfo, style: TimeStyle = UNSETTLED) -> float:
    """Read a time that was recorded, and so must have its date, as Unix seconds."""
    return _parsed(text, zone, style, None).timestamp()


def parse_clock_s(text: str) -> float:
    """Read a time of day, such as 08:15, 8:15 AM or 24:00, as seconds after midnight."""
    found = _CLOCK.fullmatch(_tidied(text))
    if not found or found["utc"] or found["sign"] or (seconds := _clock_s(found)) is None:
        raise InvalidInput(f"{shown(text)} is not a time of day: write it like 08:15")
    return seconds


def instants_of(table: Table, texts: list[str], zone: tzinfo, style: TimeStyle) -> NDArray[np.float64]:
    """Return one text a row as Unix seconds, rejecting the rows that hold no time."""
    style = settled_by(texts, style)
    known: dict[str, float | None] = {}
    for row, text in enumerate(texts):
        if known.get(text) is None:
            known[text] = table.attempt(row, lambda text: parse_instant_s(text, zone, style), text)
    return np.array([known[text] for text in texts], np.float64)


def settled_by(texts: Iterable[str], style: TimeStyle) -> TimeStyle:
    """Take the order of day and month from those dates of a file that have only one reading, if they agree."""
    if style.date_order:
        return style
    orders = set()
    for start in {text[:18] for text in texts if text[4:5] != "-" or not text[:4].isdigit()}:
        if found := re.match(r"(?:[A-Za-z]+[.,]* )?(\d\d?)[-/ ](\d\d?)[-/ ]\d\d", start, re.ASCII):
            first, second = int(found[1]), int(found[2])
            orders |= {"dmy"} if second <= 12 < first <= 31 else {"mdy"} if first <= 12 < second <= 31 else set()
    return replace(style, date_order=orders.pop()) if len(orders) == 1 else style


def _parsed(text: str, zone: tzinfo, style: TimeStyle, today: date | None) -> datetime:
    try:
        when = _as_written(text, style, today)
    except (ValueError, OverflowError, OSError):
        example = "write it like 2026-12-21T08:15"
        raise InvalidInput(f"{shown(text)} is not a time: {example}" if text.strip() else "a time is missing") from None
    unix_seconds(when, zone)
    return when if when.tzinfo else _localized(when, text, zone, style, recorded=today is None)


def _as_written(text: str, style: TimeStyle, today: date | None) -> datetime:
    if text[4:5] == "-" and text[13:14] == ":":
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    spelled = _WEEKDAY.sub("", _tidied(text))
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d([0-5]\d)?", spelled):
        return datetime.fromisoformat(f"{spelled[:8]}T{spelled[8:]}")
    if re.fullmatch(r"[345]\d{4}([.,]\d+)?", spelled):
        raise InvalidInput(
            f"{shown(text)} looks like a spreadsheet's count of days: format the column as a date and time"
        )
    if _UNIX.fullmatch(spelled):
        return _from_unix(spelled)
    if found := _DATE.fullmatch(spelled):
        day, clock = _date(found, text, style), found[5] or "0:00"
    elif _CLOCK.fullmatch(spelled):
        if today is None:
            raise InvalidInput(f"{shown(text)} has no date")
        day, clock = today, spelled
    else:
        return datetime.fromisoformat(spelled.upper())
    if not (found := _CLOCK.fullmatch(clock)) or (seconds := _clock_s(found)) is None:
        raise ValueError(clock)
    return datetime(day.year, day.month, day.day, tzinfo=_offset(found)) + timedelta(seconds=seconds)


def _from_unix(spelled: str) -> datetime:
    """Seconds, milliseconds, microseconds or nanoseconds, told apart by their size."""
    if "e" in spelled and spelled.index("e") < 11:
        raise Ambiguous(
            f"{shown(spelled.upper())} is a time that a spreadsheet has rounded: "
            "format the column as text, and export it again"
        )
    number = parse_number(spelled, "a time")
    while number >= 1e11:
        number /= 1000
    return datetime.fromtimestamp(number, UTC)


def _date(found: re.Match[str], text: str, style: TimeStyle) -> date:
    first, separator, second, last = found.groups()[:4]
    if len(first) == 4 and first.isdigit():
        return date(int(first), _month(second), int(last))
    year = int(last) + (0 if len(last) == 4 else 2000 if int(last) < 69 else 1900)
    if first.isalpha() or second.isalpha():
        month_first = first.isalpha()
    elif style.date_order:
        month_first = style.date_order == "mdy"
    elif separator == "." or int(first) > 12 or int(first) == int(second):
        month_first = False
    elif int(second) > 12:
        month_first = True
    else:
        one, other = date(year, int(second), int(first)), date(year, int(first), int(second))
        raise Ambiguous(
            f"{shown(text)} may be {one.day} {one:%B} or {other.day} {other:%B}: "
            f"pass --date-order dmy or mdy, or write {one} or {other}"
        )
    return date(year, _month(first), int(second)) if month_first else date(year, _month(second), int(first))


def _month(text: str) -> int:
    return int(text) if text.isdigit() else [name.startswith(text) for name in _MONTHS.split()].index(True) + 1


def _clock_s(found: re.Match[str]) -> float | None:
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= 86_400 else None


def _offset(found: re.Match[str]) -> tzinfo | None:
    if not found["sign"]:
        return UTC if found["utc"] else None
    offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
    return timezone(-offset if found["sign"] == "-" else offset)


def _localized(when: datetime, text: str, zone: tzinfo, style: TimeStyle, recorded: bool) -> datetime:
    first, second = when.replace(tzinfo=zone), when.replace(tzinfo=zone, fold=1)
    gap_s = second.timestamp() - first.timestamp()
    if gap_s < 0:
        raise Ambiguous(
            f"{shown(text)} does not exist in {zone}, where the clocks skip that hour: "
            f"add the offset that is meant, as in {first.isoformat()}"
            + ", or pass --timezone if the times are of another zone"
            * recorded
        )
    if gap_s > 0 and not style.repeated_hour:
        raise Ambiguous(
            f"{shown(text)} comes twice in {zone}, where the clocks go back: pass --repeated-hour first or second, "
            f"or write {first.isoformat()} or {second.isoformat()}"
        )
    return second if gap_s and style.repeated_hour == "second" else first


def _tidied(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:100]).lower().replace("\u2212", "-").split()).lstrip("'")


@cache
def _zones_by_lower_name() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
