"""Opening a region for a command, and telling the user what its answers rest on."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from numba.core import event

from ebbway.routing.route import Route
from ebbway.routing.router import Router
from ebbway_services.cli.terminal import co2_text, distance_text, duration_text, note, note_skipped, time_text

LIVE_VALID_S = 3600.0


@contextmanager
def opened_router(folder: Path) -> Iterator[Router]:
    """Notes on a lack of traffic data come after the block, so that an error stands alone."""
    with compilation_noted():
        router = Router.open(folder)
        yield router
    if not router.region.has_traffic and not router.live:
        note("This region has no traffic data, so times are at free-flow speed. Add some with --typical or --live.")


def apply_live_file(router: Router, live: Path | None, start: datetime | None) -> None:
    if live is not None:
        note_skipped(live.name, router.apply_speeds(live, start=start, valid_s=LIVE_VALID_S).skipped_lines)


def route_fields(route: Route) -> dict[str, str]:
    traffic = {"free_flow": "none: free-flow speeds", "typical": "the typical week", "live": "live"}
    return {
        "Depart": time_text(route.depart),
        "Arrive": time_text(route.arrive),
        "Duration": duration_text(route.duration_s),
        "Distance": distance_text(route.distance_m),
        "CO2": co2_text(route.co2_g),
        "Traffic": traffic[route.traffic],
    }


@contextmanager
def compilation_noted() -> Iterator[None]:
    with event.install_listener("numba:compile", _FirstCompilation()):
        yield


class _FirstCompilation(event.Listener):
    noted = False

    def on_start(self, started: Any) -> None:
        if not self.noted and started.data["dispatcher"].py_func.__module__.startswith("ebbway"):
            self.noted = True
            note("Compiling for this machine. It takes up to a minute, and happens only once.")

    def on_end(self, ended: Any) -> None:
        pass
