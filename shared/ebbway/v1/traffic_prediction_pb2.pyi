import datetime

from ebbway.v1 import common_pb2 as _common_pb2
from ebbway.v1 import events_pb2 as _events_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class IngestProbesRequest(_message.Message):
    __slots__ = ("batches", "wait")
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    batches: _containers.RepeatedCompositeFieldContainer[_events_pb2.ProbeBatch]
    wait: bool
    def __init__(self, batches: _Optional[_Iterable[_Union[_events_pb2.ProbeBatch, _Mapping]]] = ..., wait: _Optional[bool] = ...) -> None: ...

class IngestProbesResponse(_message.Message):
    __slots__ = ("accepted", "refused", "first_refusal")
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    REFUSED_FIELD_NUMBER: _ClassVar[int]
    FIRST_REFUSAL_FIELD_NUMBER: _ClassVar[int]
    accepted: int
    refused: int
    first_refusal: str
    def __init__(self, accepted: _Optional[int] = ..., refused: _Optional[int] = ..., first_refusal: _Optional[str] = ...) -> None: ...

class ObservedSpeed(_message.Message):
    __slots__ = ("from_node", "to_node", "time", "speed_kmh", "vehicles")
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    VEHICLES_FIELD_NUMBER: _ClassVar[int]
    from_node: int
    to_node: int
    time: _timestamp_pb2.Timestamp
    speed_kmh: float
    vehicles: int
    def __init__(self, from_node: _Optional[int] = ..., to_node: _Optional[int] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., speed_kmh: _Optional[float] = ..., vehicles: _Optional[int] = ...) -> None: ...

class IngestSpeedsRequest(_message.Message):
    __slots__ = ("speeds", "wait")
    SPEEDS_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    speeds: _containers.RepeatedCompositeFieldContainer[ObservedSpeed]
    wait: bool
    def __init__(self, speeds: _Optional[_Iterable[_Union[ObservedSpeed, _Mapping]]] = ..., wait: _Optional[bool] = ...) -> None: ...

class IngestSpeedsResponse(_message.Message):
    __slots__ = ("accepted", "refused", "first_refusal")
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    REFUSED_FIELD_NUMBER: _ClassVar[int]
    FIRST_REFUSAL_FIELD_NUMBER: _ClassVar[int]
    accepted: int
    refused: int
    first_refusal: str
    def __init__(self, accepted: _Optional[int] = ..., refused: _Optional[int] = ..., first_refusal: _Optional[str] = ...) -> None: ...

class MatchTraceRequest(_message.Message):
    __slots__ = ("fixes",)
    FIXES_FIELD_NUMBER: _ClassVar[int]
    fixes: _containers.RepeatedCompositeFieldContainer[_common_pb2.Fix]
    def __init__(self, fixes: _Optional[_Iterable[_Union[_common_pb2.Fix, _Mapping]]] = ...) -> None: ...

class Matching(_message.Message):
    __slots__ = ("nodes", "geometry", "distance_m", "duration_s", "confidence")
    NODES_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[int]
    geometry: _containers.RepeatedScalarFieldContainer[float]
    distance_m: float
    duration_s: float
    confidence: float
    def __init__(self, nodes: _Optional[_Iterable[int]] = ..., geometry: _Optional[_Iterable[float]] = ..., distance_m: _Optional[float] = ..., duration_s: _Optional[float] = ..., confidence: _Optional[float] = ...) -> None: ...

class MatchedFix(_message.Message):
    __slots__ = ("matching", "lon", "lat", "distance_m", "along_m", "road_name")
    MATCHING_FIELD_NUMBER: _ClassVar[int]
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    ALONG_M_FIELD_NUMBER: _ClassVar[int]
    ROAD_NAME_FIELD_NUMBER: _ClassVar[int]
    matching: int
    lon: float
    lat: float
    distance_m: float
    along_m: float
    road_name: str
    def __init__(self, matching: _Optional[int] = ..., lon: _Optional[float] = ..., lat: _Optional[float] = ..., distance_m: _Optional[float] = ..., along_m: _Optional[float] = ..., road_name: _Optional[str] = ...) -> None: ...

