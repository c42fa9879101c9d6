"""The OpenAPI document. That of the JSON API is made from the protos and their comments, so it cannot drift."""

import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from ebbway.routing.region import Region
from ebbway_services.gateway.message_json import PLACE, TIMESTAMP
from ebbway_services.gateway.osrm.api import SERVICES as OSRM_SERVICES
from ebbway_services.gateway.osrm.options import GENERAL, MEANINGS
from ebbway_services.gateway.peers import Peers, Rpc
from ebbway_services.gateway.rpc_api import LINES, path_of

_PROTO_FOLDERS = (Path(__file__).parents[3] / "proto" / "ebbway" / "v1", Path(__file__).parents[2] / "ebbway_protos")
_DECLARATION = re.compile(r"(?:(?:message|service|enum|oneof|rpc) (\w+)|.* (\w+) = \d+;)")
_TYPES = {
    FieldDescriptor.CPPTYPE_BOOL: "boolean",
    FieldDescriptor.CPPTYPE_DOUBLE: "number",
    FieldDescriptor.CPPTYPE_FLOAT: "number",
    FieldDescriptor.CPPTYPE_STRING: "string",
}
_ABOUT = (
    "Routes, matrices and tours on predicted traffic. The [map](.) uses these calls.\n\n"
    'A place is `[lon, lat]`, `{"lon", "lat"}` or `{"node_id"}`. A time is ISO 8601, Unix seconds or `08:00`; without '
    "an offset it is the region's local time. A stream is one line of JSON for each response. Infinity is `null`."
)
_ERROR = {"type": "object", "properties": {"error": {"type": "string"}, "message": {"type": "string"}}}


