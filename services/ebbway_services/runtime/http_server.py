"""The one HTTP port of a process: `/healthz`, `/metrics`, and for every other path a service's own application."""

import math
import ssl
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import uvicorn
from prometheus_client import generate_latest

from ebbway.errors import InvalidInput
from ebbway_services.runtime.access import Unauthenticated
from ebbway_services.runtime.http_limits import BoundedProtocol
from ebbway_services.runtime.listening import listening_socket, reachable_address
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import AsgiApp

_TEXT = b"text/plain; charset=utf-8"
_METRICS = b"text/plain; version=0.0.4; charset=utf-8"
_CHALLENGES = ((b"www-authenticate", b'Bearer realm="Ebbway"'), (b"www-authenticate", b'Basic realm="Ebbway"'))


class HttpServer:
    def __init__(self, process: Process, readiness: Callable[[], Mapping[str, bool]], app: AsgiApp | None) -> None:
        self._process, self._readiness, self._app = process, readiness, app
        settings = process.settings
        config = uvicorn.Config(
            self._answer,
            interface="asgi3",
            http=BoundedProtocol,
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,  # paths hold coordinates
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=math.ceil(settings.grace_s),
            ssl_certfile=settings.tls_cert,
            ssl_keyfile=settings.tls_key,
        )
        try:
            config.load()
        except ssl.SSLError:
            raise InvalidInput(f"{settings.tls_cert} and {settings.tls_key} are no PEM certificate and key") from None
        listener = listening_socket(settings.host, settings.http_port, "--http-port")
        self.address = reachable_address(settings.host, listener.getsockname()[1])
        self.url = f"{'https' if settings.tls_cert else 'http'}://{self.address}"
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), name="http", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._server.should_exit = True
        self._thread.join(self._process.settings.grace_s + 2)

    async def _answer(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["path"] == "/healthz":
            ready = self._readiness()
            lines = "".join(f"{name}: {'ready' if is_ready else 'not ready'}\n" for name, is_ready in ready.items())
            return await _reply(send, 200 if all(ready.values()) else 503, lines.encode())
        if self._process.access.needs_token(changes_traffic=False):
            shown = dict(scope["headers"]).get(b"authorization", b"").decode("latin-1")
            try:
                self._process.access.check(shown, changes_traffic=False)
            except Unauthenticated as error:
                return await _reply(send, 401, f"{error}\n".encode(), headers=_CHALLENGES)
        if scope["path"] == "/metrics":
            return await _reply(send, 200, generate_latest(self._process.registry), _METRICS)
        if self._app is None:
            return await _reply(send, 404, b"This port serves /healthz and /metrics.\n")
        return await self._app(scope, receive, send)


async def _reply(
    send: Any, status: int, body: bytes, kind: bytes = _TEXT, headers: Sequence[tuple[bytes, bytes]] = ()
) -> None:
    headers = [(b"content-type", kind), (b"content-length", b"%d" % len(body)), *headers]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
