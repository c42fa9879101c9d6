"""What `route`, `matrix`, `profile` and `isochrone` share: the vehicle, what to avoid, and the time of arrival."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ebbway.errors import InvalidInput

if TYPE_CHECKING:
    from ebbway.emissions.vehicles import Vehicle
    from ebbway.routing.router import Router

Arrive = Annotated[str | None, typer.Option(metavar="TIME", help="When to be there, in place of --depart.")]
LiveAround = Annotated[
    Path | None,
    typer.Option(metavar="CSV", help="Speeds for the hour after --depart or before --arrive: from_node,to_node,kmh."),
]
Load = Annotated[float | None, typer.Option(metavar="0..1", help="From empty to full. Default: half.")]
Curve = Annotated[
    Path | None, typer.Option(metavar="CSV", help="Your own speed_kmh,co2_g_per_km, for a vehicle of that size.")
]
Avoid = Annotated[list[str] | None, typer.Option(metavar="tolls,motorways,ferries", help="Roads not to use.")]
Radius = Annotated[float, typer.Option(metavar="METRES", help="How far from a road a place may lie.")]


def check_one_time(depart: str | None, arrive: str | None) -> None:
    if depart is not None and arrive is not None:
        raise InvalidInput("give --depart or --arrive, not both")


def chosen_vehicle(name: str, curve: Path | None = None) -> "Vehicle":
    from ebbway.emissions.vehicles import read_vehicle, vehicle_named

    named = vehicle_named(name)
    return named if curve is None else read_vehicle(curve, height_m=named.height_m, weight_t=named.weight_t)


def apply_live_around(router: "Router", live: Path | None, depart: datetime | None, arrive: datetime | None) -> None:
    from ebbway_services.cli.routers import LIVE_VALID_S, apply_live_file

    apply_live_file(router, live, arrive.astimezone(UTC) - timedelta(seconds=LIVE_VALID_S) if arrive else depart)
