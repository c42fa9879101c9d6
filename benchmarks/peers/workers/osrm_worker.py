"""OSRM through its Python bindings. Arguments: the dataset, and MLD or CH."""

import sys

import osrm
from answering import answer, timed

engine = osrm.OSRM(storage_config=sys.argv[1], algorithm=sys.argv[2], use_shared_memory=False, max_alternatives=3)


def route(places, **options):
    try:
        return engine.Route(osrm.RouteParameters(coordinates=[tuple(place) for place in places], **options))
    except RuntimeError:  # no route
        return None


def time_routes(trips, **options):
    """With the whole geometry, as a polyline: its quickest form."""
    return timed(lambda places: route(places, overview="full", **options), trips)


def routes(trips, **options):
    """Each trip's routes, with their duration, distance and nodes."""
    found = (route(places, overview="false", annotations=["nodes"], **options) for places in trips)
    return [[summary(each) for each in result["routes"]] if result else [] for result in found]


def summary(found):
    nodes = [int(node) for leg in found["legs"] for node in leg["annotation"]["nodes"]]
    return {"duration_s": found["duration"], "distance_m": found["distance"], "nodes": nodes}


def time_table(sources, targets):
    places, count = [tuple(place) for place in sources + targets], len(sources)
    asked = osrm.TableParameters(
        coordinates=places, sources=list(range(count)), destinations=list(range(count, len(places)))
    )
    return timed(engine.Table, [asked])[0]


answer(time_routes, routes, time_table)
