"""`ebbway learn`."""

from pathlib import Path
from typing import Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options
from ebbway_services.cli.terminal import note, note_skipped, print_fields, print_json, progress_bars


def learn(
    region: options.RegionFolder,
    probes_files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PROBES...", help="GPS fixes as CSV, JSON Lines or GPX. None: only what is kept."),
    ] = None,
    state: options.StateFolder = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    swap_lon_lat: options.SwapLonLat = False,
    as_json: options.AsJson = False,
) -> None:
    """Learn the region's typical week from recorded probes. They add to all that was learned before."""
    from ebbway.learning.files import Added, add_probes
    from ebbway.learning.history import History, default_state_folder
    from ebbway.learning.typical import with_learning
    from ebbway.routing.region import Region
    from ebbway_services.cli.probe_files import probes_on
    from ebbway_services.cli.routers import compilation_noted

    before, style = Region.open(region), TimeStyle(date_order, repeated_hour)
    files = [(path, probes_on(before, path, timezone, style, swap_lon_lat)) for path in probes_files or ()]
    history = History(state or default_state_folder(region))
    with compilation_noted(), progress_bars() as progress:
        outcomes = [add_probes(before, history, probes, progress) for _, probes in files]
        added = Added(*map(sum, zip([0] * len(Added._fields), *outcomes, strict=True)))
        if added.traces and added.unmatched_traces == added.traces and not added.known_fixes:
            raise InvalidInput(f"none of the {added.traces:,} traces drives a road of {region}: is it the right map?")
        hours = history.hours()
        if not hours:
            raise InvalidInput(f"there is nothing to learn from: give files of probes in which vehicles drive {region}")
        after = with_learning(before, history, progress)
        if after is not before:
            progress("Writing the region", 0.0)
            after.save(region)
    for path, probes in files:
        note_skipped(path.name, probes.skipped)

    if as_json:
        print_json({**added._asdict(), "hours": len(hours), "changed": after is not before})
        return
    print_fields(
        {
            "Fixes": f"{added.fixes:,}: {added.known_fixes:,} learned before, {added.unmatched_fixes:,} not matched",
            "Traces": f"{added.traces:,} new: {added.unmatched_traces:,} off the map or not moving",
            "Roads driven": f"{added.traversals:,} new: {added.stops:,} left out for a stop",
            "Hours with data": f"{len(hours):,}, kept in {history.path.parent}",
        }
    )
    if after is before:
        note("Nothing is new, so the region is as it was.")
    else:
        print(f"\nUpdated the typical week of {region}.")
