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


def match(trace, radius_m, **options):
    """A trace is rows of time, lon and lat."""
    asked = {"coordinates": [(lon, lat) for _, lon, lat in trace], "timestamps": [int(row[0]) for row in trace]}
    try:
        return engine.Match(osrm.MatchParameters(**asked, radiuses=[float(radius_m)] * len(trace), **options))
    except RuntimeError:  # no match
        return None


def time_matches(traces, radius_m):
    """Return the seconds for all traces, each with its whole geometry, and the number of fixes matched."""
    found = []
    seconds = timed(lambda trace: found.append(match(trace, radius_m, overview="full")), traces)
    return sum(seconds), sum(point is not None for result in found if result for point in result["tracepoints"])


def matched_nodes(traces, radius_m):
    """Each trace's legs, as lists of nodes."""
    found = (match(trace, radius_m, overview="false", annotations=["nodes"]) for trace in traces)
    legs = ([leg for each in result["matchings"] for leg in each["legs"]] if result else [] for result in found)
    return [[[int(node) for node in leg["annotation"]["nodes"]] for leg in of_trace] for of_trace in legs]


answer(time_matches, matched_nodes, time_routes, routes, time_table)
