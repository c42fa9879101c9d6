"""What a service implements. The runtime does the rest: ports, health, metrics, tokens, errors and shutdown."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from ebbway_services.runtime.process import Process

AsgiApp = Callable[[Any, Any, Any], Awaitable[None]]


class Service:
    """The base of every service.

    It has a method `(request, context)` for each RPC of `descriptor`, under the RPC's name. The method raises an
    `EbbwayError` to fail with the fitting status, and is called only while the service is ready.
    """

    descriptor: ClassVar[Any] = None  # such as routing_pb2.DESCRIPTOR.services_by_name["Routing"]
    changes_traffic: ClassVar[frozenset[str]] = frozenset()  # RPCs that need a token beyond loopback
    mostly_waiting: ClassVar[frozenset[str]] = frozenset()  # RPCs that take no worker, such as long-lived streams

    def __init__(self, process: "Process") -> None:
        """Be quick: the ports open after this, and slow work belongs in `start`."""
        self.process = process

    def start(self) -> None:
        """Load, compile, and hand loops to `process.spawn`. Health says "not serving" meanwhile."""

    def ready(self) -> bool:
        """Whether it can answer. Asked often, once `start` has returned."""
        return True

    def http_app(self) -> AsgiApp | None:
        """Return an application for the paths of the HTTP port that the runtime does not serve itself."""
        return None

    def close(self) -> None:
        """Release what it holds. Calls and spawned loops have ended, and the bus is still open."""
