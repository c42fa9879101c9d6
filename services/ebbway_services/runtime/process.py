"""What the services of one process share: settings, region, bus, clock, metrics, router and background loops."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import grpc
from prometheus_client import CollectorRegistry

from ebbway.v1.events_pb2 import DeadLetter
from ebbway_services.runtime.access import Access
from ebbway_services.runtime.bus.interface import Bus, Message, Record, key_bytes, key_text
from ebbway_services.runtime.bus.topics import DEAD_LETTERS
from ebbway_services.runtime.channels import open_channel
from ebbway_services.runtime.clock import Clock, EventsClock
from ebbway_services.runtime.metrics import Metrics
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.statuses import Unavailable

if TYPE_CHECKING:
    from ebbway.routing.region import Region
    from ebbway_services.runtime.artifacts import Artifacts
    from ebbway_services.runtime.live_router import LiveRouter

log = logging.getLogger(__name__)

MAX_DEAD_VALUE_BYTES = 512 << 10
MAX_DEAD_KEY_BYTES = 1024


class Process:
    def __init__(self, settings: Settings, region: "Region", bus: Bus) -> None:
        self.settings, self.region, self.bus = settings, region, bus
        self.clock = EventsClock(bus) if settings.clock == "events" else Clock()
        self.access = Access(settings)
        self.registry = CollectorRegistry()
        self.metrics = Metrics(self.registry)
        self.stopping = threading.Event()
        self.failure: BaseException | None = None  # what stopped the process, if it was not asked to
        self.own_address = ""  # of its gRPC port, once that is open
        self._threads: list[threading.Thread] = []
        self._channels: dict[str, grpc.Channel] = {}
        self._live_router: LiveRouter | None = None
        self._router_lock = threading.Lock()
        self._artifacts: Artifacts | None = None
        self._artifacts_lock = threading.Lock()

    def spawn(self, name: str, loop: Callable[[], None]) -> None:
        """Run `loop` in a thread. It returns soon after `stopping` is set; if it raises, the process stops."""

        def guarded() -> None:
            try:
                loop()
            except BaseException as error:
                if not self.stopping.is_set():
                    log.error("%s failed, so the process stops", name, exc_info=error)
                    self.failure = error
                    self.stopping.set()

        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        self._threads.append(thread)

    def live_router(self) -> "LiveRouter":
        """Return the process's one router that follows the bus. The first call compiles, so make it in `start`."""
        from ebbway_services.runtime.live_router import LiveRouter

        self.artifacts()
        with self._router_lock:
            if self._live_router is None:
                self._live_router = LiveRouter(self)
                self.spawn("live traffic", self._live_router.follow)
            return self._live_router

    def artifacts(self) -> "Artifacts":
        """Return the past days on offer. From the first call on, the process also changes to each new typical week."""
        from ebbway_services.runtime.artifacts import Artifacts

        with self._artifacts_lock:
            if self._artifacts is None:
                self._artifacts = Artifacts(self)
                self.spawn("artifacts", self._artifacts.follow_notices)
                self.spawn("typical week", self._artifacts.follow_weeks)
            return self._artifacts

    def use_region(self, region: "Region") -> None:
        """Change to the same map with another typical week."""
        with self._router_lock:
            if self._live_router is not None:
                self._live_router.router.use_region(region)
            self.region = region

    def wait_for_routes(self) -> None:
        """Return once the routes of this process, if it has any, see all the delays published so far."""
        if self._live_router is not None:
            self._live_router.catch_up(timeout_s=600.0)

    def channel(self, service: str) -> grpc.Channel:
        """Return a channel to a service, here or among the peers. It may read, but not change traffic."""
        if service not in self._channels:
            settings = self.settings
            is_peer = service in settings.peers
            if not is_peer and service not in settings.services:
                raise Unavailable(f"{service} does not run in this process: name its address with --peers")
            if not is_peer and not self.own_address:
                raise Unavailable(f"{service} is not listening yet")
            channel = open_channel(
                settings.peers[service] if is_peer else self.own_address,
                tls=is_peer and bool(settings.tls_ca or settings.tls_cert),
                authority=settings.tls_ca.read_bytes() if settings.tls_ca else None,
                token=settings.read_token,
            )
            self._channels.setdefault(service, channel)
        return self._channels[service]

    def dead_letters(self, refused: Sequence[tuple[Record, str]]) -> None:
        """Set records aside, each with the reason why it could not be used."""
        self.bus.publish(DEAD_LETTERS, [_dead_letter(record, reason) for record, reason in refused])
        for record, _ in refused:
            self.metrics.dead_letters.labels(record.topic).inc()

    def wind_down(self) -> None:
        """Stop the spawned loops, waiting no longer than the grace time."""
        self.stopping.set()
        deadline_s = time.monotonic() + max(self.settings.grace_s, 1.0)
        for thread in self._threads:
            thread.join(max(0.0, deadline_s - time.monotonic()))
        for channel in self._channels.values():
            channel.close()


def _dead_letter(record: Record, reason: str) -> Message:
    letter = DeadLetter(
        reason=reason[:1000].encode(errors="replace").decode(),
        topic=record.topic,
        partition=record.partition,
        offset=record.offset,
        value=(record.value or b"")[:MAX_DEAD_VALUE_BYTES],
    )
    key = key_bytes(record.key)
    return Message(key_text(key and key[:MAX_DEAD_KEY_BYTES]), letter.SerializeToString())
