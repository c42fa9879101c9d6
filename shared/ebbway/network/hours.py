"""Sets of minutes of the local week, as the bits of an integer: bit 0 is Monday 00:00."""

import numpy as np

from ebbway.inputs.limits import TIMETABLES
from ebbway.kernel import BoolArray
from ebbway.network.roads import MINUTES_PER_WEEK, NO_BAN

Hours = int
NEVER: Hours = 0
ALWAYS: Hours = (1 << MINUTES_PER_WEEK) - 1


def minutes(start: int, stop: int) -> Hours:
    """The minutes from `start` up to `stop`, which may lie in the next week."""
    bits = ((1 << (stop - start)) - 1) << start
    return (bits | bits >> MINUTES_PER_WEEK) & ALWAYS


class Timetables:
    """Gives each set of hours a row of `Rules.banned`."""

    def __init__(self) -> None:
        self._rows: dict[Hours, int] = {}
        self._hours: list[Hours] = []

    def row(self, hours: Hours) -> int:
        if hours != NEVER and hours not in self._rows:
            TIMETABLES.check(len(self._hours) + 1, "the map")
            self._rows[hours] = len(self._hours)
            self._hours.append(hours)
        return self._rows.get(hours, NO_BAN)

    def hours(self, row: int) -> Hours:
        return NEVER if row == NO_BAN else self._hours[row]

    def as_array(self) -> BoolArray:
        packed = b"".join(hours.to_bytes(MINUTES_PER_WEEK // 8, "little") for hours in self._hours)
        bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
        return bits.astype(np.bool_).reshape(-1, MINUTES_PER_WEEK)
