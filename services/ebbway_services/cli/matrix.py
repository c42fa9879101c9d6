"""`ebbway matrix`."""

import codecs
import os
import sys
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.exports import csv_text
from ebbway.inputs.place_lists import read_places
from ebbway.inputs.places import Place, parse_place
from ebbway.inputs.times import TimeStyle, parse_time
from ebbway_services.cli import options, trip_options
from ebbway_services.cli.output_files import output_file
from ebbway_services.cli.terminal import note, print_json

if TYPE_CHECKING:
    from ebbway.routing.matrix import MatrixRows

Sources = Annotated[
    list[str],
    typer.Argument(metavar="PLACES", help="Each LON,LAT, node:ID, or a table with lon and lat, and perhaps a name."),
]
Targets = Annotated[list[str] | None, typer.Option("--to", metavar="PLACES", help="The targets. Default: the sources.")]
Departs = Annotated[
    list[str] | None,
    typer.Option("--depart", metavar="TIME", help="Such as 08:15; repeat it for several. Default: now."),
]
Distances = Annotated[bool, typer.Option("--distances", help="Also give each trip's length.")]
Co2 = Annotated[bool, typer.Option("--co2", help="Also give each trip's CO2.")]
Method = Annotated[str, typer.Option(metavar="fast|exact", help="The search to use.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="CSV", help="Default: standard output.")]


def matrix(
    region: options.RegionFolder,
    places: Sources,
    to: Targets = None,
    depart: Departs = None,
    distances: Distances = False,
    co2: Co2 = False,
    live: options.Live = None,
    method: Method = "fast",
    vehicle: options.Vehicle = "petrol_car",
    load: trip_options.Load = None,
    curve: trip_options.Curve = None,
    avoid: trip_options.Avoid = None,
    radius_m: trip_options.Radius = 1000.0,
    swap_lon_lat: options.SwapLonLat = False,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    output: Output = None,
    as_json: options.AsJson = False,
) -> None:
    """Give the fastest trips from each source to each target, as CSV with a line per trip."""
    if as_json and output:
        raise InvalidInput("give --json or --output, not both")
    if output and os.path.realpath(output) in map(os.path.realpath, [*places, *(to or ())]):
        raise InvalidInput(f"{output} is a list of places: choose another name for the result")
    from ebbway.fleet.travel import bounds_of
    from ebbway_services.cli.routers import apply_live_file, opened_router

    driven = trip_options.chosen_vehicle(vehicle, curve)
    with opened_router(region) as router:
        bounds = bounds_of(router.region)
        source_names, sources = _named_places(places, swap_lon_lat, bounds)
        target_names, targets = _named_places(to, swap_lon_lat, bounds) if to else (source_names, sources)
        departs = [
            parse_time(text, router.region.zone, TimeStyle(date_order, repeated_hour)) for text in depart or ["now"]
        ]
        apply_live_file(router, live, min(departs, key=datetime.timestamp))
        rows = router.matrix_rows(
            sources,
            targets,
            depart=departs,
            distances=distances,
            co2=co2,
            method=method,
            vehicle=driven,
            load=load,
            avoid=",".join(avoid or ()),
            radius_m=radius_m,
        )
        for text in rows.notes:
            note(f"No trips for {text}")
        if as_json:
            print_json(rows.collected(len(departs) > 1).as_dict() | {"sources": source_names, "targets": target_names})
            return
        header = ["depart", "source", "target", "duration_s", *["distance_m"] * distances, *["co2_g"] * co2]
        lines = chain([csv_text(header, ())], _lines(rows, departs, source_names, target_names))
        if output:
            with output_file(output) as file:
                file.writelines(codecs.iterencode(lines, "utf-8-sig"))
        else:
            sys.stdout.writelines(lines)


def _named_places(texts: list[str], swap_lon_lat: bool, bounds: tuple[float, ...]) -> tuple[list[str], list[Place]]:
    names: list[str] = []
    places: list[Place] = []
    for text in map(str.strip, texts):
        if len(text) < 255 and (Path(text).exists() or Path(text).suffix[1:].isalpha()):
            more_names, more = read_places(Path(text), swap_lon_lat=swap_lon_lat, bounds=bounds)
        else:
            more_names, more = [text], [parse_place(text)]
        names += more_names
        places += more
    return names, places


def _lines(rows: "MatrixRows", departs: list[datetime], sources: list[str], targets: list[str]) -> Iterator[str]:
    """The text of each row, as soon as it is computed. Values are empty where there is no route."""
    source_cells, target_cells = (
        [csv_text([name, ""], ()).removesuffix("\r\n") for name in names] for names in (sources, targets)
    )
    for row in rows:
        start = f"{departs[row.departure].isoformat(timespec='seconds')},{source_cells[row.source]}"
        columns = [
            [f"{value:.1f}".removesuffix("inf") for value in each.tolist()] for each in row[2:5] if each is not None
        ]
        yield "".join(
            f"{start}{target}{','.join(values)}\r\n" for target, *values in zip(target_cells, *columns, strict=True)
        )
