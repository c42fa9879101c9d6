"""What surrounds every RPC: token, readiness, queue, cancellation, status and metrics."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.protobuf.message_factory import GetMessageClass

from ebbway.cancellation import Cancelled, still_wanted, stop_if_cancelled
from ebbway.errors import EbbwayError
from ebbway_services.runtime.admission import Admission
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.statuses import ERROR_TRAILER, Unavailable, error_from, status_of

log = logging.getLogger(__name__)

MAX_WAITING_CALLS = 128
MAX_DETAIL_CHARACTERS = 600  # escaped, the longest still fits the 8 KiB that clients accept

_HANDLERS: dict[tuple[bool, bool], Callable[..., Any]] = {
    (False, False): grpc.unary_unary_rpc_method_handler,
    (False, True): grpc.unary_stream_rpc_method_handler,
    (True, False): grpc.stream_unary_rpc_method_handler,
    (True, True): grpc.stream_stream_rpc_method_handler,
}


def method_handlers(name: str, service: Service, is_ready: Callable[[], bool]) -> dict[str, Any]:
    process = service.process
    working = Admission(process.settings.workers, process.settings.queue)
    waiting = Admission(MAX_WAITING_CALLS, 0)
    process.metrics.calls.labels(name).set_function(lambda: working.in_flight)
    handlers = {}
    for method in service.descriptor.methods:
        if hasattr(service, method.name):
            admission = waiting if method.name in service.mostly_waiting else working
            rpc = _Rpc(name, service, method.name, admission, is_ready)
            handlers[method.name] = _HANDLERS[method.client_streaming, method.server_streaming](
                rpc.stream if method.server_streaming else rpc.answer,
                request_deserializer=GetMessageClass(method.input_type).FromString,
                response_serializer=GetMessageClass(method.output_type).SerializeToString,
            )
    return handlers


class _Rpc:
    def __init__(
        self, name: str, service: Service, method: str, admission: Admission, is_ready: Callable[[], bool]
    ) -> None:
        self._name, self._method = name, method
        self._work = getattr(service, method)
        self._admission, self._is_ready = admission, is_ready
        self._access, metrics = service.process.access, service.process.metrics
        self._changes_traffic = method in service.changes_traffic
        self._needs_token = self._access.needs_token(self._changes_traffic)
        self._requests = metrics.requests
        self._successes = metrics.requests.labels(name, method, "OK")
        self._seconds = None if method in service.mostly_waiting else metrics.request_seconds.labels(name, method)

    def answer(self, request: Any, context: grpc.ServicerContext) -> Any:
        with self._call(context), self._admission:
            stop_if_cancelled()
            return self._work(request, context)

    def stream(self, request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
        """Hold a worker only while making a response, so that a slow reader keeps none from others."""
        with self._call(context):
            with self._admission:
                responses = iter(self._work(request, context))
            try:
                while True:
                    with self._admission:
                        stop_if_cancelled()
                        response = next(responses, None)
                    if response is None:
                        return
                    yield response
            finally:
                if hasattr(responses, "close"):
                    responses.close()

    @contextmanager
    def _call(self, context: grpc.ServicerContext) -> Iterator[None]:
        started_s = time.perf_counter()
        still_wanted.set(context.is_active)  # the thread serves calls only, and each sets its own
        try:
            if self._needs_token:
                shown = dict(context.invocation_metadata()).get("authorization", "")
                self._access.check(str(shown), changes_traffic=self._changes_traffic)
            if not self._is_ready():
                raise Unavailable(f"{self._name} is not ready yet: it is loading, or catching up with the bus")
            self._admission.enter()
            try:
                yield
            finally:
                self._admission.leave()
        except GeneratorExit:
            self._count(_abandoned(context))
            raise
        except Exception as error:
            self._fail(error, context)
        else:
            self._successes.inc()
            if self._seconds is not None:
                self._seconds.observe(time.perf_counter() - started_s)

    def _fail(self, error: Exception, context: Any) -> None:
        if context.code() is not None:  # the method has aborted the call itself
            self._count(context.code())
            raise error
        if isinstance(error, grpc.RpcError):  # from a peer, or else from reading the requests of a caller who left
            error = error_from(error) if isinstance(error, grpc.Call) else Cancelled("the call was cancelled")
        if isinstance(error, EbbwayError):
            status, kind = status_of(error)
            status, details = _abandoned(context) if isinstance(error, Cancelled) else status, str(error)
            context.set_trailing_metadata(((ERROR_TRAILER, kind),))
        else:
            log.error("%s failed in %s", self._name, self._method, exc_info=error)
            status, details = grpc.StatusCode.INTERNAL, f"{self._name} failed ({type(error).__name__}): see its log"
        self._count(status)
        context.abort(status, details[:MAX_DETAIL_CHARACTERS])

    def _count(self, status: grpc.StatusCode) -> None:
        self._requests.labels(self._name, self._method, status.name).inc()


def _abandoned(context: grpc.ServicerContext) -> grpc.StatusCode:
    # The caller's timer, which started earlier, can end the call a moment before the deadline as seen from here.
    return grpc.StatusCode.DEADLINE_EXCEEDED if context.time_remaining() < 0.05 else grpc.StatusCode.CANCELLED
