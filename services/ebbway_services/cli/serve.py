"""`ebbway serve`. Its flags are made from the settings, so that the two cannot drift apart."""

import inspect
import logging
import signal
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from ebbway.errors import EbbwayError
from ebbway_services.runtime.catalog import SERVICES
from ebbway_services.runtime.logs import start_logging
from ebbway_services.runtime.settings import Settings, read_settings

if TYPE_CHECKING:
    from ebbway_services.runtime.running import System

log = logging.getLogger(__name__)

_LEADING_FLAGS = ("kafka", "grpc_port", "http_port", "state", "clock", "host")


def serve(**flags: Any) -> None:
    """Run the services until Ctrl-C or SIGTERM. Every flag is also a variable: --grpc-port is EBBWAY_GRPC_PORT."""
    settings = read_settings(Settings, **{**flags, "services": flags["services"] or None})
    start_logging(settings)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from ebbway_services.runtime.running import running

    with running(settings) as system:
        try:
            _watch(system)
        except KeyboardInterrupt:
            for number in (signal.SIGINT, signal.SIGTERM):  # a second one ends the process at once
                signal.signal(number, signal.SIG_DFL)
            log.info("stopping")
    if failure := system.process.failure:
        reason = failure if isinstance(failure, EbbwayError) else f"a service failed with {type(failure).__name__}"
        raise EbbwayError(f"stopped: {reason}")
    log.info("stopped")


def _watch(system: "System") -> None:
    settings = system.process.settings
    fields = {"services": settings.services, "grpc": system.grpc_address, "http": system.http_url}
    log.info("starting %s (the first start compiles)", ", ".join(settings.services), extra={"fields": fields})
    if not settings.on_loopback and settings.token is None:
        log.warning("calls that change traffic are refused: beyond loopback they need EBBWAY_TOKEN")
    announced = False
    while not system.process.stopping.wait(0.05):
        if not announced and all(system.readiness().values()):
            announced = True
            log.info("ready: gRPC on %s, HTTP on %s", system.grpc_address, system.http_url, extra={"fields": fields})


def _flag(name: str) -> inspect.Parameter:
    field = Settings.model_fields[name]
    kind: Any = str
    if name == "region":
        declared = typer.Argument(metavar="REGION", help=field.description)
    elif name == "services":
        kind, declared = list[str], typer.Argument(metavar="SERVICE", help=f"{', '.join(SERVICES)}. Default: all.")
    elif field.annotation is bool:
        kind, declared = bool, typer.Option("--" + name.replace("_", "-"), help=field.description)
    else:
        default = f" Default: {field.default}." if isinstance(field.default, str | int | float) else ""
        declared = typer.Option(metavar=_metavar(field.annotation), help=f"{field.description}{default}")
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, declared]
    )


def _metavar(annotation: Any) -> str:
    if get_origin(annotation) is Literal:
        return "|".join(get_args(annotation))
    return "N" if annotation in (int, float) else "PATH" if "Path" in str(annotation) else "TEXT"


serve.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_flag(name) for name in dict.fromkeys([*_LEADING_FLAGS, *Settings.model_fields])]
)
