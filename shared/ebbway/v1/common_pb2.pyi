import datetime

from ebbway.v1 import directions_pb2 as _directions_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Traffic(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRAFFIC_UNSPECIFIED: _ClassVar[Traffic]
    TRAFFIC_FREE_FLOW: _ClassVar[Traffic]
    TRAFFIC_TYPICAL: _ClassVar[Traffic]
    TRAFFIC_LIVE: _ClassVar[Traffic]
TRAFFIC_UNSPECIFIED: Traffic
TRAFFIC_FREE_FLOW: Traffic
TRAFFIC_TYPICAL: Traffic
TRAFFIC_LIVE: Traffic

class Place(_message.Message):
    __slots__ = ("lon", "lat", "node_id", "heading")
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    NODE_ID_FIELD_NUMBER: _ClassVar[int]
    HEADING_FIELD_NUMBER: _ClassVar[int]
    lon: float
    lat: float
    node_id: int
    heading: float
    def __init__(self, lon: _Optional[float] = ..., lat: _Optional[float] = ..., node_id: _Optional[int] = ..., heading: _Optional[float] = ...) -> None: ...

class Route(_message.Message):
    __slots__ = ("duration_s", "distance_m", "co2_g", "depart", "arrive", "nodes", "geometry", "traffic_version", "traffic", "traffic_age_s", "fallback", "directions")
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    CO2_G_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_VERSION_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_AGE_S_FIELD_NUMBER: _ClassVar[int]
    FALLBACK_FIELD_NUMBER: _ClassVar[int]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    duration_s: float
    distance_m: float
    co2_g: float
    depart: _timestamp_pb2.Timestamp
    arrive: _timestamp_pb2.Timestamp
    nodes: _containers.RepeatedScalarFieldContainer[int]
    geometry: _containers.RepeatedScalarFieldContainer[float]
    traffic_version: int
    traffic: Traffic
    traffic_age_s: float
    fallback: str
    directions: _containers.RepeatedCompositeFieldContainer[_directions_pb2.Directions]
    def __init__(self, duration_s: _Optional[float] = ..., distance_m: _Optional[float] = ..., co2_g: _Optional[float] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., arrive: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., nodes: _Optional[_Iterable[int]] = ..., geometry: _Optional[_Iterable[float]] = ..., traffic_version: _Optional[int] = ..., traffic: _Optional[_Union[Traffic, str]] = ..., traffic_age_s: _Optional[float] = ..., fallback: _Optional[str] = ..., directions: _Optional[_Iterable[_Union[_directions_pb2.Directions, _Mapping]]] = ...) -> None: ...

class Fix(_message.Message):
    __slots__ = ("time", "lon", "lat", "speed_kmh", "heading")
    TIME_FIELD_NUMBER: _ClassVar[int]
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    HEADING_FIELD_NUMBER: _ClassVar[int]
    time: _timestamp_pb2.Timestamp
    lon: float
    lat: float
    speed_kmh: float
    heading: float
    def __init__(self, time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., lon: _Optional[float] = ..., lat: _Optional[float] = ..., speed_kmh: _Optional[float] = ..., heading: _Optional[float] = ...) -> None: ...
