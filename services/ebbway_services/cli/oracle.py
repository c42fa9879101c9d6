"""`ebbway oracle`."""

from pathlib import Path
from typing import Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options
from ebbway_services.cli.terminal import duration_text, note, print_fields, print_json, progress_bars

Ends = Annotated[
    list[str] | None, typer.Argument(metavar="[LON,LAT LON,LAT]", help="Estimate this trip, in place of building.")
]
Landmarks = Annotated[int, typer.Option(metavar="N", help="Building: more are larger and closer to the truth.")]
Epsilon = Annotated[float, typer.Option(metavar="SHARE", help="Building: the error allowed in a stored profile.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Building: for the sampling of landmarks.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Building: only state the size.")]
Budget = Annotated[int, typer.Option(metavar="N", help="Estimating: further balls for the recursive query.")]
WithPath = Annotated[bool, typer.Option("--path", help="Estimating: also give the path.")]


def oracle(
    region: options.RegionFolder,
    places: Ends = None,
    landmarks: Landmarks = 128,
    epsilon: Epsilon = 0.01,
    seed: Seed = 0,
    dry_run: DryRun = False,
    depart: options.Depart = None,
    budget: Budget = 0,
    path: WithPath = False,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
) -> None:
    """Build a region's distance oracle; or, given two places, estimate a trip in the typical week."""
    if not places:
        if depart or budget or path:
            raise InvalidInput("an estimate needs two places: where the trip starts and where it ends")
        _build(region, (landmarks, epsilon, seed), dry_run, as_json)
        return
    origin, *via, destination = options.trip_places(places)
    if via:
        raise InvalidInput("an estimate takes two places: where the trip starts and where it ends")
    from ebbway.oracle.oracle import Oracle
    from ebbway_services.cli.routers import compilation_noted, route_fields

    with compilation_noted():
        opened = Oracle.open(region)
        when = options.optional_time(depart, opened.region.zone, TimeStyle(date_order, repeated_hour))
        found = opened.estimate(origin, destination, depart=when, budget=budget, path=path)
    if as_json:
        print_json(found.as_dict())
        return
    traffic = "the typical week, without live traffic" if found.traffic == "typical" else "none: free-flow speeds"
    driven = route_fields(found.route) if found.route else {}
    print_fields({"Estimate": duration_text(found.duration_s), **driven, "Traffic": traffic})


def _build(folder: Path, settings: tuple[int, float, int], dry_run: bool, as_json: bool) -> None:
    from ebbway.oracle.build import OraclePlan
    from ebbway.routing.region import Region
    from ebbway_services.cli.routers import compilation_noted

    with compilation_noted():
        plan = OraclePlan(Region.open(folder), *settings)
        size_bytes = plan.size_bytes
        note(f"An oracle of {len(plan.landmarks):,} landmarks takes about {size_bytes / 1e6:,.1f} MB.")
        if not dry_run:
            with progress_bars() as progress:
                size_bytes = plan.write(folder, progress)
    if as_json:
        print_json({"landmarks": len(plan.landmarks), "size_bytes": size_bytes, "built": not dry_run})
    elif not dry_run:
        print_fields({"Landmarks": f"{len(plan.landmarks):,}", "Size": f"{size_bytes / 1e6:,.1f} MB"})
