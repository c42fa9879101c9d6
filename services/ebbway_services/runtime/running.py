"""Starting the services of a process, watching their health, and stopping them in order."""

import logging
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from google.protobuf.message import DecodeError

from ebbway.errors import EbbwayError
from ebbway.routing.region import Region
from ebbway.v1.events_pb2 import ClockTick
from ebbway_services.runtime.bus.embedded import EmbeddedBus
from ebbway_services.runtime.bus.interface import Bus, BusUnavailable, Record
from ebbway_services.runtime.bus.topics import CLOCK
from ebbway_services.runtime.catalog import service_class
from ebbway_services.runtime.following import follow
from ebbway_services.runtime.grpc_server import GrpcServer
from ebbway_services.runtime.http_server import HttpServer
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.statuses import Unavailable

log = logging.getLogger(__name__)

HEALTH_EVERY_S = 0.1
BUS_CHECK_EVERY_S = 2.0


@contextmanager
def running(
    settings: Settings, classes: Mapping[str, type[Service]] | None = None, held: Collection[str] = ()
) -> Iterator["System"]:
    """Run the services that the settings name, or else `classes`, for as long as the block lasts.

    Kernels compile one at a time, so services that are not needed first can be `held` until `System.release`.
    """
    classes = classes or {name: service_class(name) for name in settings.services}
    region = Region.open(settings.region)
    with ExitStack() as cleanup:
        bus = _open_bus(settings)
        cleanup.callback(bus.close)
        yield System(Process(settings, region, bus), classes, cleanup, held)


class System:
    def __init__(
        self, process: Process, classes: Mapping[str, type[Service]], cleanup: ExitStack, held: Collection[str]
    ) -> None:
        self.process = process
        self.services = {name: kind(process) for name, kind in classes.items()}
        self._ready = dict.fromkeys(classes, False)
        self._started: set[str] = set()
        self._held = [name for name in classes if name in held]
        self._clock_known = threading.Event()
        cleanup.callback(self._close_services)
        cleanup.callback(process.wind_down)

        # Stopped in reverse: HTTP first, since its requests may still need gRPC.
        apps = [app for service in self.services.values() if (app := service.http_app())]
        with ExitStack() as until_both_listen:
            http = HttpServer(process, self.readiness, apps[0] if apps else None)
            until_both_listen.callback(http.stop)
            self._grpc = GrpcServer(process.settings, self.services, self._ready.__getitem__)
            until_both_listen.pop_all()
        cleanup.callback(self._grpc.stop, process.settings.grace_s)
        cleanup.callback(http.stop)
        cleanup.callback(process.stopping.set)
        self.grpc_address, self.http_address, self.http_url = self._grpc.address, http.address, http.url
        process.own_address = self._grpc.own_address

        if process.clock.follows_events:
            process.spawn("clock", partial(follow, process, CLOCK, self._use_ticks))
        else:
            self._clock_known.set()
        for name in self.services:
            if name not in held:
                process.spawn(name, partial(self._start, name))
        process.spawn("health", self._watch_health)
        process.spawn("bus check", self._watch_bus)

    def release(self) -> None:
        """Start the services that were held, one after another."""
        held, self._held = self._held, []

        def start_in_turn() -> None:
            for name in held:
                if not self.process.stopping.is_set():
                    self._start(name)

        self.process.spawn("held services", start_in_turn)

    def readiness(self) -> dict[str, bool]:
        return {name: ready and not self.process.stopping.is_set() for name, ready in self._ready.items()}

    def wait_ready(self, timeout_s: float = 600.0) -> None:
        deadline_s = time.monotonic() + timeout_s
        while late := [name for name, ready in self.readiness().items() if not ready and name not in self._held]:
            if self.process.stopping.wait(0.02):
                raise self.process.failure or Unavailable("the services were stopped before they were ready")
            if time.monotonic() > deadline_s:
                raise Unavailable(f"not ready after {timeout_s:g} s: {', '.join(late)}")

    def _start(self, name: str) -> None:
        """Start once "now" is known, so that nothing is judged by the wrong clock."""
        while not self._clock_known.wait(HEALTH_EVERY_S):
            if self.process.stopping.is_set():
                return
        self.services[name].start()
        self._started.add(name)

    def _use_ticks(self, records: list[Record], caught_up: bool) -> None:
        for record in records:
            if record.value:
                with suppress(DecodeError):
                    self.process.clock.observe(ClockTick.FromString(record.value).time_s)
        if caught_up:
            self._clock_known.set()

    def _watch_health(self) -> None:
        for name in self.services:
            self.process.metrics.ready.labels(name).set(0)
        while not self.process.stopping.wait(HEALTH_EVERY_S):
            ready = {name: name in self._started and service.ready() for name, service in self.services.items()}
            if ready != self._ready:
                self._ready.update(ready)
                self._grpc.report_health(ready)
                for name, is_ready in ready.items():
                    self.process.metrics.ready.labels(name).set(is_ready)

    def _watch_bus(self) -> None:
        was_up = True
        while not self.process.stopping.is_set():
            try:
                self.process.bus.end_offsets(CLOCK)
                if not was_up:
                    log.info("the bus is back")
                was_up = True
            except BusUnavailable as error:
                if was_up and not self.process.stopping.is_set():
                    log.warning("the bus is down, and will be tried until it is back: %s", error)
                was_up = False
            self.process.metrics.bus_up.set(was_up)
            self.process.stopping.wait(BUS_CHECK_EVERY_S)

    def _close_services(self) -> None:
        for name in list(self._started):
            try:
                self.services[name].close()
            except EbbwayError as error:
                log.warning("%s did not close cleanly: %s", name, error)


def _open_bus(settings: Settings) -> Bus:
    if settings.kafka is None:
        return EmbeddedBus(settings.state_folder)
    from ebbway_services.runtime.bus.kafka import KafkaBus

    return KafkaBus(settings)
