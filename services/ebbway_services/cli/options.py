"""The arguments and options that several commands take."""

from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.places import Place, parse_place
from ebbway.inputs.times import TimeStyle, parse_time

RegionFolder = Annotated[Path, typer.Argument(metavar="REGION", help="A folder written by `ebbway build`.")]
ProbesFile = Annotated[Path, typer.Argument(metavar="PROBES", help="GPS fixes as CSV, JSON Lines or GPX.")]
Places = Annotated[
    list[str], typer.Argument(metavar="LON,LAT", help="Two or more: from, via and to. A place may also be node:ID.")
]
Depart = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Such as 08:15 or 2026-12-21T08:15, in the region's time. Default: now."),
]
Live = Annotated[
    Path | None, typer.Option(metavar="CSV", help="Speeds for an hour from the departure: from_node,to_node,kmh.")
]
Method = Annotated[str, typer.Option(metavar="fast|exact|plain", help="The search to use.")]
Vehicle = Annotated[str, typer.Option(metavar="NAME", help="The vehicle, for its CO2 and its limits.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Timezone = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as Europe/Lisbon. Default: the zone of the place.")
]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="How to read a date like 03/04/2026.")]
RepeatedHour = Annotated[
    str | None, typer.Option(metavar="first|second", help="Which is meant of an hour that daylight saving repeats.")
]
StateFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", envvar="EBBWAY_STATE", help="Where observations are kept. Default: REGION.state."),
]
SwapLonLat = Annotated[bool, typer.Option("--swap-lon-lat", help="The file has longitude and latitude swapped.")]


def trip_places(texts: list[str]) -> list[Place]:
    places = [parse_place(text.strip()) for text in texts]
    if len(places) < 2:
        raise InvalidInput("a trip needs two places: where it starts and where it ends")
    return places


def optional_time(text: str | None, zone: tzinfo, style: TimeStyle) -> datetime | None:
    return None if text is None else parse_time(text, zone, style)
