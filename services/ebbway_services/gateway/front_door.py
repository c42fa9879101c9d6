"""What surrounds every HTTP request: a limit on load, readiness, security headers and metrics."""

import time
from collections.abc import Callable
from typing import Any

from starlette.requests import ClientDisconnect, Request

from ebbway.inputs.limits import Limit
from ebbway_services.gateway.origins import security_headers
from ebbway_services.gateway.osrm.api import SERVICES as OSRM_SERVICES
from ebbway_services.gateway.replies import error_reply
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import AsgiApp
from ebbway_services.runtime.statuses import Overloaded, Unavailable

OPEN_REQUESTS = Limit(512, "requests at once")  # uploads and streams count for as long as they last

_OWN_PARTS = ("api", "map", "tiles")
_OUTCOMES = {400: "INVALID_ARGUMENT", 404: "NOT_FOUND", 405: "INVALID_ARGUMENT", 500: "INTERNAL"}


class FrontDoor:
    def __init__(self, app: AsgiApp, process: Process, is_ready: Callable[[], bool]) -> None:
        self._app, self._metrics, self._is_ready = app, process.metrics, is_ready
        self._headers = security_headers(process.settings.base_map)
        self._open_requests = 0
        for part in (*_OWN_PARTS, "page", "vroom", *(f"osrm_{name}" for name in OSRM_SERVICES)):
            process.metrics.requests.labels("gateway", part, "OK")  # so that a rate sees the first request too
        process.metrics.calls.labels("gateway").set_function(lambda: self._open_requests)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        started_s, part = time.perf_counter(), _part_of(scope)

        async def send_with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *self._headers]
                outcome = scope.get("outcome") or _OUTCOMES.get(message["status"], "OK")
                self._metrics.requests.labels("gateway", part, outcome).inc()
                if outcome == "OK":
                    self._metrics.request_seconds.labels("gateway", part).observe(time.perf_counter() - started_s)
            await send(message)

        app = self._app
        if self._open_requests >= OPEN_REQUESTS.most:
            app = error_reply(Request(scope), Overloaded(f"{OPEN_REQUESTS.most} requests are open: try again shortly"))
        elif part != "page" and not self._is_ready():
            app = error_reply(Request(scope), Unavailable("Ebbway is starting, which takes longest the first time"))
        self._open_requests += 1
        try:
            await app(scope, receive, send_with_headers)
        except ClientDisconnect:
            self._metrics.requests.labels("gateway", part, "CANCELLED").inc()
        finally:
            self._open_requests -= 1


def _part_of(scope: Any) -> str:
    """A label from a fixed set, since paths hold coordinates."""
    first = scope["path"][1:].partition("/")[0]
    if first in OSRM_SERVICES:
        return f"osrm_{first}"
    if first in ("health", "openapi.json"):
        return "api"
    return first if first in _OWN_PARTS else "vroom" if scope["method"] == "POST" else "page"
