"""The time that a search may take, and what ends it early."""

import threading
import time
from collections.abc import Callable

from ebbway.cancellation import still_wanted, stop_if_cancelled

Meter = Callable[[int], float]
"""Called with the iterations done; returns the share of an allowance that is used."""


class Budget:
    """A `repeatable` one counts iterations at their usual price in place of seconds, so a seed fixes the result."""

    def __init__(self, seconds: float, repeatable: bool = False, finish: threading.Event | None = None) -> None:
        self.seconds, self.repeatable = seconds, repeatable
        self._started_s, self._charged_s = time.monotonic(), 0.0
        self._finish, self._wanted = finish, still_wanted.get()

    @property
    def used_s(self) -> float:
        return self._charged_s if self.repeatable else time.monotonic() - self._started_s

    @property
    def left_s(self) -> float:
        stop_if_cancelled()
        return 0.0 if self._interrupted() else max(self.seconds - self.used_s, 0.0)

    def charge(self, seconds: float) -> None:
        self._charged_s += seconds

    def meter(self, seconds: float, iteration_s: float, since_s: float | None = None) -> Meter:
        """An allowance that starts now, or at `since_s` of the time used. Any thread may read it."""
        start_s, seconds = self.used_s if since_s is None else since_s, max(seconds, 1e-9)

        def used(iterations: int) -> float:
            if self._interrupted():
                return 1.0
            return (iterations * iteration_s if self.repeatable else self.used_s - start_s) / seconds

        return used

    def _interrupted(self) -> bool:
        return bool(self._finish and self._finish.is_set()) or bool(self._wanted and not self._wanted())
