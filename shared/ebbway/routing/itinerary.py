"""The places of a trip, snapped to roads, with what the driver wants at each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.places import Node, Place
from ebbway.network.anchors import Anchors
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.routing.via import facing, onward_anchors
from ebbway.routing.wishes import is_between, is_list, listed

LONGEST_STOP_S = 86_400

LegFinder = Callable[[Anchors, Anchors, float], Leg | None]


class Itinerary(NamedTuple):
    places: list[Place]
    anchors: list[Anchors]
    stops_s: list[float]  # per via place
    turn_round: bool  # at via places

    def between(self, leg: int) -> str:
        return between(*self.places[leg : leg + 2])


def between(origin: Place, destination: Place) -> str:
    return f"from {_spelled(origin)} to {_spelled(destination)}"


def checked_stops_s(stop_s: float | Sequence[float], via_count: int) -> list[float]:
    if type(stop_s) is float and stop_s == 0:
        return [0.0] * via_count
    stops_s = listed(stop_s)
    if len(stops_s) > 1 and len(stops_s) != via_count:
        raise InvalidInput(
            f"there are {len(stops_s)} stop times for {via_count} via places: give one for all, or for each"
        )
    for each in stops_s:
        if not is_between(each, 0, LONGEST_STOP_S):
            raise InvalidInput(f"{shown(each)} is not a stop time: give 0 to {LONGEST_STOP_S:,} seconds")
    return [float(each) for each in (stops_s if len(stops_s) > 1 else (stops_s or [0.0]) * via_count)]


def snapped(
    query: Query, places: list[Place], heading: float | Sequence[float | None] | None, radius_m: float
) -> list[Anchors]:
    """`heading` is for the origin, or else there is one (or None) per place."""
    anchors = [query.scratch.snapper.anchors(place, radius_m) for place in places]
    if heading is None:
        return anchors
    headings = listed(heading) + [None] * (0 if is_list(heading) else len(places) - 1)
    if len(headings) != len(places):
        raise InvalidInput(f"there are {len(headings)} headings for {len(places)} places: give one, or one for each")
    for each in headings:
        if each is not None and not is_between(each, 0, 360):
            raise InvalidInput(f"{shown(each)} is not a heading: give 0 to 360 degrees, clockwise from north")
    shapes = query.metric.region.network.shapes
    return [each if way is None else facing(shapes, each, way) for each, way in zip(anchors, headings, strict=True)]


def legs_from(query: Query, itinerary: Itinerary, depart_s: float, find: LegFinder) -> list[Leg]:
    """Find the legs one after the other, each for the time at which the stop before it ends."""
    legs: list[Leg] = []
    for number in range(len(itinerary.places) - 1):
        stop_if_cancelled()
        start, end = itinerary.anchors[number : number + 2]
        if legs:
            start = onward_anchors(query.metric.region.network, legs[-1].path, start, itinerary.turn_round)
            depart_s = legs[-1].times_s.item(-1) + itinerary.stops_s[number - 1]
        if not (leg := find(start, end, depart_s)):
            raise query.no_route(start, end, depart_s, itinerary.between(number))
        legs.append(leg)
    return legs


def _spelled(place: Place) -> str:
    return f"node {place.id}" if isinstance(place, Node) else f"{place[0]:.6f},{place[1]:.6f}"
