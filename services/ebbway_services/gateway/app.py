"""The gateway's paths."""

import mimetypes
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from ebbway.errors import EbbwayError, InvalidInput
from ebbway.inputs.faults import shown
from ebbway_services.gateway import openapi, rpc_api, vroom_api
from ebbway_services.gateway.front_door import FrontDoor
from ebbway_services.gateway.map.api import map_paths
from ebbway_services.gateway.osrm.api import OsrmApi
from ebbway_services.gateway.peers import Peers
from ebbway_services.gateway.replies import error_reply, json_reply
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import AsgiApp

PAGE = Path(__file__).with_name("page")
_ASK_AGAIN = {"cache-control": "no-cache"}  # so that an upgrade never mixes old modules with new ones


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_ASK_AGAIN)
        return response


def application(process: Process, peers: Peers, is_ready: Callable[[], bool]) -> AsgiApp:
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise, and browsers would refuse the modules
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.add_exception_handler(EbbwayError, error_reply)  # type: ignore[arg-type]
    app.add_exception_handler(RequestValidationError, _bad_parameter)  # type: ignore[arg-type]
    app.add_exception_handler(HTTPException, _no_such_path)  # type: ignore[arg-type]
    app.add_exception_handler(Exception, _failure)

    app.add_route("/", lambda _: FileResponse(PAGE / "index.html", headers=_ASK_AGAIN))
    app.add_route("/docs", lambda _: FileResponse(PAGE / "docs.html", headers=_ASK_AGAIN))
    app.add_route("/favicon.ico", lambda _: FileResponse(PAGE / "logo.svg"))
    app.add_route("/openapi.json", lambda _: json_reply(openapi.document(peers, process.region)))
    app.include_router(map_paths(process, peers))
    app.include_router(rpc_api.paths(process, peers))
    app.include_router(vroom_api.paths(peers))
    app.mount("/page/leaflet", _Files(directory=leaflet.BASE_DIR))
    app.mount("/page/swagger", _Files(directory=str(files("fastapi_swagger.resources"))))
    app.mount("/page", _Files(directory=PAGE))

    answering: AsgiApp = OsrmApi(process, peers, app)
    if not process.settings.on_loopback:
        answering = GZipMiddleware(answering, minimum_size=4096, compresslevel=2)
    return FrontDoor(answering, process, is_ready)


async def _bad_parameter(request: Request, error: RequestValidationError) -> Response:
    problem = error.errors()[0]
    return error_reply(request, InvalidInput(f"{problem['loc'][-1]}: {problem['msg'].lower()}"))


async def _no_such_path(request: Request, error: HTTPException) -> Response:
    message = f"there is no {request.method} {shown(request.scope['path'])}: /docs lists what there is"
    return json_reply({"error": "NotFound", "message": message}, error.status_code)


async def _failure(request: Request, error: Exception) -> Response:
    """The server logs the error after this."""
    return json_reply(
        {"error": "Internal", "message": f"the gateway failed ({type(error).__name__}): see its log"}, 500
    )
