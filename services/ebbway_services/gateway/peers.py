"""The services behind the gateway: their RPCs, whether they are up, and calling them without blocking the server."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple, TypeVar

import grpc
from anyio import CapacityLimiter, to_thread
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health_pb2, health_pb2_grpc
from starlette.requests import Request

from ebbway.errors import EbbwayError
from ebbway_services.runtime.catalog import SERVICES, service_class
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import ERROR_TRAILER, Unavailable, error_from

DEADLINE_S = 300.0
THREADS_PER_SERVICE = 128  # above a service's own queue, so that it is the one to refuse
HEALTH_KEPT_S = 1.0
HEALTH_DEADLINE_S = 1.0
STOP_NOTICED_S = 0.5

Result = TypeVar("Result")


class Rpc(NamedTuple):
    service: str  # as `ebbway serve` names it
    method: Any  # its descriptor
    changes_traffic: bool


class Peers:
    def __init__(self, process: Process) -> None:
        self._process = process
        self.rpcs: dict[tuple[str, str], Rpc] = {}
        self._callables: dict[tuple[str, str], Any] = {}
        self._threads = defaultdict[str, CapacityLimiter](lambda: CapacityLimiter(THREADS_PER_SERVICE))
        self._up: dict[str, bool] = {}
        self.starting: list[str] = []  # those that answered the last look at their health, but are not ready
        self._checked_s = 0.0

    def find(self) -> None:
        for name in SERVICES:
            kind = service_class(name)
            for method in kind.descriptor.methods if kind.descriptor else ():
                self.rpcs[name, method.name] = Rpc(name, method, method.name in kind.changes_traffic)

    def health(self) -> dict[str, bool]:
        """A service that is too busy to say keeps what it said last."""
        if time.monotonic() - self._checked_s > HEALTH_KEPT_S:
            full_names = {rpc.service: rpc.method.containing_service.full_name for rpc in self.rpcs.values()}
            checks, up = {}, dict.fromkeys(full_names, False)
            for name, full_name in full_names.items():
                with suppress(Unavailable):
                    check = health_pb2_grpc.HealthStub(self._process.channel(name)).Check
                    checks[name] = check.future(health_pb2.HealthCheckRequest(service=full_name), HEALTH_DEADLINE_S)
            for name, call in checks.items():
                if call.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                    up[name] = self._up.get(name, False)
                elif call.code() == grpc.StatusCode.OK:
                    up[name] = call.result().status == health_pb2.HealthCheckResponse.SERVING
            self.starting = [
                name for name, call in checks.items() if call.code() == grpc.StatusCode.OK and not up[name]
            ]
            self._up, self._checked_s = up, time.monotonic()
        return self._up

    def call(self, service: str, method: str, request: Any) -> Any:
        """Block until the answer is there; that of a stream is a list."""
        try:
            answer = self._callable(service, method)(request, timeout=DEADLINE_S)
            return list(answer) if self.rpcs[service, method].method.server_streaming else answer
        except grpc.RpcError as failure:
            raise _error(service, failure) from None

    async def in_thread(self, service: str, work: Callable[..., Result], *arguments: Any) -> Result:
        """Each service has its own threads, so one that hangs holds up no other."""
        return await to_thread.run_sync(work, *arguments, abandon_on_cancel=True, limiter=self._threads[service])

    async def answers(self, rpc: Rpc, message: Any, caller: Request) -> AsyncIterator[Any]:
        """Yield the responses of any kind of RPC. It is cancelled if the caller, whose body has been read, leaves."""
        start, shown = self._callable(rpc.service, rpc.method.name), caller.headers.get("authorization", "")
        metadata = [("authorization", shown)] if shown.isascii() and shown.isprintable() and shown else None
        request = iter([message]) if rpc.method.client_streaming else message
        streams = rpc.method.server_streaming
        call = start(request, metadata=metadata) if streams else start.future(request, DEADLINE_S, metadata)
        async with self._cancelled_with(caller, call):
            try:
                if not streams:
                    yield await self.in_thread(rpc.service, call.result)
                while streams and (response := await self.in_thread(rpc.service, next, call, None)) is not None:
                    yield response
            except grpc.RpcError as failure:
                raise _error(rpc.service, failure) from None
            except grpc.FutureCancelledError:
                raise Unavailable("the call was cancelled") from None

    @asynccontextmanager
    async def _cancelled_with(self, caller: Request, call: Any) -> AsyncIterator[None]:
        async def watch() -> None:
            while not self._process.stopping.is_set() and not await caller.is_disconnected():
                await asyncio.sleep(STOP_NOTICED_S)
            call.cancel()

        watching = asyncio.create_task(watch())
        try:
            yield
        finally:
            watching.cancel()
            call.cancel()

    def _callable(self, service: str, name: str) -> Any:
        if (service, name) not in self._callables:
            method, channel = self.rpcs[service, name].method, self._process.channel(service)
            kind = "_".join(
                "stream" if each else "unary" for each in (method.client_streaming, method.server_streaming)
            )
            self._callables[service, name] = getattr(channel, kind)(
                f"/{method.containing_service.full_name}/{name}",
                request_serializer=GetMessageClass(method.input_type).SerializeToString,
                response_deserializer=GetMessageClass(method.output_type).FromString,
            )
        return self._callables[service, name]


def _error(service: str, failure: grpc.RpcError) -> EbbwayError:
    is_its_own = any(each.key == ERROR_TRAILER for each in failure.trailing_metadata() or ())
    if failure.code() == grpc.StatusCode.UNAVAILABLE and not is_its_own:  # gRPC's text would show inner addresses
        return Unavailable(f"{service} cannot be reached: try again shortly")
    return error_from(failure)