def document(peers: Peers, region: Region) -> dict[str, Any]:
    schemas: dict[str, Any] = {"Error": _ERROR}
    places = _example_places(region)
    paths = {f"/{name}/v1/{{profile}}/{{coordinates}}": _osrm_path(name, places) for name in OSRM_SERVICES}
    paths["/"] = _vroom_path(places)
    paths |= {path_of(rpc): _rpc_path(rpc, schemas, places) for rpc in peers.rpcs.values()}
    return {
        "openapi": "3.0.3",
        "info": {"title": "Ebbway", "version": version("ebbway"), "description": _ABOUT},
        "servers": [{"url": "."}],
        "paths": paths,
        "security": [{}, {"token": []}],
        "components": {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }


def _example_places(region: Region) -> list[list[float]]:
    shapes, points = region.network.shapes, region.grid.point
    nodes = shapes.point_node[points[len(points) // 3 :: len(points) // 3 + 1][:2]]
    return [[round(shapes.node_lon[node].item(), 6), round(shapes.node_lat[node].item(), 6)] for node in nodes]


def _osrm_path(name: str, places: list[list[float]]) -> dict[str, Any]:
    service = OSRM_SERVICES[name]
    coordinates = ";".join(f"{lon},{lat}" for lon, lat in places[: 1 if name == "nearest" else 2])
    text = {"type": "string"}
    parameters = [
        {"name": part, "in": "path", "required": True, "schema": text, "example": example}
        for part, example in (("profile", "driving"), ("coordinates", coordinates))
    ] + [
        {"name": option, "in": "query", "schema": text, "description": MEANINGS[option]}
        for option in (*service.options, *GENERAL)
    ]
    responses = _json_responses('As OSRM\'s, with the `code` "Ok".', "`code` and `message`.")
    summary = service.answer.__doc__
    return {"get": {"tags": ["OSRM"], "summary": summary, "parameters": parameters, "responses": responses}}


def _vroom_path(places: list[list[float]]) -> dict[str, Any]:
    example = {
        "vehicles": [{"id": 1, "start": place, "end": place} for place in places[:1]],
        "jobs": [{"id": 1, "location": place} for place in places[1:]],
    }
    options = {"seconds": "number", "objective": "string", "swap_lon_lat": "boolean"}
    operation = {
        "tags": ["VROOM"],
        "summary": "Plan tours from VROOM's JSON, as vroom-express does.",
        "parameters": [{"name": name, "in": "query", "schema": {"type": kind}} for name, kind in options.items()],
        "requestBody": {"content": {"application/json": {"schema": {"type": "object"}, "example": example}}},
        "responses": _json_responses("VROOM's output.", "`code` and `error`."),
    }
    return {"post": operation}


def _json_responses(success: str, failure: str) -> dict[str, Any]:
    content = {"application/json": {"schema": {"type": "object"}}}
    return {
        status: {"description": text, "content": content} for status, text in (("200", success), ("default", failure))
    }


def _rpc_path(rpc: Rpc, schemas: dict[str, Any], places: list[list[float]]) -> dict[str, Any]:
    method, request = rpc.method, rpc.method.input_type
    examples: dict[str, Any] = dict(zip(("origin", "destination", "place"), places * 2, strict=False))
    examples |= {"sources": places, "minutes": [5, 10]}
    example = {name: value for name, value in examples.items() if name in request.fields_by_name}
    body = {"schema": _reference(request, schemas)} | ({"example": example} if example else {})
    answer = {
        LINES if method.server_streaming else "application/json": {"schema": _reference(method.output_type, schemas)}
    }
    error = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    operation = {
        "tags": [rpc.service],
        "operationId": f"{method.containing_service.name}{method.name}",
        "summary": _comment(method),
        "requestBody": {"content": {"application/json": body}},
        "responses": {
            "200": {"description": _comment(method.output_type), "content": answer},
            "default": {"description": "What is wrong.", "content": error},
        },
    }
    return {"post": operation}


def _reference(message: Any, schemas: dict[str, Any]) -> dict[str, Any]:
    if message.full_name == TIMESTAMP:
        return {"type": "string", "format": "date-time"}
    name = _short_name(message)
    if name not in schemas:
        schemas[name] = {"type": "object", "description": _comment(message)}
        schemas[name]["properties"] = {field.name: _field_schema(field, schemas) for field in message.fields}
    reference = {"$ref": f"#/components/schemas/{name}"}
    pair = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
    return {"oneOf": [reference, pair]} if message.full_name == PLACE else {"allOf": [reference]}


def _field_schema(field: Any, schemas: dict[str, Any]) -> dict[str, Any]:
    if field.message_type:
        schema = _reference(field.message_type, schemas)
    elif field.enum_type:
        schema = {"type": "string", "enum": list(field.enum_type.values_by_name)}
    elif field.type == FieldDescriptor.TYPE_BYTES:
        schema = {"type": "string", "format": "byte"}
    else:
        schema = {"type": _TYPES.get(field.cpp_type, "integer")}
    if field.is_repeated:
        schema = {"type": "array", "items": schema | ({"nullable": True} if schema.get("type") == "number" else {})}
    return schema | {"description": _comment(field)}


def _short_name(declared: Any) -> str:
    return declared.full_name.removeprefix("ebbway.v1.")


def _comment(declared: Any) -> str:
    return _comments().get(_short_name(declared), "")


@cache
def _comments() -> dict[str, str]:
    """By full name. Generated code keeps no comments, so they are read from the protos: in the source, or installed."""
    found: dict[str, str] = {}
    for path in [path for folder in _PROTO_FOLDERS for path in folder.glob("*.proto")]:
        scopes: list[str] = []
        comment: list[str] = []
        for line in map(str.strip, path.read_text(encoding="utf-8").splitlines()):
            if line.startswith("//"):
                comment.append(line[2:].strip())
                continue
            if declaration := _DECLARATION.match(line):
                name = declaration[1] or declaration[2]
                found[".".join(filter(None, [*scopes, name]))] = " ".join(comment)
                if line.endswith("{"):
                    scopes.append("" if line.startswith("oneof") else name)
            elif line == "}":
                scopes.pop()
            comment = []
    return found
