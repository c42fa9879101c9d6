"""VROOM's JSON by POST, with the paths and error codes of vroom-express."""

from typing import Annotated

from fastapi import APIRouter, Query
from starlette.requests import Request
from starlette.responses import Response

from ebbway.errors import EbbwayError, InvalidInput, LimitExceeded, NoRoadNearby, NoRoute
from ebbway.v1.fleet_planner_pb2 import FleetFile, FleetProblem, PlanRequest
from ebbway_services.gateway.peers import Peers
from ebbway_services.gateway.replies import body_of, error_fields, http_status, json_reply
from ebbway_services.runtime.statuses import status_of

PLANNER = "fleet-planner"
_INTERNAL = 1
_CODES: dict[type, int] = {InvalidInput: 2, NoRoute: 3, NoRoadNearby: 3, LimitExceeded: 4}
_ANY_SITE = {"access-control-allow-origin": "*", "access-control-allow-headers": "content-type, authorization"}
_OPTIONS = ("seconds", "objective", "swap_lon_lat")


def paths(peers: Peers) -> APIRouter:
    router = APIRouter()

    @router.post("/")
    async def solve(
        request: Request,
        seconds: Annotated[float | None, Query(allow_inf_nan=False)] = None,
        objective: str = "",
        swap_lon_lat: bool = False,
    ) -> Response:
        try:
            if set(request.query_params) - set(_OPTIONS):
                raise InvalidInput(f"the address takes only the options {', '.join(_OPTIONS)}")
            problem = FleetProblem(
                file=FleetFile(name="the request", content=await body_of(request)), swap_lon_lat=swap_lon_lat
            )
            asked = PlanRequest(problem=problem, seconds=seconds, objective=objective)
            plans = [each.plan async for each in peers.answers(peers.rpcs[PLANNER, "Plan"], asked, request)]
            reply = Response(plans[-1], media_type="application/json")
        except EbbwayError as error:
            request.scope["outcome"] = status_of(error)[0].name
            code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), _INTERNAL)
            status = {3: 500, 4: 413}.get(code) or http_status(error)
            reply = json_reply({"code": code, "error": error_fields(error)["message"]}, status)
        reply.headers.update(_ANY_SITE)
        return reply

    @router.options("/")
    async def preflight() -> Response:
        return Response(status_code=204, headers=_ANY_SITE)

    @router.get("/health")
    def health() -> Response:
        return Response(status_code=200 if peers.health().get(PLANNER) else 503)

    return router