class MatchTraceResponse(_message.Message):
    __slots__ = ("matchings", "fixes", "confidence")
    MATCHINGS_FIELD_NUMBER: _ClassVar[int]
    FIXES_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    matchings: _containers.RepeatedCompositeFieldContainer[Matching]
    fixes: _containers.RepeatedCompositeFieldContainer[MatchedFix]
    confidence: float
    def __init__(self, matchings: _Optional[_Iterable[_Union[Matching, _Mapping]]] = ..., fixes: _Optional[_Iterable[_Union[MatchedFix, _Mapping]]] = ..., confidence: _Optional[float] = ...) -> None: ...

class Box(_message.Message):
    __slots__ = ("west", "south", "east", "north")
    WEST_FIELD_NUMBER: _ClassVar[int]
    SOUTH_FIELD_NUMBER: _ClassVar[int]
    EAST_FIELD_NUMBER: _ClassVar[int]
    NORTH_FIELD_NUMBER: _ClassVar[int]
    west: float
    south: float
    east: float
    north: float
    def __init__(self, west: _Optional[float] = ..., south: _Optional[float] = ..., east: _Optional[float] = ..., north: _Optional[float] = ...) -> None: ...

class NodePair(_message.Message):
    __slots__ = ("from_node", "to_node")
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    from_node: int
    to_node: int
    def __init__(self, from_node: _Optional[int] = ..., to_node: _Optional[int] = ...) -> None: ...

class GetForecastRequest(_message.Message):
    __slots__ = ("roads", "area")
    ROADS_FIELD_NUMBER: _ClassVar[int]
    AREA_FIELD_NUMBER: _ClassVar[int]
    roads: _containers.RepeatedCompositeFieldContainer[NodePair]
    area: Box
    def __init__(self, roads: _Optional[_Iterable[_Union[NodePair, _Mapping]]] = ..., area: _Optional[_Union[Box, _Mapping]] = ...) -> None: ...

class RoadForecast(_message.Message):
    __slots__ = ("from_node", "to_node", "speed_kmh", "low_kmh", "high_kmh", "typical_kmh", "probes")
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    LOW_KMH_FIELD_NUMBER: _ClassVar[int]
    HIGH_KMH_FIELD_NUMBER: _ClassVar[int]
    TYPICAL_KMH_FIELD_NUMBER: _ClassVar[int]
    PROBES_FIELD_NUMBER: _ClassVar[int]
    from_node: int
    to_node: int
    speed_kmh: _containers.RepeatedScalarFieldContainer[float]
    low_kmh: _containers.RepeatedScalarFieldContainer[float]
    high_kmh: _containers.RepeatedScalarFieldContainer[float]
    typical_kmh: _containers.RepeatedScalarFieldContainer[float]
    probes: float
    def __init__(self, from_node: _Optional[int] = ..., to_node: _Optional[int] = ..., speed_kmh: _Optional[_Iterable[float]] = ..., low_kmh: _Optional[_Iterable[float]] = ..., high_kmh: _Optional[_Iterable[float]] = ..., typical_kmh: _Optional[_Iterable[float]] = ..., probes: _Optional[float] = ...) -> None: ...

class GetForecastResponse(_message.Message):
    __slots__ = ("times", "roads")
    TIMES_FIELD_NUMBER: _ClassVar[int]
    ROADS_FIELD_NUMBER: _ClassVar[int]
    times: _containers.RepeatedCompositeFieldContainer[_timestamp_pb2.Timestamp]
    roads: _containers.RepeatedCompositeFieldContainer[RoadForecast]
    def __init__(self, times: _Optional[_Iterable[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]]] = ..., roads: _Optional[_Iterable[_Union[RoadForecast, _Mapping]]] = ...) -> None: ...

class StreamIncidentsRequest(_message.Message):
    __slots__ = ("open_only",)
    OPEN_ONLY_FIELD_NUMBER: _ClassVar[int]
    open_only: bool
    def __init__(self, open_only: _Optional[bool] = ...) -> None: ...

class FetchArtifactRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class FetchArtifactResponse(_message.Message):
    __slots__ = ("version", "content")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    version: str
    content: bytes
    def __init__(self, version: _Optional[str] = ..., content: _Optional[bytes] = ...) -> None: ...
