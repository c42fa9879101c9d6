"""`ebbway route`."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options, trip_options
from ebbway_services.cli.terminal import co2_text, distance_text, duration_text, print_fields, print_json, time_text

if TYPE_CHECKING:
    from ebbway.routing.route import Route

Stops = Annotated[
    list[float] | None,
    typer.Option("--stop-s", metavar="SECONDS", help="At each via place: once for all, or once for each."),
]
Objective = Annotated[str, typer.Option(metavar="time|co2|distance", help="What to minimize.")]
ExtraTime = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE", help="How much longer than the fastest it may take. Default: 0.2 for co2, any for distance."
    ),
]
Heading = Annotated[float | None, typer.Option(metavar="DEGREES", help="At the start, clockwise from north.")]
Straight = Annotated[bool, typer.Option("--continue-straight", help="Do not turn round at via places.")]
Steps = Annotated[bool, typer.Option("--steps", help="Also give turn-by-turn directions.")]


def route(
    region: options.RegionFolder,
    places: options.Places,
    depart: options.Depart = None,
    arrive: trip_options.Arrive = None,
    stop_s: Stops = None,
    live: trip_options.LiveAround = None,
    method: options.Method = "fast",
    objective: Objective = "time",
    max_extra_time: ExtraTime = None,
    vehicle: options.Vehicle = "petrol_car",
    load: trip_options.Load = None,
    curve: trip_options.Curve = None,
    heading: Heading = None,
    continue_straight: Straight = False,
    avoid: trip_options.Avoid = None,
    radius_m: trip_options.Radius = 1000.0,
    steps: Steps = False,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the best route for a time of departure or arrival, with its duration, distance and CO2."""
    origin, *via, destination = options.trip_places(places)
    trip_options.check_one_time(depart, arrive)
    from ebbway_services.cli.routers import opened_router, route_fields

    driven = trip_options.chosen_vehicle(vehicle, curve)
    with opened_router(region) as router:
        zone, style = router.region.zone, TimeStyle(date_order, repeated_hour)
        leaving, arriving = (options.optional_time(text, zone, style) for text in (depart, arrive))
        trip_options.apply_live_around(router, live, leaving, arriving)
        found = router.route(
            origin,
            destination,
            via=via,
            depart=leaving,
            arrive=arriving,
            stop_s=stop_s or 0.0,
            method=method,
            objective=objective,
            max_extra_time=max_extra_time,
            vehicle=driven,
            load=load,
            heading=heading,
            continue_straight=continue_straight,
            avoid=",".join(avoid or ()),
            radius_m=radius_m,
        )
    if as_json:
        print_json(found.as_dict() | ({"steps": [step.as_dict() for step in found.steps]} if steps else {}))
        return
    print_fields(route_fields(found) | _stop_fields(found) | _comparison(found))
    if steps:
        print()
        for step in found.steps:
            print(f"{distance_text(step.distance_m) if step.distance_m else '':>8}  {step.instruction}")


def _stop_fields(found: "Route") -> dict[str, str]:
    times = [datetime.fromtimestamp(leg.arrive_s, found.region.zone) for leg in found.legs[:-1]]
    return {f"Via {number}": time_text(when) for number, when in enumerate(times, 1)}


def _comparison(found: "Route") -> dict[str, str]:
    if not (fastest := found.fastest):
        return {}
    figures = (duration_text(fastest.duration_s), distance_text(fastest.distance_m), co2_text(fastest.co2_g))
    if found.legs is fastest.legs:
        return {"Fastest": "the same route"}
    change = f" ({found.co2_g / fastest.co2_g - 1:+.1%})" if fastest.co2_g else ""
    return {"Fastest": ", ".join(figures), "CO2 against it": f"{found.co2_g - fastest.co2_g:+,.0f} g{change}"}
