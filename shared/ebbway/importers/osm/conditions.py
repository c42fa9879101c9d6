"""Values that hold at certain hours, such as `no @ (Mo-Fr 07:00-09:00)`, as far as weekdays and hours go."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ebbway.network.hours import ALWAYS, NEVER, Hours, minutes

_DAY_MINUTES = 1440
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_LONG_DAY = re.compile(
    r"\b(mo)n(?:day)?\b|\b(tu)es?(?:day)?\b|\b(we)d(?:nesday)?\b|\b(th)u(?:rs?)?(?:day)?\b|"
    r"\b(fr)i(?:day)?\b|\b(sa)t(?:urday)?\b|\b(su)n(?:day)?\b"
)
_DAY = "(?:mo|tu|we|th|fr|sa|su)"
_DAY_RANGE = f"(?:{_DAY}(?:-{_DAY})?|ph)"
_SPAN = r"\d\d?(?:[:.]\d\d)?-\d\d?(?:[:.]\d\d)?"
_RULE = re.compile(
    rf"(?P<days>{_DAY_RANGE}(?:,{_DAY_RANGE})*)?:? ?(?P<spans>{_SPAN}(?:[, ]{_SPAN})*)? ?(?P<off>off|closed)?", re.ASCII
)
_NEXT_RULE = re.compile(r"(;)|(?:(?<=\d)|(?<=off)),(?=[a-z])")


def clauses(text: str) -> Iterator[tuple[str, str]]:
    """Split `a @ (x; y); b @ z` into (a, "x; y") and (b, "z"), in lower case."""
    pieces = text[:1000].lower().split("@")
    if len(pieces) == 1:
        yield pieces[0].strip(), ""
    value = pieces[0]
    for number, piece in enumerate(pieces[1:], 2):
        condition, _, following = piece.rpartition(";") if number < len(pieces) else (piece, "", "")
        yield value.strip(), condition.replace("(", " ").replace(")", " ").strip(" ;")
        value = following


@lru_cache(maxsize=4096)
def parse_hours(condition: str) -> Hours | None:
    """Read opening-hours syntax; None if it speaks of anything but weekdays and hours.

    We have no calendar of public holidays, so they count as the weekdays that they fall on.
    """
    text = _LONG_DAY.sub(lambda day: day[day.lastindex or 0], " ".join(condition.lower().split()))
    text = re.sub(" ?([-,;]) ?", r"\1", text.replace("\u2013", "-").replace(" and ", " ")).replace("24/7", "0-24")
    pieces = _NEXT_RULE.split(text.strip(";"))
    by_day: dict[int, Hours] = {}
    for separator, rule in zip([";", *pieces[1::2]], pieces[::2], strict=True):
        found = _RULE.fullmatch(rule)
        if not rule or not found or (spans := _spans(found["spans"] or "0-24")) is None:
            return None
        for day in _days(found["days"] or "mo-su"):
            hours = NEVER
            for start, stop in spans:
                hours |= minutes(day * _DAY_MINUTES + start, day * _DAY_MINUTES + stop)
            if found["off"]:
                by_day[day] = by_day.get(day, NEVER) & ~hours if found["spans"] else NEVER
            else:
                # After a semicolon, a rule replaces what was said of its days. Mappers who name no days mean "also".
                by_day[day] = hours if separator and found["days"] else by_day.get(day, NEVER) | hours
    week = NEVER
    for hours in by_day.values():
        week |= hours
    return week & ALWAYS if by_day else None


def _days(text: str) -> Iterator[int]:
    for days in text.split(","):
        if days != "ph":
            first, last = _DAYS.index(days[:2]), _DAYS.index(days[-2:])
            yield from ((first + later) % 7 for later in range((last - first) % 7 + 1))


def _spans(text: str) -> list[tuple[int, int]] | None:
    spans = []
    for span in re.split("[, ]", text):
        clocks = [re.split("[:.]", clock + ":0")[:2] for clock in span.split("-")]
        start, stop = (60 * int(hour) + int(minute) for hour, minute in clocks)
        if start > _DAY_MINUTES or stop > 2 * _DAY_MINUTES or any(int(minute) > 59 for _, minute in clocks):
            return None
        spans.append((start, stop if stop > start else stop + _DAY_MINUTES))
    return spans
