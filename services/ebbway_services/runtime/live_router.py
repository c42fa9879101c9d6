"""A Router that follows `ebbway.delays`. Every replica reads the whole topic, so all arrive at the same traffic."""

import logging
import math
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from google.protobuf.message import DecodeError
from prometheus_client import Gauge, Histogram

from ebbway.cancellation import stop_if_cancelled
from ebbway.delay.partial import PartialDelays, Source
from ebbway.errors import EbbwayError
from ebbway.routing.router import Router
from ebbway.v1.events_pb2 import DelayUpdate, SpeedEntry
from ebbway_services.runtime.bus.interface import BusUnavailable, Record
from ebbway_services.runtime.bus.topics import DAY_S, DELAYS, HOUR_S
from ebbway_services.runtime.delay_messages import partial_delays
from ebbway_services.runtime.following import follow
from ebbway_services.runtime.metrics import SECONDS

if TYPE_CHECKING:
    from ebbway_services.runtime.process import Process

log = logging.getLogger(__name__)

TIDY_EVERY_S = 5.0


class _Held(NamedTuple):
    delays: PartialDelays
    entry: SpeedEntry | None
    probe_published_s: float


class LiveRouter:
    def __init__(self, process: "Process") -> None:
        self._process = process
        self.router = Router(process.region, clock=process.clock)
        self.router.warm_up()
        self.ready = False
        self.spent_keys: set[str] = set()  # operators' entries that are long over, yet still on the topic
        self._held: dict[str, _Held] = {}  # replaced, never changed, since other threads read it
        self._next_offsets: dict[int, int] = {}
        self._progress = threading.Condition()
        self._tidied_s = self._newest_forecast_s = 0.0
        # After a replay, people ask about the hours that it covered.
        self._keep_expired_s = DAY_S if process.clock.follows_events else HOUR_S
        self._add_metrics()

    def follow(self) -> None:
        follow(self._process, DELAYS, self._use)

    def entries(self) -> dict[str, SpeedEntry]:
        """Return the operators' entries that have not expired, by key."""
        now_s = self._process.clock()
        held = self._held.items()
        return {key: each.entry for key, each in held if each.entry is not None and each.delays.expiry_s > now_s}

    def catch_up(self, timeout_s: float = 30.0) -> None:
        """Return once queries see everything that is on the topic now."""
        ends = self._process.bus.end_offsets(DELAYS).items()
        deadline_s = time.monotonic() + timeout_s
        with self._progress:
            while any(self._next_offsets.get(partition, 0) < end for partition, end in ends):
                stop_if_cancelled()
                if self._process.stopping.is_set():
                    raise BusUnavailable("this replica is stopping, and no longer follows the bus")
                if time.monotonic() > deadline_s:
                    raise BusUnavailable(f"this replica has not caught up with the bus within {timeout_s:g} s")
                self._progress.wait(0.1)

    def _use(self, records: list[Record], caught_up: bool) -> None:
        changes: dict[str, _Held | None] = {}
        refused = []
        for record in records:
            try:
                changes[record.key or ""] = self._decoded(record)
                self.spent_keys.discard(record.key or "")
            except EbbwayError as error:
                refused.append((record, str(error)))
            except DecodeError:
                refused.append((record, "the value is not a DelayUpdate message"))
        self._drop_expired(changes)
        # An operator's entry is small and urgent, so it does not wait for the forecasts that came with it.
        urgent = {
            key: changes.pop(key)
            for key, held in list(changes.items())
            if held and held.delays.source == Source.OPERATOR
        }
        for key, reason in (self._apply(urgent) | self._apply(changes)).items():
            refused += [(record, reason) for record in records if (record.key or "") == key]
        self.ready = self.ready or caught_up
        if records:
            with self._progress:
                self._next_offsets.update({record.partition: record.offset + 1 for record in records})
                self._progress.notify_all()
        if refused:
            log.warning("refused %d of the messages on %s, such as: %s", len(refused), DELAYS.name, refused[0][1])
            with suppress(BusUnavailable):  # they stay on their topic, and routing must go on
                self._process.dead_letters(refused)

    def _decoded(self, record: Record) -> _Held | None:
        if record.value is None:
            return None
        update = DelayUpdate.FromString(record.value)
        delays = partial_delays(update, self._process.region.network, self._process.region.fingerprint)
        return _Held(delays, update.entry if update.HasField("entry") else None, update.probe_published_s)

    def _drop_expired(self, changes: dict[str, _Held | None]) -> None:
        clock = self._process.clock
        if not clock.started or (not changes and time.monotonic() - self._tidied_s < TIDY_EVERY_S):
            return
        self._tidied_s = time.monotonic()
        for key, held in (self._held | changes).items():
            if held is not None and held.delays.expiry_s < clock() - self._keep_expired_s:
                changes[key] = None
                if held.entry is not None:
                    self.spent_keys.add(key)

    def _apply(self, changes: dict[str, _Held | None]) -> dict[str, str]:
        """Swap the changes in together. Return those that the router refuses, with its reasons."""
        changes = {key: held for key, held in changes.items() if held is not None or key in self._held}
        if not changes:
            return {}
        try:
            with self._customization_seconds.time():
                self.router.update_live({key: held.delays if held else None for key, held in changes.items()})
        except Exception as error:  # every replica reads this message, so it must not be able to stop them
            if len(changes) == 1:
                log.exception("the router failed on an update")
                return dict.fromkeys(changes, f"the router failed on it with {type(error).__name__}")
            return {key: why for each in changes.items() for key, why in self._apply(dict([each])).items()}
        self._held = {key: held for key, held in (self._held | changes).items() if held is not None}
        if self.ready:
            for held in changes.values():
                if held is not None and held.probe_published_s:
                    self._probe_to_route_seconds.observe(max(0.0, time.time() - held.probe_published_s))
        return {}

    def _forecast_age_s(self) -> float:
        observed_s = [held.delays.observed_s for held in self._held.values() if held.delays.source == Source.FORECAST]
        self._newest_forecast_s = max([self._newest_forecast_s, *observed_s])
        return max(0.0, self._process.clock() - self._newest_forecast_s) if self._newest_forecast_s else math.nan

    def _add_metrics(self) -> None:
        registry = self._process.registry
        self._customization_seconds = Histogram(
            "ebbway_customization_seconds", "Time to apply an update of traffic.", buckets=SECONDS, registry=registry
        )
        self._probe_to_route_seconds = Histogram(
            "ebbway_probe_to_route_seconds",
            "Wall time from a probe reaching the bus until routes see its forecast.",
            buckets=SECONDS,
            registry=registry,
        )
        gauges = {
            "traffic_age_seconds": ("Age of the newest forecast's probes; NaN before the first.", self._forecast_age_s),
            "live_roads": (
                "Roads and segments with a forecast or an operator's speed.",
                lambda: sum(len(held.delays.roads) for held in self._held.values()),
            ),
            "operator_entries": ("Operators' entries that have not expired.", lambda: len(self.entries())),
        }
        for name, (meaning, read) in gauges.items():
            Gauge(f"ebbway_{name}", meaning, registry=registry).set_function(read)
