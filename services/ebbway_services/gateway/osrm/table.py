"""The `table` service."""

from typing import Any

import numpy as np

from ebbway.inputs.limits import Limit
from ebbway.network.geodesy import distance_m
from ebbway.v1.routing_pb2 import MatrixRequest
from ebbway_services.gateway.osrm.options import Refusal, number_from
from ebbway_services.gateway.osrm.query import Query, places_of

MOST_COORDINATES = 10_000
CELLS = Limit(4_000_000, "pairs")

_TABLES = {
    "duration": ("durations", "durations_s"),
    "distance": ("distances", "distances_m"),
    "co2": ("co2_g", "co2_g"),
}


def table(query: Query) -> dict[str, Any]:
    """The durations of the fastest routes between all pairs of coordinates."""
    query.check_count(2, MOST_COORDINATES)
    query.refuse("bearings", "a table")
    options = query.options
    asked = options.choices("annotations", tuple(_TABLES)) or ["duration"]
    sources, targets = options.indexes("sources"), options.indexes("destinations")
    CELLS.check(len(sources) * len(targets), "the table")
    speed_m_s, scale = options.value("fallback_speed", number_from), options.value("scale_factor", number_from, 1.0)
    if scale <= 0 or (speed_m_s is not None and speed_m_s <= 0):
        raise Refusal("InvalidOptions", "scale_factor and fallback_speed must be above 0")
    from_input = options.choice("fallback_coordinate", "input", "snapped") == "input"

    landings = query.landings()
    request = MatrixRequest(
        sources=places_of([landings[number] for number in sources]),
        targets=places_of([landings[number] for number in targets]),
        departs=[depart] if (depart := query.time("depart_at")) else [],
        distances="distance" in asked,
        co2="co2" in asked,
        vehicle=query.vehicle,
        avoid=query.avoid,
    )
    rows = query.peers.call("td-routing", "Matrix", request)
    found = {
        name: np.array([np.array(getattr(row, _TABLES[name][1]), np.float64) for row in rows])
        for name in {"duration", *asked}
    }
    answer: dict[str, Any] = {}
    if speed_m_s:
        ends = np.array(query.coordinates if from_input else [landing[:2] for landing in landings])
        row, column = np.nonzero(np.isinf(found["duration"]))
        crow_m = distance_m(*ends[sources][row].T, *ends[targets][column].T)
        found["duration"][row, column] = crow_m / speed_m_s
        if "distance" in found:
            found["distance"][row, column] = crow_m
        answer["fallback_speed_cells"] = np.column_stack([row, column]).tolist()
    found["duration"] *= scale
    answer |= {_TABLES[name][0]: found[name].round(1) for name in asked}
    if query.shows_waypoints:
        answer["sources"] = [query.waypoint(landings[number]) for number in sources]
        answer["destinations"] = [query.waypoint(landings[number]) for number in targets]
    return answer
