"""When the jobs that learn from the history run."""

import logging
import math
import time
from collections.abc import Callable

import numpy as np

from ebbway.cancellation import Cancelled, still_wanted
from ebbway.delay.clock import local_times_s
from ebbway.learning.history import History, version_of
from ebbway_services.runtime.bus.interface import BusUnavailable
from ebbway_services.runtime.process import Process
from ebbway_services.traffic_prediction.recorder import Recorder

log = logging.getLogger(__name__)

CHECK_EVERY_S = 2.0
STRAGGLERS_S = 900.0  # a period is learned this long after its end
REST_FACTOR = 20  # a job rests this many times as long as it ran, so late data cannot keep it busy
RETRY_S = 300.0


def run_in_background(process: Process, recorder: Recorder, name: str, *steps: Callable[[], None]) -> None:
    """Repeat the steps until the process stops. If they fail, forecasts go on with what was learned before."""
    still_wanted.set(lambda: not process.stopping.is_set())
    while not process.stopping.wait(CHECK_EVERY_S):
        try:
            for step in steps if recorder.caught_up else ():
                step()
        except (BusUnavailable, Cancelled):
            continue
        except Exception:
            log.exception("%s failed, and will be tried again", name)
            process.stopping.wait(RETRY_S)


class Schedule:
    """A job is due when the hours before the present period, or those from files, differ from what it last had."""

    def __init__(self, process: Process, history: History) -> None:
        self._process, self._history = process, history
        self._seen = self._done = ""  # versions of the history
        self._rest_until_s = 0.0

    def run_if_due(self, job: Callable[[dict[int, int]], None]) -> None:
        hours = self._history.hours(self._period_start_s())
        before, self._seen = self._seen, version_of(hours)
        settled = self._seen == before
        if hours and settled and self._seen != self._done and time.monotonic() >= self._rest_until_s:
            started_s = time.monotonic()
            job(hours)
            self._done = self._seen
            self._rest_until_s = time.monotonic() + REST_FACTOR * (time.monotonic() - started_s)

    def _period_start_s(self) -> float:
        """Periods count from a local midnight."""
        if not self._process.clock.started:
            return -math.inf
        now_s = math.floor(self._process.clock() - STRAGGLERS_S)
        (local_s,) = local_times_s(self._process.region.zone, np.array([now_s], np.float64))
        return float(now_s - local_s % self._process.settings.learn_every_s)
