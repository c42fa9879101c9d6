"""`ebbway route`."""

from ebbway.inputs.times import TimeStyle
from ebbway_services.cli import options
from ebbway_services.cli.terminal import print_fields, print_json


def route(
    region: options.RegionFolder,
    places: options.Places,
    depart: options.Depart = None,
    live: options.Live = None,
    method: options.Method = "fast",
    vehicle: options.Vehicle = "petrol_car",
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the best route for a time of departure, with its duration, distance and CO2."""
    origin, *via, destination = options.trip_places(places)
    from ebbway_services.cli.routers import apply_live_file, opened_router, route_fields

    with opened_router(region) as router:
        when = options.optional_time(depart, router.region.zone, TimeStyle(date_order, repeated_hour))
        apply_live_file(router, live, when)
        found = router.route(origin, destination, via=via, depart=when, method=method, vehicle=vehicle)
    if as_json:
        print_json(found.as_dict())
    else:
        print_fields(route_fields(found))
