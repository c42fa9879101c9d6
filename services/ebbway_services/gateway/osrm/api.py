"""`GET /SERVICE/v1/PROFILE/COORDINATES`. It stands before the web framework, whose routing would cost it 0.2 ms."""

import logging
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from starlette.responses import Response

from ebbway.errors import EbbwayError, InvalidInput, LimitExceeded, NoRoadNearby, NoRoute
from ebbway.inputs.faults import shown
from ebbway_services.gateway.osrm import match, route, routes, table, trip
from ebbway_services.gateway.osrm.options import GENERAL, Options, Refusal, coordinates_from
from ebbway_services.gateway.osrm.query import Query
from ebbway_services.gateway.peers import Peers
from ebbway_services.gateway.replies import error_fields, http_status, json_reply
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import AsgiApp
from ebbway_services.runtime.statuses import status_of

log = logging.getLogger(__name__)


class OsrmService(NamedTuple):
    answer: Callable[[Query], dict[str, Any]]
    waits_for: str
    options: tuple[str, ...]


_ROUTE = ("depart_at", "arrive_by", "objective", "alternatives", "continue_straight", "waypoints")
_TABLE = (
    "depart_at",
    "sources",
    "destinations",
    "annotations",
    "fallback_speed",
    "fallback_coordinate",
    "scale_factor",
)
SERVICES = {
    "route": OsrmService(route.route, "td-routing", (*_ROUTE, *routes.OPTIONS)),
    "table": OsrmService(table.table, "td-routing", _TABLE),
    "nearest": OsrmService(route.nearest, "gateway", ("number",)),
    "match": OsrmService(
        match.match, "traffic-prediction", ("timestamps", "gaps", "tidy", "waypoints", *routes.OPTIONS)
    ),
    "trip": OsrmService(
        trip.trip, "fleet-planner", ("depart_at", "roundtrip", "source", "destination", *routes.OPTIONS)
    ),
}

_URL = re.compile(r"/(\w+)/v(\d+)/([\w-]+)/(.+)", re.DOTALL)
_OURS = re.compile(rf"/(?:(?:{'|'.join(SERVICES)})(?:/|$)|(?!api/)\w+/v\d+/)")
_CODES = {NoRoute: "NoRoute", NoRoadNearby: "NoSegment", LimitExceeded: "TooBig", InvalidInput: "InvalidValue"}
_ANY_SITE = [
    (b"access-control-allow-origin", b"*"),
    (b"access-control-allow-methods", b"GET, HEAD, OPTIONS"),
    (b"access-control-allow-headers", b"x-requested-with, content-type, authorization"),
]


class OsrmApi:
    def __init__(self, process: Process, peers: Peers, other_paths: AsgiApp) -> None:
        self._process, self._peers, self._other_paths = process, peers, other_paths

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if not _OURS.match(scope["path"]):
            return await self._other_paths(scope, receive, send)
        try:
            reply = Response(status_code=204) if scope["method"] == "OPTIONS" else await self._reply(scope)
        except EbbwayError as error:
            reply = _refused(scope, error)
        except Exception as error:
            log.exception("an OSRM request failed")
            message = f"the gateway failed ({type(error).__name__}): see its log"
            reply = json_reply({"code": "InternalError", "message": message}, 500)
        reply.raw_headers += _ANY_SITE
        await reply(scope, receive, send)

    async def _reply(self, scope: Any) -> Response:
        if scope["method"] not in ("GET", "HEAD") or not (url := _URL.fullmatch(scope["path"])):
            raise Refusal("InvalidUrl", "ask with GET /SERVICE/v1/driving/LON,LAT;LON,LAT")
        name, version, profile, places = url.groups()
        if name not in SERVICES:
            raise Refusal("InvalidService", f"there is no service {shown(name)}: choose from {', '.join(SERVICES)}")
        if version != "1":
            raise Refusal("InvalidVersion", "the only version is v1")
        service = SERVICES[name]

        def answer() -> Response:
            coordinates = coordinates_from(places)
            options = Options(scope["query_string"].decode("latin-1"), service.options + GENERAL, len(coordinates))
            query = Query(self._process, self._peers, profile, coordinates, options)
            return json_reply({"code": "Ok", **service.answer(query)})

        return await self._peers.in_thread(service.waits_for, answer)


def _refused(scope: Any, error: EbbwayError) -> Response:
    fields = error_fields(error)
    code = (
        error.code
        if isinstance(error, Refusal)
        else next((code for kind, code in _CODES.items() if isinstance(error, kind)), None)
    )
    if code is None:
        scope["outcome"] = status_of(error)[0].name
    return json_reply(
        {"code": code or fields["error"], "message": fields["message"]}, 400 if code else http_status(error)
    )
