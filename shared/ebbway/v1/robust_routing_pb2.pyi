import datetime

from ebbway.v1 import common_pb2 as _common_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FindRobustRouteRequest(_message.Message):
    __slots__ = ("origin", "destination", "depart", "arrive", "confidence", "method", "seed", "dates", "day_count", "rho_span", "cycle_length", "epsilon", "budget_s", "budget_mb", "vehicle", "load", "heading", "avoid", "radius_m", "steps", "annotations")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    DAY_COUNT_FIELD_NUMBER: _ClassVar[int]
    RHO_SPAN_FIELD_NUMBER: _ClassVar[int]
    CYCLE_LENGTH_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    BUDGET_S_FIELD_NUMBER: _ClassVar[int]
    BUDGET_MB_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    HEADING_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    origin: _common_pb2.Place
    destination: _common_pb2.Place
    depart: _timestamp_pb2.Timestamp
    arrive: _timestamp_pb2.Timestamp
    confidence: float
    method: str
    seed: int
    dates: _containers.RepeatedScalarFieldContainer[str]
    day_count: int
    rho_span: float
    cycle_length: int
    epsilon: float
    budget_s: float
    budget_mb: float
    vehicle: str
    load: float
    heading: float
    avoid: _containers.RepeatedScalarFieldContainer[str]
    radius_m: float
    steps: bool
    annotations: bool
    def __init__(self, origin: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., arrive: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., confidence: _Optional[float] = ..., method: _Optional[str] = ..., seed: _Optional[int] = ..., dates: _Optional[_Iterable[str]] = ..., day_count: _Optional[int] = ..., rho_span: _Optional[float] = ..., cycle_length: _Optional[int] = ..., epsilon: _Optional[float] = ..., budget_s: _Optional[float] = ..., budget_mb: _Optional[float] = ..., vehicle: _Optional[str] = ..., load: _Optional[float] = ..., heading: _Optional[float] = ..., avoid: _Optional[_Iterable[str]] = ..., radius_m: _Optional[float] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ...) -> None: ...

class FindRobustRouteResponse(_message.Message):
    __slots__ = ("route", "fastest", "scenarios", "worst_regret", "fastest_worst_regret", "spread_s", "rho", "intersection_size", "resolution_s", "method", "fallback", "leaving")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    FASTEST_FIELD_NUMBER: _ClassVar[int]
    SCENARIOS_FIELD_NUMBER: _ClassVar[int]
    WORST_REGRET_FIELD_NUMBER: _ClassVar[int]
    FASTEST_WORST_REGRET_FIELD_NUMBER: _ClassVar[int]
    SPREAD_S_FIELD_NUMBER: _ClassVar[int]
    RHO_FIELD_NUMBER: _ClassVar[int]
    INTERSECTION_SIZE_FIELD_NUMBER: _ClassVar[int]
    RESOLUTION_S_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    FALLBACK_FIELD_NUMBER: _ClassVar[int]
    LEAVING_FIELD_NUMBER: _ClassVar[int]
    route: _common_pb2.Route
    fastest: _common_pb2.Route
    scenarios: _containers.RepeatedCompositeFieldContainer[ScenarioOutcome]
    worst_regret: float
    fastest_worst_regret: float
    spread_s: float
    rho: float
    intersection_size: float
    resolution_s: float
    method: str
    fallback: str
    leaving: Leaving
    def __init__(self, route: _Optional[_Union[_common_pb2.Route, _Mapping]] = ..., fastest: _Optional[_Union[_common_pb2.Route, _Mapping]] = ..., scenarios: _Optional[_Iterable[_Union[ScenarioOutcome, _Mapping]]] = ..., worst_regret: _Optional[float] = ..., fastest_worst_regret: _Optional[float] = ..., spread_s: _Optional[float] = ..., rho: _Optional[float] = ..., intersection_size: _Optional[float] = ..., resolution_s: _Optional[float] = ..., method: _Optional[str] = ..., fallback: _Optional[str] = ..., leaving: _Optional[_Union[Leaving, _Mapping]] = ...) -> None: ...

class ScenarioOutcome(_message.Message):
    __slots__ = ("name", "kind", "duration_s", "best_duration_s", "fastest_duration_s", "regret", "set_size")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    BEST_DURATION_S_FIELD_NUMBER: _ClassVar[int]
    FASTEST_DURATION_S_FIELD_NUMBER: _ClassVar[int]
    REGRET_FIELD_NUMBER: _ClassVar[int]
    SET_SIZE_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: str
    duration_s: float
    best_duration_s: float
    fastest_duration_s: float
    regret: float
    set_size: float
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[str] = ..., duration_s: _Optional[float] = ..., best_duration_s: _Optional[float] = ..., fastest_duration_s: _Optional[float] = ..., regret: _Optional[float] = ..., set_size: _Optional[float] = ...) -> None: ...

class Leaving(_message.Message):
    __slots__ = ("depart", "arrive_by", "confidence", "days", "days_on_time", "basis")
    DEPART_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_BY_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    DAYS_ON_TIME_FIELD_NUMBER: _ClassVar[int]
    BASIS_FIELD_NUMBER: _ClassVar[int]
    depart: _timestamp_pb2.Timestamp
    arrive_by: _timestamp_pb2.Timestamp
    confidence: float
    days: int
    days_on_time: int
    basis: str
    def __init__(self, depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., arrive_by: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., confidence: _Optional[float] = ..., days: _Optional[int] = ..., days_on_time: _Optional[int] = ..., basis: _Optional[str] = ...) -> None: ...
