"""How far the probes have got, for a deployment whose clock follows them."""

import math
from collections.abc import Hashable, Iterable
from statistics import median_low

LONGEST_STEP_S = 900.0
FIXES_TO_START = 5
FIXES_TO_JUMP = 12
VEHICLES_TO_JUMP = 3
FIXES_TO_JUMP_ALONE = 200


class ProbeClock:
    """The latest time of any fix, but a jump ahead counts only once several vehicles, and nothing else, say so."""

    def __init__(self) -> None:
        self.time_s = -math.inf
        self._doubted: list[tuple[Hashable, float]] = []  # the unbroken run of fixes that are too far ahead

    def observe(self, fixes: Iterable[tuple[Hashable, float]]) -> float:
        """Take each fix's vehicle and time; return the time reached, or -inf if there is none yet."""
        for vehicle, time_s in fixes:
            if time_s > self.time_s + LONGEST_STEP_S:
                self._doubted.append((vehicle, time_s))
                if self._convinced():
                    self._jump()
            elif not math.isnan(time_s):
                self.time_s = max(self.time_s, time_s)
                self._doubted.clear()
        return self.time_s

    def _convinced(self) -> bool:
        count = len(self._doubted)
        if self.time_s == -math.inf:
            return count >= FIXES_TO_START
        vehicles = {vehicle for vehicle, _ in self._doubted}
        return count >= FIXES_TO_JUMP_ALONE or (count >= FIXES_TO_JUMP and len(vehicles) >= VEHICLES_TO_JUMP)

    def _jump(self) -> None:
        times_s = sorted(time_s for _, time_s in self._doubted)
        self._doubted.clear()
        self.time_s = median_low(times_s)
        for time_s in times_s:
            if self.time_s < time_s <= self.time_s + LONGEST_STEP_S:
                self.time_s = time_s
