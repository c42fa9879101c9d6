"""What is too large for the bus: learned weeks and past days, announced there and fetched from traffic-prediction."""

import logging
import threading
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING

import grpc
from google.protobuf.message import DecodeError
from prometheus_client import Counter

from ebbway.errors import EbbwayError
from ebbway.v1.events_pb2 import Artifact
from ebbway.v1.traffic_prediction_pb2 import FetchArtifactRequest
from ebbway.v1.traffic_prediction_pb2_grpc import TrafficPredictionStub
from ebbway_services.runtime.bus.interface import Record
from ebbway_services.runtime.bus.topics import ARTIFACTS
from ebbway_services.runtime.following import follow
from ebbway_services.runtime.statuses import NotFound, error_from

if TYPE_CHECKING:
    from ebbway.learning.past_days import PastDay
    from ebbway_services.runtime.process import Process

log = logging.getLogger(__name__)

WEEK, DAY_PREFIX = "week", "day/"
FETCH_S = 300.0
TRIES = 3  # each may reach another replica
CHECK_EVERY_S = 0.5
LONGEST_RETRY_S = 60.0
DAYS_CACHED = 8


class Artifacts:
    def __init__(self, process: "Process") -> None:
        self._process = process
        self._notices: dict[str, Artifact] = {}  # replaced, never changed, since other threads read it
        self.caught_up = threading.Event()
        self.week_version = process.region.learned.partition("/")[2]  # of the last notice acted on
        self._cached_day = lru_cache(DAYS_CACHED)(self._fetched_day)
        self._weeks = Counter(
            "ebbway_week_updates", "Attempts to change to a newly learned week.", ["outcome"], registry=process.registry
        )
        for outcome in ("applied", "failed"):
            self._weeks.labels(outcome)

    def past_dates(self) -> list[date]:
        """Return the days that can be fetched, the newest first."""
        dates = []
        for name, notice in self._notices.items():
            if notice.kind == Artifact.KIND_PAST_DAY:
                with suppress(ValueError):
                    dates.append(date.fromisoformat(name.removeprefix(DAY_PREFIX)))
        return sorted(dates, reverse=True)

    def day_version(self, day: date) -> str:
        """It changes when late probes add to the day, and with each newly learned week."""
        notice = self._notices.get(f"{DAY_PREFIX}{day}")
        if notice is None:
            raise NotFound(f"no traffic has been kept for {day}")
        return notice.version

    def past_day(self, day: date) -> "PastDay":
        return self._cached_day(f"{DAY_PREFIX}{day}", self.day_version(day))

    def follow_notices(self) -> None:
        follow(self._process, ARTIFACTS, self._use)

    def follow_weeks(self) -> None:
        """Customize for each new week in the background, and swap it in. Until that works, the old one serves."""
        pause_s = CHECK_EVERY_S
        while not self._process.stopping.wait(pause_s):
            notice = self._notices.get(WEEK)
            if notice is not None and notice.version != self.week_version:
                try:
                    self._change_week(notice)
                    pause_s = CHECK_EVERY_S
                except EbbwayError as error:
                    pause_s = min(2 * pause_s, LONGEST_RETRY_S)
                    if pause_s > 4 * CHECK_EVERY_S:  # before that, traffic-prediction may only be starting
                        self._weeks.labels("failed").inc()
                        log.warning("the newly learned week cannot be used yet: %s", error)

    def _change_week(self, notice: Artifact) -> None:
        from ebbway.learning.weeks import week_from_bytes

        region = self._process.region
        self._process.use_region(region.with_week(week_from_bytes(region, self._fetched(WEEK, notice.version))))
        self.week_version = notice.version
        self._weeks.labels("applied").inc()
        log.info("now using the typical week %s", notice.version[:64])

    def _use(self, records: list[Record], caught_up: bool) -> None:
        notices = dict(self._notices)
        for record in records:
            with suppress(DecodeError):
                notice = Artifact.FromString(record.value or b"")
                if record.value is None:
                    notices.pop(record.key or "", None)
                elif notice.fingerprint == self._process.region.fingerprint:
                    notices[notice.name] = notice
        self._notices = notices
        if caught_up:
            self.caught_up.set()

    def _fetched_day(self, name: str, version: str) -> "PastDay":
        from ebbway.learning.past_days import PastDay

        return PastDay.from_bytes(self._process.region, self._fetched(name, version))

    def _fetched(self, name: str, version: str) -> bytes:
        """Prefer the version announced, but take another rather than none: its maker may be gone."""
        stub = TrafficPredictionStub(self._process.channel("traffic-prediction"))
        content = b""
        for tries_left in reversed(range(TRIES)):
            try:
                parts = list(stub.FetchArtifact(FetchArtifactRequest(name=name), timeout=FETCH_S))
            except grpc.RpcError as failure:
                if tries_left or content:
                    continue
                raise error_from(failure) from None
            content = b"".join(part.content for part in parts)
            if parts and parts[0].version == version:
                break
        return content
