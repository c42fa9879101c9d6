"""`ebbway build`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ebbway_services.cli import options
from ebbway_services.cli.terminal import note_skipped, print_fields, print_json, progress_bars


def build(
    map_file: Annotated[Path, typer.Argument(metavar="MAP", help="OpenStreetMap (.osm.pbf, .osm), TPGR or DIMACS.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="REGION", help="The folder to write.")],
    typical: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Typical speeds: from_node,to_node, then km/h for each slot.")
    ] = None,
    timezone: options.Timezone = None,
    coordinates: Annotated[Path | None, typer.Option(metavar="FILE.co", help="For a TPGR or DIMACS map.")] = None,
    state: options.StateFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Turn a map into a region. An older region in the same folder stays whole until the new one is complete.

    What `ebbway learn` and the services have observed is learned again for the new map.
    """
    from ebbway.learning.history import FILE_NAME, History, default_state_folder
    from ebbway.routing.build import build_region
    from ebbway.routing.region import Region
    from ebbway_services.cli.routers import compilation_noted

    def learned_again(region: Region) -> Region:
        folder = state or default_state_folder(output)
        if not (folder / FILE_NAME).exists():
            return region
        from ebbway.learning.typical import with_learning

        return with_learning(region, History(folder), progress)

    with compilation_noted(), progress_bars() as progress:
        region = build_region(
            map_file,
            output,
            typical=typical,
            timezone=timezone,
            coordinates=coordinates,
            finish=learned_again,
            progress=progress,
        )
    if typical is not None:
        note_skipped(typical.name, region.skipped)
    if as_json:
        print_json({"region": str(output), "timezone": str(region.zone), **region.account})
        return
    counts = {name.replace("_", " "): f"{n:,}" if isinstance(n, int) else n for name, n in region.account.items()}
    traffic = "a typical week" if region.has_traffic else "none, so routes are at free-flow speed (see --typical)"
    traffic += ", learned from the observations kept" * bool(region.learned)
    print_fields({**counts, "time zone": region.zone, "traffic data": traffic})
    print(f"\nBuilt {output}. Next: ebbway route {shlex.quote(str(output))} LON,LAT LON,LAT")
