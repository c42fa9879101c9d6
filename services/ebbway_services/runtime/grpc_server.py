"""The one gRPC port of a process, with health checking and reflection."""

import shutil
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from ebbway.errors import InvalidInput
from ebbway_services.runtime.calls import MAX_WAITING_CALLS, method_handlers
from ebbway_services.runtime.listening import listening_socket, reachable_address, with_port
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.settings import Settings

CONNECTION_AGE_MS = 300_000
SPARE_THREADS = 32  # for health checks, reflection and refusals, however full the queues are


class GrpcServer:
    def __init__(self, settings: Settings, services: Mapping[str, Service], is_ready: Callable[[str], bool]) -> None:
        self._full_names = {name: each.descriptor.full_name for name, each in services.items() if each.descriptor}
        threads = len(self._full_names) * (settings.workers + settings.queue + MAX_WAITING_CALLS) + SPARE_THREADS
        self._threads = ThreadPoolExecutor(threads, "call")
        options = [("grpc.so_reuseport", 0)]
        if settings.kafka:  # a client looks for new replicas only when it reconnects; calls under way are not cut
            options.append(("grpc.max_connection_age_ms", CONNECTION_AGE_MS))
        self._server = grpc.server(self._threads, options=options, maximum_concurrent_rpcs=threads)
        for name, full_name in self._full_names.items():
            handlers = method_handlers(name, services[name], partial(is_ready, name))
            self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(full_name, handlers)])
        self._health = health.HealthServicer()
        self.report_health(dict.fromkeys(services, False))
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        listed = [*self._full_names.values(), health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(listed, self._server)
        self._private_folder: str | None = None
        self.address = self.own_address = reachable_address(settings.host, self._listen(settings))
        if settings.tls_cert:  # the certificate need not name this host, so the process calls itself past TLS
            self._private_folder = tempfile.mkdtemp(prefix="ebbway-")
            self.own_address = f"unix:{self._private_folder}/grpc"
            self._server.add_insecure_port(self.own_address)
        self._server.start()

    def report_health(self, ready: Mapping[str, bool]) -> None:
        statuses = health_pb2.HealthCheckResponse
        self._health.set("", statuses.SERVING if all(ready.values()) else statuses.NOT_SERVING)
        for name, full_name in self._full_names.items():
            self._health.set(full_name, statuses.SERVING if ready[name] else statuses.NOT_SERVING)

    def stop(self, grace_s: float) -> None:
        self._health.enter_graceful_shutdown()
        self._server.stop(grace_s).wait()
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._private_folder:
            shutil.rmtree(self._private_folder, ignore_errors=True)

    def _listen(self, settings: Settings) -> int:
        listening_socket(settings.host, settings.grpc_port, "--grpc-port").close()  # gRPC would not say what is wrong
        address = with_port(settings.host, settings.grpc_port)
        try:
            if settings.tls_cert and settings.tls_key:
                pair = (settings.tls_key.read_bytes(), settings.tls_cert.read_bytes())
                return self._server.add_secure_port(address, grpc.ssl_server_credentials([pair]))
            return self._server.add_insecure_port(address)
        except RuntimeError:
            raise InvalidInput(f"gRPC cannot listen on {address}: check --grpc-port and the certificate") from None
