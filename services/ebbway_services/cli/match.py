"""`ebbway match`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options
from ebbway_services.cli.output_files import write_output
from ebbway_services.cli.terminal import note, note_skipped, progress_bars

NAMES_SHOWN = 5


def match(
    region: options.RegionFolder,
    probes_file: options.ProbesFile,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Ending in .geojson or .csv. Default: standard output."),
    ] = None,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="geojson|csv", help="A line per trace, or a row per fix. Default: geojson."),
    ] = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    swap_lon_lat: options.SwapLonLat = False,
    as_json: Annotated[bool, typer.Option("--json", help="Short for --format geojson.")] = False,
) -> None:
    """Put recorded GPS traces on the roads, each with a confidence."""
    form = form or ("csv" if output and output.suffix.lower() == ".csv" and not as_json else "geojson")
    if form not in ("geojson", "csv"):
        raise InvalidInput(f"--format is geojson or csv, not {form!r}")
    if output is not None and (output.is_dir() or not output.parent.is_dir()):
        raise InvalidInput(f"cannot write {output}: name a file in a folder that exists")
    if output is not None and output.exists() and probes_file.exists() and output.samefile(probes_file):
        raise InvalidInput(f"{output} is the file of probes: choose another name for the result")
    from ebbway.inputs.faults import shown
    from ebbway.matching.reports import MatchedProbes
    from ebbway.routing.region import Region
    from ebbway_services.cli.probe_files import probes_on
    from ebbway_services.cli.routers import compilation_noted

    opened = Region.open(region)
    probes = probes_on(opened, probes_file, timezone, TimeStyle(date_order, repeated_hour), swap_lon_lat)
    with compilation_noted(), progress_bars() as progress:
        matched = MatchedProbes(opened, probes, progress)
    text = matched.csv_text() if form == "csv" else json.dumps(matched.geojson(), allow_nan=False) + "\n"
    if output is None:
        sys.stdout.write(text)
    else:
        write_output(output, text.encode("utf-8-sig" if form == "csv" and not output.is_char_device() else "utf-8"))

    note_skipped(probes_file.name, probes.skipped)
    lost, share = matched.unmatched_vehicles, matched.matched_fixes / len(probes)
    note(
        f"Matched {matched.matched_fixes:,} of {len(probes):,} fixes ({share:.1%}) in {len(probes.vehicles):,} traces."
    )
    if lost:
        names = ", ".join(map(shown, lost[:NAMES_SHOWN])) + (", ..." if len(lost) > NAMES_SHOWN else "")
        note(f"{len(lost):,} of the traces are off the map, or too short to match: {names}")
