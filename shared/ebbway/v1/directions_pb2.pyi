from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Directions(_message.Message):
    __slots__ = ("duration_s", "distance_m", "co2_g", "first_point", "last_point", "summary", "steps", "segment_distances_m", "segment_durations_s", "segment_nodes")
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    CO2_G_FIELD_NUMBER: _ClassVar[int]
    FIRST_POINT_FIELD_NUMBER: _ClassVar[int]
    LAST_POINT_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    SEGMENT_DISTANCES_M_FIELD_NUMBER: _ClassVar[int]
    SEGMENT_DURATIONS_S_FIELD_NUMBER: _ClassVar[int]
    SEGMENT_NODES_FIELD_NUMBER: _ClassVar[int]
    duration_s: float
    distance_m: float
    co2_g: float
    first_point: int
    last_point: int
    summary: str
    steps: _containers.RepeatedCompositeFieldContainer[Step]
    segment_distances_m: _containers.RepeatedScalarFieldContainer[float]
    segment_durations_s: _containers.RepeatedScalarFieldContainer[float]
    segment_nodes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, duration_s: _Optional[float] = ..., distance_m: _Optional[float] = ..., co2_g: _Optional[float] = ..., first_point: _Optional[int] = ..., last_point: _Optional[int] = ..., summary: _Optional[str] = ..., steps: _Optional[_Iterable[_Union[Step, _Mapping]]] = ..., segment_distances_m: _Optional[_Iterable[float]] = ..., segment_durations_s: _Optional[_Iterable[float]] = ..., segment_nodes: _Optional[_Iterable[int]] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("instruction", "manoeuvre", "modifier", "exit", "name", "ref", "by_ferry", "distance_m", "duration_s", "first_point", "last_point", "intersections")
    INSTRUCTION_FIELD_NUMBER: _ClassVar[int]
    MANOEUVRE_FIELD_NUMBER: _ClassVar[int]
    MODIFIER_FIELD_NUMBER: _ClassVar[int]
    EXIT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    REF_FIELD_NUMBER: _ClassVar[int]
    BY_FERRY_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    FIRST_POINT_FIELD_NUMBER: _ClassVar[int]
    LAST_POINT_FIELD_NUMBER: _ClassVar[int]
    INTERSECTIONS_FIELD_NUMBER: _ClassVar[int]
    instruction: str
    manoeuvre: str
    modifier: str
    exit: int
    name: str
    ref: str
    by_ferry: bool
    distance_m: float
    duration_s: float
    first_point: int
    last_point: int
    intersections: _containers.RepeatedCompositeFieldContainer[Intersection]
    def __init__(self, instruction: _Optional[str] = ..., manoeuvre: _Optional[str] = ..., modifier: _Optional[str] = ..., exit: _Optional[int] = ..., name: _Optional[str] = ..., ref: _Optional[str] = ..., by_ferry: _Optional[bool] = ..., distance_m: _Optional[float] = ..., duration_s: _Optional[float] = ..., first_point: _Optional[int] = ..., last_point: _Optional[int] = ..., intersections: _Optional[_Iterable[_Union[Intersection, _Mapping]]] = ...) -> None: ...

class Intersection(_message.Message):
    __slots__ = ("lon", "lat", "bearings", "entry", "came_in", "went_out")
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    BEARINGS_FIELD_NUMBER: _ClassVar[int]
    ENTRY_FIELD_NUMBER: _ClassVar[int]
    CAME_IN_FIELD_NUMBER: _ClassVar[int]
    WENT_OUT_FIELD_NUMBER: _ClassVar[int]
    lon: float
    lat: float
    bearings: _containers.RepeatedScalarFieldContainer[int]
    entry: _containers.RepeatedScalarFieldContainer[bool]
    came_in: int
    went_out: int
    def __init__(self, lon: _Optional[float] = ..., lat: _Optional[float] = ..., bearings: _Optional[_Iterable[int]] = ..., entry: _Optional[_Iterable[bool]] = ..., came_in: _Optional[int] = ..., went_out: _Optional[int] = ...) -> None: ...
