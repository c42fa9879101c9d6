import datetime

from ebbway.v1 import common_pb2 as _common_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DelaySource(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DELAY_SOURCE_UNSPECIFIED: _ClassVar[DelaySource]
    DELAY_SOURCE_FORECAST: _ClassVar[DelaySource]
    DELAY_SOURCE_OPERATOR: _ClassVar[DelaySource]
DELAY_SOURCE_UNSPECIFIED: DelaySource
DELAY_SOURCE_FORECAST: DelaySource
DELAY_SOURCE_OPERATOR: DelaySource

class ProbeBatch(_message.Message):
    __slots__ = ("vehicle", "fixes", "ends_trace")
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    FIXES_FIELD_NUMBER: _ClassVar[int]
    ENDS_TRACE_FIELD_NUMBER: _ClassVar[int]
    vehicle: str
    fixes: _containers.RepeatedCompositeFieldContainer[_common_pb2.Fix]
    ends_trace: bool
    def __init__(self, vehicle: _Optional[str] = ..., fixes: _Optional[_Iterable[_Union[_common_pb2.Fix, _Mapping]]] = ..., ends_trace: _Optional[bool] = ...) -> None: ...

class TraversalBatch(_message.Message):
    __slots__ = ("id", "from_node", "to_node", "enter_s", "duration_s", "length_m", "standing_s", "probe_published_s")
    ID_FIELD_NUMBER: _ClassVar[int]
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    ENTER_S_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    LENGTH_M_FIELD_NUMBER: _ClassVar[int]
    STANDING_S_FIELD_NUMBER: _ClassVar[int]
    PROBE_PUBLISHED_S_FIELD_NUMBER: _ClassVar[int]
    id: _containers.RepeatedScalarFieldContainer[int]
    from_node: _containers.RepeatedScalarFieldContainer[int]
    to_node: _containers.RepeatedScalarFieldContainer[int]
    enter_s: _containers.RepeatedScalarFieldContainer[float]
    duration_s: _containers.RepeatedScalarFieldContainer[float]
    length_m: _containers.RepeatedScalarFieldContainer[float]
    standing_s: _containers.RepeatedScalarFieldContainer[float]
    probe_published_s: float
    def __init__(self, id: _Optional[_Iterable[int]] = ..., from_node: _Optional[_Iterable[int]] = ..., to_node: _Optional[_Iterable[int]] = ..., enter_s: _Optional[_Iterable[float]] = ..., duration_s: _Optional[_Iterable[float]] = ..., length_m: _Optional[_Iterable[float]] = ..., standing_s: _Optional[_Iterable[float]] = ..., probe_published_s: _Optional[float] = ...) -> None: ...

class DelayUpdate(_message.Message):
    __slots__ = ("fingerprint", "source", "times_s", "roads", "segments", "delays_s", "observed_s", "probe_published_s", "entry")
    FINGERPRINT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TIMES_S_FIELD_NUMBER: _ClassVar[int]
    ROADS_FIELD_NUMBER: _ClassVar[int]
    SEGMENTS_FIELD_NUMBER: _ClassVar[int]
    DELAYS_S_FIELD_NUMBER: _ClassVar[int]
    OBSERVED_S_FIELD_NUMBER: _ClassVar[int]
    PROBE_PUBLISHED_S_FIELD_NUMBER: _ClassVar[int]
    ENTRY_FIELD_NUMBER: _ClassVar[int]
    fingerprint: str
    source: DelaySource
    times_s: _containers.RepeatedScalarFieldContainer[float]
    roads: _containers.RepeatedScalarFieldContainer[int]
    segments: _containers.RepeatedScalarFieldContainer[int]
    delays_s: _containers.RepeatedScalarFieldContainer[float]
    observed_s: float
    probe_published_s: float
    entry: SpeedEntry
    def __init__(self, fingerprint: _Optional[str] = ..., source: _Optional[_Union[DelaySource, str]] = ..., times_s: _Optional[_Iterable[float]] = ..., roads: _Optional[_Iterable[int]] = ..., segments: _Optional[_Iterable[int]] = ..., delays_s: _Optional[_Iterable[float]] = ..., observed_s: _Optional[float] = ..., probe_published_s: _Optional[float] = ..., entry: _Optional[_Union[SpeedEntry, _Mapping]] = ...) -> None: ...

class SegmentSpeed(_message.Message):
    __slots__ = ("from_node", "to_node", "speed_kmh")
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    from_node: int
    to_node: int
    speed_kmh: float
    def __init__(self, from_node: _Optional[int] = ..., to_node: _Optional[int] = ..., speed_kmh: _Optional[float] = ...) -> None: ...

class SpeedEntry(_message.Message):
    __slots__ = ("id", "speeds", "start", "expiry", "comment")
    ID_FIELD_NUMBER: _ClassVar[int]
    SPEEDS_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    EXPIRY_FIELD_NUMBER: _ClassVar[int]
    COMMENT_FIELD_NUMBER: _ClassVar[int]
    id: str
    speeds: _containers.RepeatedCompositeFieldContainer[SegmentSpeed]
    start: _timestamp_pb2.Timestamp
    expiry: _timestamp_pb2.Timestamp
    comment: str
    def __init__(self, id: _Optional[str] = ..., speeds: _Optional[_Iterable[_Union[SegmentSpeed, _Mapping]]] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., expiry: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., comment: _Optional[str] = ...) -> None: ...

class Artifact(_message.Message):
    __slots__ = ("name", "kind", "fingerprint", "version")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KIND_UNSPECIFIED: _ClassVar[Artifact.Kind]
        KIND_TYPICAL_WEEK: _ClassVar[Artifact.Kind]
        KIND_PAST_DAY: _ClassVar[Artifact.Kind]
    KIND_UNSPECIFIED: Artifact.Kind
    KIND_TYPICAL_WEEK: Artifact.Kind
    KIND_PAST_DAY: Artifact.Kind
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    FINGERPRINT_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: Artifact.Kind
    fingerprint: str
    version: str
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[_Union[Artifact.Kind, str]] = ..., fingerprint: _Optional[str] = ..., version: _Optional[str] = ...) -> None: ...

