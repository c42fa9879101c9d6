"""Folding the history into the typical week on a schedule, and announcing weeks and past days.

What is learned depends on the history and the schedule alone, so replicas that saw the same probes announce the same
versions and need no leader.
"""

import hashlib
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from itertools import groupby

from ebbway.arrays import write_whole
from ebbway.learning.history import History, version_of
from ebbway.learning.past_days import date_of, past_day
from ebbway.learning.typical import learned_week, stamp_of
from ebbway.learning.weeks import week_as_bytes
from ebbway.routing.region import Region
from ebbway.v1.events_pb2 import Artifact
from ebbway_services.runtime.artifacts import DAY_PREFIX, WEEK
from ebbway_services.runtime.bus.interface import BusUnavailable, Message
from ebbway_services.runtime.bus.topics import ARTIFACTS
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import NotFound
from ebbway_services.traffic_prediction.metrics import PredictionMetrics
from ebbway_services.traffic_prediction.recorder import Recorder
from ebbway_services.traffic_prediction.schedule import Schedule, run_in_background

DAYS_ANNOUNCED = 60


class Learner:
    def __init__(self, process: Process, metrics: PredictionMetrics, history: History, recorder: Recorder) -> None:
        self._process, self._metrics, self._history, self._recorder = process, metrics, history, recorder
        self._built: Region = process.region  # as it is on disk, whatever week the process changes to
        self._folder = history.path.parent
        self._announced: dict[str, str] = {}  # versions by name
        self._schedule = Schedule(process, history)
        self._day_bytes = lru_cache(4)(self._made_day)

    def run(self) -> None:
        run_in_background(self._process, self._recorder, "learning", self._announce_days, self._learn_if_due)

    def artifact(self, name: str) -> tuple[str, bytes]:
        """Return the version and the bytes of something that this replica has announced."""
        version = self._announced.get(name)
        if version is None:
            raise NotFound("this replica has no artifact of that name")
        if name != WEEK:
            return version, self._day_bytes(date.fromisoformat(name.removeprefix(DAY_PREFIX)), version)
        try:
            return version, (self._folder / f"week-{version}.npz").read_bytes()
        except FileNotFoundError:
            raise NotFound("the week is being replaced") from None

    def _learn_if_due(self) -> None:
        self._schedule.run_if_due(self._learn)

    def _learn(self, hours: dict[int, int]) -> None:
        stamp = stamp_of(self._built, self._history, hours)
        version = stamp.partition("/")[2]
        file = self._folder / f"week-{version}.npz"
        if not file.exists():
            with self._metrics.learning_seconds.labels("week").time():
                known = stamp == self._built.learned
                week = self._built.week if known else learned_week(self._built, self._history, hours)
                write_whole(file, week_as_bytes(self._built, week))
        self._announce({WEEK: version}, Artifact.KIND_TYPICAL_WEEK)
        for older in set(self._folder.glob("week-*.npz")) - {file}:
            with suppress(OSError):
                older.unlink()

    def _announce_days(self) -> None:
        clock, zone = self._process.clock, self._built.zone
        today = datetime.fromtimestamp(clock(), zone).date() if clock.started else date.max
        by_day = groupby(self._history.hours().items(), lambda each: date_of(each[0], zone))
        week = _week_mark(self._process.region)  # a day's thin data shrinks toward the week, so it changes with that
        days = [(f"{DAY_PREFIX}{day}", f"{version_of(dict(hours))}-{week}") for day, hours in by_day if day < today]
        wanted: dict[str, str | None] = dict(days[-DAYS_ANNOUNCED:])
        wanted |= {name: None for name, _ in days[-2 * DAYS_ANNOUNCED : -DAYS_ANNOUNCED] if name in self._announced}
        self._announce(wanted, Artifact.KIND_PAST_DAY)

    def _announce(self, versions: dict[str, str | None], kind: "Artifact.Kind") -> None:
        """None withdraws a notice."""
        messages, before = [], self._announced
        for name, version in versions.items():
            if version != before.get(name):
                notice = Artifact(name=name, kind=kind, fingerprint=self._built.fingerprint, version=version)
                messages.append(Message(name, notice.SerializeToString() if version else None))
        if messages:
            self._announced = {name: version for name, version in (before | versions).items() if version}
            try:
                self._process.bus.publish(ARTIFACTS, messages)
            except BusUnavailable:
                self._announced = before
                raise

    def _made_day(self, day: date, version: str) -> bytes:
        region = self._process.region
        return past_day(region, self._history, day).as_bytes(region)


@lru_cache(1)
def _week_mark(region: Region) -> str:
    digest = hashlib.sha256(region.week.least_s.data)
    digest.update(region.week.values_s.data)
    return digest.hexdigest()[:8]
