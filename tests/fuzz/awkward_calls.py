"""Calls to the HTTP API that are good but for one value, so that the value gets past the first checks."""

import base64
import copy
import json
from typing import NamedTuple

import httpx
from google.protobuf.descriptor import FieldDescriptor

from ebbway_services.gateway.osrm.api import SERVICES as OSRM_SERVICES
from ebbway_services.gateway.osrm.options import GENERAL
from ebbway_services.runtime.catalog import SERVICES, service_class
from tests.services.gateway.town import CLOSURE, EAST, TUESDAY, WEST, coordinates

EIGHT, NINE = f"{TUESDAY}T08:00:00Z", f"{TUESDAY}T09:00:00Z"
A, B = ({"lon": lon, "lat": lat} for lon, lat in (WEST, EAST))
TRIP = {"origin": A, "destination": B, "depart": EIGHT}
FIXES = [A | {"time": EIGHT}, B | {"time": f"{TUESDAY}T08:03:00Z"}]
PAIR = {end: CLOSURE["speeds"][0][end] for end in ("from_node", "to_node")}
OWN = {"speeds_kmh": [20, 90], "co2_g_per_km": [200, 150]}
PROBLEM = {
    "vehicles": [
        {"id": 1, "start": WEST, "capacity": [4], "time_window": [0, 9000], "speed_factor": 1, "max_tasks": 3}
        | {"breaks": [{"id": 1, "time_windows": [[0, 900]], "service": 9}], "costs": {"fixed": 1, "per_hour": 3600}}
    ],
    "jobs": [{"id": 1, "location": EAST, "service": 60, "delivery": [1], "priority": 1, "time_windows": [[0, 900]]}],
}
STOPS = {"name": "s.csv", "content": base64.b64encode(f"lon,lat,delivery\n{EAST[0]},{EAST[1]},1".encode()).decode()}
GOOD_REQUESTS = {
    "td-routing/route": TRIP | {"via": [B], "objective": "co2"},
    "td-routing/matrix": {"sources": [A], "targets": [B], "departs": [EIGHT], "co2": True, "own_vehicle": OWN},
    "td-routing/profile": {"origin": A, "destination": B, "start": EIGHT, "end": NINE},
    "td-routing/isochrone": {"place": A, "depart": EIGHT, "minutes": [2]},
    "td-routing/estimate": TRIP,
    "td-routing/set-speeds": {"id": "x", "speeds": [PAIR | {"speed_kmh": 9}], "start": EIGHT},
    "td-routing/lift-speeds": {"id": "x"},
    "alternatives/find-alternatives": TRIP,
    "robust-routing/find-robust-route": TRIP,
    "traffic-prediction/match-trace": {"fixes": FIXES},
    "traffic-prediction/ingest-probes": {"batches": [{"vehicle": "a", "fixes": FIXES}]},
    "traffic-prediction/ingest-speeds": {"speeds": [PAIR | {"time": EIGHT, "speed_kmh": 9}]},
    "traffic-prediction/get-forecast": {"roads": [PAIR]},
    "traffic-prediction/fetch-artifact": {"name": "week"},
    "fleet-planner/plan": {"problem": {"file": STOPS, "fleet": {"vehicles": 1, "depots": [A]}}, "seconds": 0.1},
    "fleet-planner/export": {"plan": '{"routes": [{"vehicle": 1, "steps": []}]}', "format": "csv"},
}
_BY_TYPE = {
    FieldDescriptor.CPPTYPE_DOUBLE: ["NaN", "Infinity", -1, 0, 1e-300, 1e300],
    FieldDescriptor.CPPTYPE_FLOAT: ["NaN", "Infinity", -1, 0, 1e-30, 1e30],
    FieldDescriptor.CPPTYPE_INT32: [-1, 0, 2**31 - 1],
    FieldDescriptor.CPPTYPE_UINT32: [0, 2**32 - 1],
    FieldDescriptor.CPPTYPE_INT64: [-(2**63), 0, 2**63 - 1],
    FieldDescriptor.CPPTYPE_STRING: ["", "\0\n=é%s{}/..", "9" * 70_000],
    FieldDescriptor.CPPTYPE_BOOL: [True],
}
_TIMES = ["0001-01-01T00:00:00Z", "1969-06-01T00:00:00Z", "2199-12-31T23:00:00Z", "2036-10-26T01:30:00Z"]
_OPTIONS = ["", "nan", "-1", "0", "1e99", "9" * 30, "0;0", "-1;nan", ";", "0,999;1e99,-1", "true", "\0é"]


class Call(NamedTuple):
    path: str
    query: dict
    body: dict | None


def awkward_calls():
    for path, good in GOOD_REQUESTS.items():
        service, method = path.split("/")
        if service in SERVICES:
            request = service_class(service).descriptor.methods_by_name[method.title().replace("-", "")].input_type
            yield from (Call(f"/api/v1/{path}", {}, body) for body in [good, *_with_one_field_changed(good, request)])
    for name, service in OSRM_SERVICES.items():
        path = f"/{name}/v1/driving/{coordinates(WEST, EAST) if name != 'nearest' else coordinates(WEST)}"
        for option in (*service.options, *GENERAL):
            yield from (Call(path, {option: value}, None) for value in _OPTIONS)
    yield from (Call("/", {"seconds": "0.1"}, body) for body in _with_one_value_changed(PROBLEM))


def fault_of(client, call):
    """Describe what is wrong with the answer, if anything: it must be JSON, and a result or a deliberate refusal."""
    try:
        reply = client.request("GET" if call.body is None else "POST", call.path, params=call.query, json=call.body)
        answers = [json.loads(line) for line in reply.content.splitlines()]
    except (httpx.HTTPError, ValueError) as error:
        return f"{call!s:.600}: {error!r}"
    if reply.status_code >= 500 or any("internal" in str(answer.get("error", "")).lower() for answer in answers):
        return f"{call!s:.600}: {reply.status_code} {reply.text:.200}"
    return None


def _with_one_field_changed(good, descriptor, depth=0):
    for field in descriptor.fields:
        present = good.get(field.name) or ([{}] if field.is_repeated else {})
        if field.message_type and field.message_type.name == "Timestamp":
            values = _TIMES
        elif field.message_type:
            inner = present[0] if field.is_repeated else present
            values = [{}, *_with_one_field_changed(inner, field.message_type, depth + 1)] if depth < 3 else []
        else:
            values = _BY_TYPE.get(field.cpp_type, [])
        for value in values:
            if field.name != "seconds" or value != 0:  # a plan would take its default time
                yield good | {field.name: [value, *present[1:]] if field.is_repeated else value}


def _with_one_value_changed(good):
    for key, inner in good.items() if isinstance(good, dict) else enumerate(good):
        deeper = _with_one_value_changed(inner) if isinstance(inner, dict | list) else (-1, 0, 1e-300, 1e300, 10**30)
        for value in (None, "x", [], {}, *deeper):
            changed = copy.copy(good)
            changed[key] = value
            yield changed