class Incident(_message.Message):
    __slots__ = ("id", "start", "end", "lon", "lat", "from_node", "to_node", "speed_kmh", "typical_speed_kmh", "road_name", "length_m", "lost_s")
    ID_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    TYPICAL_SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    ROAD_NAME_FIELD_NUMBER: _ClassVar[int]
    LENGTH_M_FIELD_NUMBER: _ClassVar[int]
    LOST_S_FIELD_NUMBER: _ClassVar[int]
    id: str
    start: _timestamp_pb2.Timestamp
    end: _timestamp_pb2.Timestamp
    lon: float
    lat: float
    from_node: _containers.RepeatedScalarFieldContainer[int]
    to_node: _containers.RepeatedScalarFieldContainer[int]
    speed_kmh: float
    typical_speed_kmh: float
    road_name: str
    length_m: float
    lost_s: float
    def __init__(self, id: _Optional[str] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., lon: _Optional[float] = ..., lat: _Optional[float] = ..., from_node: _Optional[_Iterable[int]] = ..., to_node: _Optional[_Iterable[int]] = ..., speed_kmh: _Optional[float] = ..., typical_speed_kmh: _Optional[float] = ..., road_name: _Optional[str] = ..., length_m: _Optional[float] = ..., lost_s: _Optional[float] = ...) -> None: ...

class DeadLetter(_message.Message):
    __slots__ = ("reason", "topic", "partition", "offset", "value")
    REASON_FIELD_NUMBER: _ClassVar[int]
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    PARTITION_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    reason: str
    topic: str
    partition: int
    offset: int
    value: bytes
    def __init__(self, reason: _Optional[str] = ..., topic: _Optional[str] = ..., partition: _Optional[int] = ..., offset: _Optional[int] = ..., value: _Optional[bytes] = ...) -> None: ...

class ClockTick(_message.Message):
    __slots__ = ("time_s",)
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    time_s: float
    def __init__(self, time_s: _Optional[float] = ...) -> None: ...
