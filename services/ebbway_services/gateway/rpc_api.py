"""Every RPC of every service as `POST /api/v1/SERVICE/METHOD`. A stream is a line of JSON for each response."""

import re
from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Any

from anyio import to_thread
from fastapi import APIRouter
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from ebbway.errors import EbbwayError
from ebbway.inputs.documents import parse_json
from ebbway.inputs.faults import shown
from ebbway_services.gateway.message_json import json_of, message_from
from ebbway_services.gateway.origins import check_may_change_traffic
from ebbway_services.gateway.peers import Peers, Rpc
from ebbway_services.gateway.replies import body_of, error_fields, json_bytes, json_reply
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import NotFound

LINES = "application/x-ndjson"
_OFTEN_SILENT = ("StreamIncidents",)
_UNBUFFERED = {"content-encoding": "identity", "x-accel-buffering": "no"}  # or gzip and proxies hold lines back


def path_of(rpc: Rpc) -> str:
    return f"/api/v1/{rpc.service}/{re.sub('(?<=.)(?=[A-Z])', '-', rpc.method.name).lower()}"


def paths(process: Process, peers: Peers) -> APIRouter:
    router, zone = APIRouter(), process.region.zone

    def request_from(body: bytes, rpc: Rpc) -> Any:
        fields = parse_json(body, "the request") if body.strip() else {}
        return message_from(fields, rpc.method.input_type, zone, process.clock())

    async def lines(first: Any, rest: Any) -> AsyncIterator[bytes]:
        async with aclosing(rest):
            try:
                if first is not None:
                    yield json_bytes(json_of(first, zone)) + b"\n"
                async for answer in rest:
                    yield json_bytes(json_of(answer, zone)) + b"\n"
            except EbbwayError as error:  # the status has been sent
                yield json_bytes(error_fields(error)) + b"\n"

    @router.post("/api/v1/{service}/{method}")
    async def call(service: str, method: str, request: Request) -> Response:
        rpc = peers.rpcs.get((service, method.title().replace("-", "")))
        if rpc is None:
            raise NotFound(f"there is no call {shown(f'{service}/{method}')}: /docs lists what there is")
        if rpc.changes_traffic:
            check_may_change_traffic(request, process.access)
        message = await to_thread.run_sync(request_from, await body_of(request), rpc)
        answers: Any = peers.answers(rpc, message, request)
        if not rpc.method.server_streaming:
            (answer,) = [each async for each in answers]
            return json_reply(json_of(answer, zone))
        # The first response settles the status, unless it may be hours away.
        first = None if rpc.method.name in _OFTEN_SILENT else await anext(answers, None)
        return StreamingResponse(lines(first, answers), media_type=LINES, headers=_UNBUFFERED)

    return router
