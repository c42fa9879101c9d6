"""Every replica's own copy of all observations: it reads the whole of `ebbway.road-speeds` into its history."""

import logging
import threading
import time

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.forecast.repeats import RecentIds
from ebbway.forecast.rounds import RECENT_STEPS
from ebbway.forecast.speeds import INTERVAL_S, STEPS_PER_HOUR, RoadSpeeds
from ebbway.learning.history import History
from ebbway.matching.records import TRAVERSAL, Records
from ebbway_services.runtime.bus.interface import BusUnavailable, Record
from ebbway_services.runtime.bus.topics import ROAD_SPEEDS
from ebbway_services.runtime.following import follow
from ebbway_services.runtime.process import Process
from ebbway_services.traffic_prediction.traversal_messages import ReadTraversals

log = logging.getLogger(__name__)

SAVE_EVERY_S = 60.0  # nothing is lost in between: the offsets are saved with the totals
QUIET_S = 3.0
MOST_UNSAVED = 300_000
RETRY_S = 5.0


def later_offsets(read: dict[int, int], ends: dict[int, int]) -> dict[int, int]:
    """A reader that has caught up is at the end of a partition even if all its records have expired."""
    return read | {partition: max(end, read.get(partition, 0)) for partition, end in ends.items()}


class Recorder:
    def __init__(self, process: Process, history: History) -> None:
        self._process, self._history = process, history
        self._bus_name = process.settings.kafka or "embedded"
        self.offsets: dict[int, int] = {}  # how far it has read
        self.caught_up = False
        self._ends_at_start: dict[int, int] = {}
        self._lock = threading.Lock()
        self._ids = RecentIds()
        self._unsaved: list[Records] = []
        self._heard_s = self._saved_s = time.monotonic()
        self._recent: tuple[int, RoadSpeeds] | None = None  # with the hour that it was read in

    def run(self) -> None:
        while not self._process.stopping.is_set():
            try:
                self._start_from_saved()
                follow(self._process, ROAD_SPEEDS, self._use, self.offsets)
                self._save()
            except BusUnavailable:
                self._process.stopping.wait(RETRY_S)
            except InvalidInput as error:  # forecasts go on, and the bus keeps what the disk will not take
                log.error("observations cannot be saved: %s", error)
                self._process.stopping.wait(SAVE_EVERY_S)

    def recent_speeds(self, now_s: float) -> RoadSpeeds:
        """Return the last hours of the whole region, saved or not, for the caller alone."""
        hour = int(now_s // INTERVAL_S) // STEPS_PER_HOUR
        with self._lock:
            if self._recent is None or self._recent[0] != hour:
                hours = range(hour - RECENT_STEPS // STEPS_PER_HOUR, hour + 1)
                self._recent = hour, self._history.speeds(self._process.region, hours)
            speeds, unsaved = RoadSpeeds(self._recent[1].totals), list(self._unsaved)
        if unsaved:
            speeds.add(np.concatenate(unsaved))
        return speeds

    def _start_from_saved(self) -> None:
        ends, saved = self._process.bus.end_offsets(ROAD_SPEEDS), self._history.offsets(self._bus_name)
        with self._lock:
            self._ids, self._unsaved, self._ends_at_start = RecentIds(), [], ends
            # An offset past the end belongs to a topic that has since been made anew.
            self.offsets = {
                partition: saved[partition] for partition in ends.keys() & saved if saved[partition] <= ends[partition]
            }

    def _use(self, records: list[Record], caught_up: bool) -> None:
        now_s = time.monotonic()
        if records:
            traversals = self._ids.unseen(ReadTraversals(self._process.region.network, records).traversals)
            with self._lock:
                self._unsaved.append(traversals)
                self.offsets = self.offsets | {record.partition: record.offset + 1 for record in records}
            self._heard_s = now_s
        overdue = now_s - self._saved_s > SAVE_EVERY_S or sum(map(len, self._unsaved)) > MOST_UNSAVED
        if overdue or now_s - self._heard_s > QUIET_S or (caught_up and not self.caught_up):
            self._save()
        if caught_up:
            self.offsets, self.caught_up = later_offsets(self.offsets, self._ends_at_start), True

    def _save(self) -> None:
        with self._lock:
            if self._unsaved:
                traversals = np.concatenate([np.empty(0, TRAVERSAL), *self._unsaved])
                self._history.add(self._process.region, traversals, offsets=(self._bus_name, self.offsets))
                self._unsaved, self._recent = [], None
            self._saved_s = time.monotonic()
