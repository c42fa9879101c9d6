"""`ebbway demo`."""

import os
import shlex
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from ebbway.errors import EbbwayError
from ebbway_services.cli.terminal import co2_text, distance_text, duration_text, note, progress_bars
from ebbway_services.runtime.settings import GRPC_PORT, HTTP_PORT, Settings, read_settings

if TYPE_CHECKING:
    from ebbway_services.demo.story import Outcome, Story
    from ebbway_services.runtime.running import System

LOOPBACK = "127.0.0.1"
CHECKED_SERVICES = ("traffic-prediction", "td-routing")
LATER_SERVICES = (
    "alternatives",
    "robust-routing",
    "fleet-planner",
)  # the first route does not wait for these to compile


def demo(
    check: Annotated[bool, typer.Option("--check", help="Exit at the end; fail unless the route changed.")] = False,
    grpc_port: Annotated[int | None, typer.Option(metavar="N", help=f"Default: {GRPC_PORT}, or any free port.")] = None,
    http_port: Annotated[int | None, typer.Option(metavar="N", help=f"Default: {HTTP_PORT}, or any free port.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the map at the end.")] = True,
) -> None:
    """Run the whole system on the shipped map, and watch simulated probes turn a route away from a jam."""
    from ebbway_services.cli.routers import compilation_noted
    from ebbway_services.demo.compiling import matcher_compiling
    from ebbway_services.demo.region import demo_region
    from ebbway_services.demo.story import Story
    from ebbway_services.runtime.running import running

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(TemporaryDirectory(prefix="ebbway-demo-")))
        with compilation_noted(), progress_bars() as progress:
            settings = read_settings(
                _DemoSettings,
                region=demo_region(scratch, progress),
                services=CHECKED_SERVICES if check else None,
                state=scratch / "state",
                clock="events",
                base_map_credit="All traffic is simulated",
                grpc_port=_port(grpc_port, 0 if check else GRPC_PORT),
                http_port=_port(http_port, 0 if check else HTTP_PORT),
            )
            progress("Starting the services", 0.0)
            with matcher_compiling(settings.region):
                _show_first_route(settings.region)
            system = cleanup.enter_context(running(settings, held=LATER_SERVICES))
            system.wait_ready()
            story = Story(system.process)
            outcome = story.drive_into_the_jam(progress)
        _show(story, outcome)
        if not outcome.rerouted:
            raise EbbwayError("the probes did not change the route")
        if check:
            print("Check passed: the probes changed the route.")
        else:
            _stay_up(system, story, browser)


class _DemoSettings(Settings):
    """Deaf to the environment: simulated probes must never reach a real deployment's bus."""

    @classmethod
    def settings_customise_sources(cls, settings_cls, init_settings, **others):  # type: ignore[no-untyped-def]
        return (init_settings,)


def _port(chosen: int | None, usual: int) -> int:
    if chosen is not None:
        return chosen
    with suppress(OSError), socket.create_server((LOOPBACK, usual)):
        return usual
    return 0


def _show_first_route(region: Path) -> None:
    """It needs the fewest kernels, so on a first run it comes well before the rest."""
    from ebbway.routing.router import Router
    from ebbway_services.demo.story import DEPART, DESTINATION, ORIGIN, TRIP

    router = Router.open(region)
    route = router.route(ORIGIN, DESTINATION, depart=datetime.combine(datetime.now(router.region.zone), DEPART))
    figures = f"{duration_text(route.duration_s)}, {distance_text(route.distance_m)}, {co2_text(route.co2_g)} of CO2"
    note(f"{TRIP} at {DEPART:%H:%M}, on simulated traffic: {figures}.")
    router.warm_up()


def _show(story: "Story", outcome: "Outcome") -> None:
    from ebbway_services.demo.story import TRIP

    where = f" on {outcome.jam_street}" if outcome.jam_street else ""
    print(f"\n{TRIP}, Chile, leaving at {story.depart:%H:%M}. All traffic is simulated.")
    print(f"{outcome.fixes:,} GPS fixes reveal a jam of {distance_text(outcome.jam_m)}{where}.\n")
    print(f"{'':34}{'arrive':>8}{'duration':>14}{'distance':>11}{'CO2':>10}")
    for label, route in (
        ("Before: in the usual rush hour", outcome.before),
        ("        that route, in the jam", outcome.through_the_jam),
        ("After:  the new route", outcome.after),
    ):
        arrive = story.depart + timedelta(seconds=route.duration_s)
        figures = f"{duration_text(route.duration_s):>14}{distance_text(route.distance_m):>11}"
        print(f"{label:34}{arrive:%H:%M:%S}{figures}{co2_text(route.co2_g):>10}")
    print("\nMap data (c) OpenStreetMap contributors, ODbL.", flush=True)


def _stay_up(system: "System", story: "Story", browser: bool) -> None:
    from ebbway_services.demo.story import DESTINATION, ORIGIN

    system.release()
    origin, destination = (f"{lon},{lat}" for lon, lat in (ORIGIN, DESTINATION))
    page = f"{system.http_url}/#from={origin}&to={destination}"
    print(f"\nThe vehicles drive on. See them on the map: {page}")
    print(f"gRPC is on {system.grpc_address}, and the HTTP API on {system.http_url}/docs")
    print(f"Try: ebbway route {shlex.quote(str(system.process.settings.region))} {origin} {destination} --depart 08:00")
    print("On a first run, alternatives, robust routes and fleets join the map within two minutes, as they compile.")
    print("Ctrl-C stops the demo.", flush=True)
    # Without a desktop, a text browser would take over the terminal.
    if browser and (sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}):
        threading.Thread(target=webbrowser.open, args=(page,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        story.keep_driving()
    if system.process.failure:
        raise EbbwayError(f"stopped: {system.process.failure}")
