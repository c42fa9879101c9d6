"""JSON answers, and errors as HTTP statuses."""

from typing import Any

import grpc
import orjson
from starlette.requests import Request
from starlette.responses import Response

from ebbway.errors import EbbwayError, LimitExceeded
from ebbway.inputs.limits import MIB, Limit
from ebbway_services.runtime.statuses import status_of

BODY_BYTES = Limit(4 * MIB - 4096, "bytes")  # what one gRPC message holds

_HTTP_STATUSES = {
    grpc.StatusCode.UNAUTHENTICATED: 401,
    grpc.StatusCode.PERMISSION_DENIED: 403,
    grpc.StatusCode.NOT_FOUND: 404,
    grpc.StatusCode.RESOURCE_EXHAUSTED: 429,
    grpc.StatusCode.UNAVAILABLE: 503,
    grpc.StatusCode.CANCELLED: 503,
}


class BodyTooLarge(LimitExceeded):
    """A request's body is over the limit."""


def json_bytes(value: Any) -> bytes:
    """Arrays are lists, and what is not finite is null."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def json_reply(value: Any, status: int = 200) -> Response:
    headers = {"retry-after": "1"} if status in (429, 503) else None
    return Response(json_bytes(value), status, headers, "application/json")


def http_status(error: EbbwayError) -> int:
    return 413 if isinstance(error, BodyTooLarge) else _HTTP_STATUSES.get(status_of(error)[0], 400)


def error_fields(error: EbbwayError) -> dict[str, str]:
    return {"error": status_of(error)[1], "message": str(error).encode(errors="replace").decode()}


def error_reply(request: Request, error: EbbwayError) -> Response:
    """A browser logs every failed request as a fault, so the map asks for its errors with the status 200."""
    request.scope["outcome"] = status_of(error)[0].name
    return json_reply(error_fields(error), 200 if request.headers.get("prefer") == "status=200" else http_status(error))


async def body_of(request: Request) -> bytes:
    body = bytearray()
    declared = request.headers.get("content-length", "")
    try:
        BODY_BYTES.check(int(declared) if declared.isdecimal() else 0, "the request")
        async for part in request.stream():
            body += part
            BODY_BYTES.check(len(body), "the request")
    except LimitExceeded as error:
        raise BodyTooLarge(str(error)) from None
    return bytes(body)
