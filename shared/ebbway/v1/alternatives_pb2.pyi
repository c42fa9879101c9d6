import datetime

from ebbway.v1 import common_pb2 as _common_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FindAlternativesRequest(_message.Message):
    __slots__ = ("origin", "destination", "depart", "method", "vehicle", "max_routes", "max_stretch", "max_average_distance", "max_decision_edges", "geojson", "load", "heading", "avoid", "radius_m", "steps", "annotations")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    MAX_ROUTES_FIELD_NUMBER: _ClassVar[int]
    MAX_STRETCH_FIELD_NUMBER: _ClassVar[int]
    MAX_AVERAGE_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    MAX_DECISION_EDGES_FIELD_NUMBER: _ClassVar[int]
    GEOJSON_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    HEADING_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    origin: _common_pb2.Place
    destination: _common_pb2.Place
    depart: _timestamp_pb2.Timestamp
    method: str
    vehicle: str
    max_routes: int
    max_stretch: float
    max_average_distance: float
    max_decision_edges: int
    geojson: bool
    load: float
    heading: float
    avoid: _containers.RepeatedScalarFieldContainer[str]
    radius_m: float
    steps: bool
    annotations: bool
    def __init__(self, origin: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., method: _Optional[str] = ..., vehicle: _Optional[str] = ..., max_routes: _Optional[int] = ..., max_stretch: _Optional[float] = ..., max_average_distance: _Optional[float] = ..., max_decision_edges: _Optional[int] = ..., geojson: _Optional[bool] = ..., load: _Optional[float] = ..., heading: _Optional[float] = ..., avoid: _Optional[_Iterable[str]] = ..., radius_m: _Optional[float] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ...) -> None: ...

class FindAlternativesResponse(_message.Message):
    __slots__ = ("routes", "total_distance", "average_distance", "decision_edges", "reason", "points", "edges", "geojson")
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    AVERAGE_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    DECISION_EDGES_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    GEOJSON_FIELD_NUMBER: _ClassVar[int]
    routes: _containers.RepeatedCompositeFieldContainer[AlternativeRoute]
    total_distance: float
    average_distance: float
    decision_edges: int
    reason: str
    points: _containers.RepeatedCompositeFieldContainer[AlternativePoint]
    edges: _containers.RepeatedCompositeFieldContainer[AlternativeEdge]
    geojson: str
    def __init__(self, routes: _Optional[_Iterable[_Union[AlternativeRoute, _Mapping]]] = ..., total_distance: _Optional[float] = ..., average_distance: _Optional[float] = ..., decision_edges: _Optional[int] = ..., reason: _Optional[str] = ..., points: _Optional[_Iterable[_Union[AlternativePoint, _Mapping]]] = ..., edges: _Optional[_Iterable[_Union[AlternativeEdge, _Mapping]]] = ..., geojson: _Optional[str] = ...) -> None: ...

class AlternativeRoute(_message.Message):
    __slots__ = ("route", "label", "shared_with_fastest")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    SHARED_WITH_FASTEST_FIELD_NUMBER: _ClassVar[int]
    route: _common_pb2.Route
    label: str
    shared_with_fastest: float
    def __init__(self, route: _Optional[_Union[_common_pb2.Route, _Mapping]] = ..., label: _Optional[str] = ..., shared_with_fastest: _Optional[float] = ...) -> None: ...

class AlternativePoint(_message.Message):
    __slots__ = ("node_id", "lon", "lat", "choices")
    NODE_ID_FIELD_NUMBER: _ClassVar[int]
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    node_id: int
    lon: float
    lat: float
    choices: int
    def __init__(self, node_id: _Optional[int] = ..., lon: _Optional[float] = ..., lat: _Optional[float] = ..., choices: _Optional[int] = ...) -> None: ...

class AlternativeEdge(_message.Message):
    __slots__ = ("from_point", "to_point", "routes", "duration_s", "distance_m", "geometry")
    FROM_POINT_FIELD_NUMBER: _ClassVar[int]
    TO_POINT_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    from_point: int
    to_point: int
    routes: _containers.RepeatedScalarFieldContainer[int]
    duration_s: float
    distance_m: float
    geometry: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, from_point: _Optional[int] = ..., to_point: _Optional[int] = ..., routes: _Optional[_Iterable[int]] = ..., duration_s: _Optional[float] = ..., distance_m: _Optional[float] = ..., geometry: _Optional[_Iterable[float]] = ...) -> None: ...
