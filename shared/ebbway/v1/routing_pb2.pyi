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

class RouteRequest(_message.Message):
    __slots__ = ("origin", "destination", "via", "depart", "method", "vehicle")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    origin: _common_pb2.Place
    destination: _common_pb2.Place
    via: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    depart: _timestamp_pb2.Timestamp
    method: str
    vehicle: str
    def __init__(self, origin: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., via: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., method: _Optional[str] = ..., vehicle: _Optional[str] = ...) -> None: ...

class RouteResponse(_message.Message):
    __slots__ = ("route",)
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    route: _common_pb2.Route
    def __init__(self, route: _Optional[_Union[_common_pb2.Route, _Mapping]] = ...) -> None: ...

class SetSpeedsRequest(_message.Message):
    __slots__ = ("id", "speeds", "start", "valid_s", "comment")
    ID_FIELD_NUMBER: _ClassVar[int]
    SPEEDS_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    VALID_S_FIELD_NUMBER: _ClassVar[int]
    COMMENT_FIELD_NUMBER: _ClassVar[int]
    id: str
    speeds: _containers.RepeatedCompositeFieldContainer[_events_pb2.SegmentSpeed]
    start: _timestamp_pb2.Timestamp
    valid_s: float
    comment: str
    def __init__(self, id: _Optional[str] = ..., speeds: _Optional[_Iterable[_Union[_events_pb2.SegmentSpeed, _Mapping]]] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., valid_s: _Optional[float] = ..., comment: _Optional[str] = ...) -> None: ...

class SetSpeedsResponse(_message.Message):
    __slots__ = ("id", "expiry", "applied", "skipped")
    class Skipped(_message.Message):
        __slots__ = ("index", "reason")
        INDEX_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        index: int
        reason: str
        def __init__(self, index: _Optional[int] = ..., reason: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    EXPIRY_FIELD_NUMBER: _ClassVar[int]
    APPLIED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    id: str
    expiry: _timestamp_pb2.Timestamp
    applied: int
    skipped: _containers.RepeatedCompositeFieldContainer[SetSpeedsResponse.Skipped]
    def __init__(self, id: _Optional[str] = ..., expiry: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., applied: _Optional[int] = ..., skipped: _Optional[_Iterable[_Union[SetSpeedsResponse.Skipped, _Mapping]]] = ...) -> None: ...

class ListSpeedsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class LiftSpeedsRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class LiftSpeedsResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
