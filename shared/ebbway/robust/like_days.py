"""Which past days stand for the day of a trip: the latest of its kind."""

from collections.abc import Iterable
from datetime import date

from ebbway.errors import InvalidInput
from ebbway.inputs.limits import SCENARIOS

USUAL_DAYS = 5
_SATURDAY = 5


def kind_of_day(day: date) -> str:
    return "weekend day" if day.weekday() >= _SATURDAY else "weekday"


def like_days(known: Iterable[date], day: date, count: int) -> list[date]:
    """At most `count`, the newest first."""
    if count < 2:
        raise InvalidInput(f"day_count is 2 or more, not {count}")
    SCENARIOS.check(count, "day_count")
    return sorted((each for each in known if kind_of_day(each) == kind_of_day(day)), reverse=True)[:count]
