"""The time and memory that one answer may spend on labels."""

import time
from collections.abc import Callable

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import LimitExceeded
from ebbway.inputs.limits import MIB


class OverBudget(LimitExceeded):
    """A cheaper method must answer."""


class OutOfMemory(OverBudget):
    """Coarser costs may still fit."""


class Budget:
    def __init__(self, seconds: float, memory_mb: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._seconds, self._memory_mb, self._clock = seconds, memory_mb, clock
        self._deadline_s = clock() + seconds

    def check_time(self) -> None:
        stop_if_cancelled()
        if self._clock() >= self._deadline_s:
            raise OverBudget(f"it needs more than the budget of {self._seconds:g} s")

    def room(self, item_bytes: int) -> int:
        """How many items of this size fit."""
        return int(self._memory_mb * MIB) // item_bytes

    def out_of_memory(self) -> OutOfMemory:
        return OutOfMemory(f"it needs more than the budget of {self._memory_mb:g} MB")
