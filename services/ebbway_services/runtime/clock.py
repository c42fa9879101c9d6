"""The one clock that decides "now", expiry and the age of traffic.

On wall time the hosts agree by themselves. On the probes' own time, whoever reads the probes advances the clock, and
its ticks reach every other process through the bus.
"""

import math
import threading
import time

from ebbway.v1.events_pb2 import ClockTick
from ebbway_services.runtime.bus.interface import Bus, Message
from ebbway_services.runtime.bus.topics import CLOCK


class Clock:
    """Wall time. Call it for Unix seconds."""

    follows_events = False
    started = True

    def __call__(self) -> float:
        return time.time()

    def advance(self, time_s: float, source: str = "probes") -> None:
        """Tell the deployment that the probes have reached `time_s`. The caller has ruled out stray dates.

        Each concurrent caller names its own `source`, such as its partition, so compaction keeps the latest tick.
        """

    def observe(self, time_s: float) -> None:
        """Take note of a time that another process has reached."""


class EventsClock(Clock):
    """The latest time that the probes have reached. It never goes back, but shows wall time until it has started."""

    follows_events = True

    def __init__(self, bus: Bus) -> None:
        self.started = False
        self._bus = bus
        self._time_s = -math.inf
        self._lock = threading.Lock()

    def __call__(self) -> float:
        return self._time_s if self.started else time.time()

    def advance(self, time_s: float, source: str = "probes") -> None:
        if time_s > self._time_s:
            self._bus.publish(CLOCK, [Message(source, ClockTick(time_s=time_s).SerializeToString())])
            self.observe(time_s)

    def observe(self, time_s: float) -> None:
        if math.isfinite(time_s):
            with self._lock:
                self._time_s = max(self._time_s, time_s)
                self.started = True
