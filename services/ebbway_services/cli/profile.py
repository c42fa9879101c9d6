"""`ebbway profile`."""

from datetime import UTC, timedelta
from pathlib import Path
from typing import Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.times import TimeStyle, parse_time
from ebbway_services.cli import options, trip_options
from ebbway_services.cli.terminal import duration_text, print_fields, print_json, time_text

USUAL_WINDOW = timedelta(hours=4)
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_CHANGES_SHOWN = 8

Ends = Annotated[list[str], typer.Argument(metavar="LON,LAT", help="From and to. A place may also be node:ID.")]
Start = Annotated[str, typer.Option(metavar="TIME", help="The first departure, such as 07:00.")]
End = Annotated[str | None, typer.Option(metavar="TIME", help="The last. Default: four hours later.")]
Epsilon = Annotated[float, typer.Option(metavar="SHARE", help="The error allowed; 0 gives the exact function.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also save a plot, as .png, .svg or .pdf.")]


def profile(
    region: options.RegionFolder,
    places: Ends,
    start: Start = "now",
    end: End = None,
    epsilon: Epsilon = 0.01,
    live: options.Live = None,
    vehicle: options.Vehicle = "petrol_car",
    avoid: trip_options.Avoid = None,
    radius_m: trip_options.Radius = 1000.0,
    plot: Plot = None,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
) -> None:
    """Show when to leave: a trip's duration over a window of departures."""
    origin, *via, destination = options.trip_places(places)
    if via:
        raise InvalidInput("a profile takes two places: where the trip starts and where it ends")
    if plot and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InvalidInput(f"cannot tell the format of {plot}: end its name with {', '.join(_PLOT_FORMATS)}")
    if plot and not plot.parent.is_dir():
        raise InvalidInput(f"cannot write {plot}: there is no folder {plot.parent}")
    from ebbway_services.cli.charts import chart_text, save_plot
    from ebbway_services.cli.routers import apply_live_file, opened_router, route_fields

    with opened_router(region) as router:
        zone, style = router.region.zone, TimeStyle(date_order, repeated_hour)
        first = parse_time(start, zone, style)
        last = (
            parse_time(end, zone, style, today=first.astimezone(zone).date())
            if end
            else first.astimezone(UTC) + USUAL_WINDOW
        )
        apply_live_file(router, live, first)
        found = router.profile(
            origin,
            destination,
            start=first,
            end=last,
            epsilon=epsilon,
            vehicle=vehicle,
            avoid=",".join(avoid or ()),
            radius_m=radius_m,
        )
    if plot:
        save_plot(found, plot)
    if as_json:
        print_json(found.as_dict())
        return
    best, longest_s = route_fields(found.best), float(found.durations_s.max())
    changes = [f"{when:%H:%M}" for when in found.path_changes]
    more = f" and {len(changes) - _CHANGES_SHOWN} more" if len(changes) > _CHANGES_SHOWN else ""
    print(chart_text(found), end="\n\n")
    print_fields(
        {"Best departure": time_text(found.best_departure)}
        | {name: text for name, text in best.items() if name != "Depart"}
        | {"At worst": duration_text(longest_s) if longest_s < float("inf") else "no route"}
        | {"Path changes": ", ".join(changes[:_CHANGES_SHOWN]) + more or "none"}
    )
