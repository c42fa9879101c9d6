"""`ebbway alternatives`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ebbway.alternatives.bounds import Bounds
from ebbway.errors import InvalidInput
from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options, trip_options
from ebbway_services.cli.route import Heading
from ebbway_services.cli.terminal import co2_text, distance_text, duration_text, print_fields, print_json, time_text

if TYPE_CHECKING:
    from ebbway.alternatives.answer import Alternatives

Ends = Annotated[list[str], typer.Argument(metavar="LON,LAT", help="From and to. A place may also be node:ID.")]
Method = Annotated[str, typer.Option(metavar="combined|plateau|penalty", help="How to find candidates.")]
MaxRoutes = Annotated[int, typer.Option(metavar="N", help="Routes at most, the fastest included.")]
MaxStretch = Annotated[float, typer.Option(metavar="RATIO", help="The longest duration, over that of the fastest.")]
MaxAverage = Annotated[float, typer.Option(metavar="RATIO", help="The mean duration at most, likewise.")]
MaxDecisions = Annotated[int, typer.Option(metavar="N", help="Forks at most in the graph of all routes.")]
AsGeoJson = Annotated[bool, typer.Option("--geojson", help="Print routes, edges and decision points as GeoJSON.")]


def alternatives(
    region: options.RegionFolder,
    places: Ends,
    depart: options.Depart = None,
    live: options.Live = None,
    method: Method = "combined",
    max_routes: MaxRoutes = Bounds.max_routes,
    max_stretch: MaxStretch = Bounds.max_stretch,
    max_average_distance: MaxAverage = Bounds.max_average_distance,
    max_decision_edges: MaxDecisions = Bounds.max_decision_edges,
    vehicle: options.Vehicle = "petrol_car",
    load: trip_options.Load = None,
    heading: Heading = None,
    avoid: trip_options.Avoid = None,
    radius_m: trip_options.Radius = 1000.0,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
    as_geojson: AsGeoJson = False,
) -> None:
    """Find the fastest route and others that really differ, each with its duration, distance and CO2."""
    origin, destination, *others = options.trip_places(places)
    if others:
        raise InvalidInput(f"alternatives are for two places, not {len(places)}: ask for each leg on its own")
    if as_json and as_geojson:
        raise InvalidInput("give --json or --geojson, not both")
    from ebbway.alternatives.finding import find_alternatives
    from ebbway_services.cli.routers import apply_live_file, opened_router

    with opened_router(region) as router:
        when = options.optional_time(depart, router.region.zone, TimeStyle(date_order, repeated_hour))
        apply_live_file(router, live, when)
        found = find_alternatives(
            router,
            origin,
            destination,
            depart=when,
            method=method,
            max_routes=max_routes,
            max_stretch=max_stretch,
            max_average_distance=max_average_distance,
            max_decision_edges=max_decision_edges,
            vehicle=vehicle,
            load=load,
            heading=heading,
            avoid=",".join(avoid or ()),
            radius_m=radius_m,
        )
    if as_json or as_geojson:
        print_json(found.as_dict() if as_json else found.as_geojson())
    else:
        _print_routes(found)


def _print_routes(found: "Alternatives") -> None:
    print(f"{'Duration':>12}  {'Distance':>10}  {'CO2':>9}  {'Shared':>6}  Route")
    for route in found.routes:
        figures = f"{duration_text(route.duration_s):>12}  {distance_text(route.distance_m):>10}"
        label = "".join(letter if letter.isprintable() else "?" for letter in route.label)
        print(f"{figures}  {co2_text(route.co2_g):>9}  {route.shared_with_fastest:6.0%}  {label}")
    print()
    measures = {
        "Total distance": f"{found.total_distance:.2f} (disjoint routes that these are worth)",
        "Average distance": f"{found.average_distance:.3f} (times the fastest duration)",
        "Decision edges": found.decision_edges,
    }
    print_fields(
        {"Depart": time_text(found.routes[0].depart), **({"One route": found.reason} if found.reason else measures)}
    )
