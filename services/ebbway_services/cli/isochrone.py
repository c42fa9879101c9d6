"""`ebbway isochrone`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ebbway.inputs.numbers import parse_number
from ebbway.inputs.places import parse_place
from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options, trip_options
from ebbway_services.cli.output_files import write_output
from ebbway_services.cli.terminal import print_json

Centre = Annotated[str, typer.Argument(metavar="LON,LAT", help="Where trips start or end. It may also be node:ID.")]
Minutes = Annotated[list[str] | None, typer.Option(metavar="N,N...", help="A limit for each area. Default: 10,20,30.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="GEOJSON", help="Default: standard output.")]


def isochrone(
    region: options.RegionFolder,
    place: Centre,
    minutes: Minutes = None,
    depart: options.Depart = None,
    arrive: trip_options.Arrive = None,
    live: trip_options.LiveAround = None,
    vehicle: options.Vehicle = "petrol_car",
    avoid: trip_options.Avoid = None,
    radius_m: trip_options.Radius = 1000.0,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    output: Output = None,
    as_json: options.AsJson = False,
) -> None:
    """Give the areas that can be reached from a place within some minutes, or that can reach it, as GeoJSON."""
    centre = parse_place(place.strip())
    limits = [
        parse_number(each.strip(), "a number of minutes") for each in ",".join(minutes or ["10,20,30"]).split(",")
    ]
    trip_options.check_one_time(depart, arrive)
    from ebbway_services.cli.routers import opened_router

    with opened_router(region) as router:
        zone, style = router.region.zone, TimeStyle(date_order, repeated_hour)
        leaving, arriving = (options.optional_time(text, zone, style) for text in (depart, arrive))
        trip_options.apply_live_around(router, live, leaving, arriving)
        areas = router.isochrone(
            centre,
            minutes=limits,
            depart=leaving,
            arrive=arriving,
            vehicle=vehicle,
            avoid=",".join(avoid or ()),
            radius_m=radius_m,
        )
    if output:
        write_output(output, json.dumps(areas).encode())
    if as_json or not output:
        print_json(areas)
