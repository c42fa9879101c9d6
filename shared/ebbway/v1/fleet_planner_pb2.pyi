import datetime

from ebbway.v1 import common_pb2 as _common_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FleetFile(_message.Message):
    __slots__ = ("name", "content", "media_type")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    MEDIA_TYPE_FIELD_NUMBER: _ClassVar[int]
    name: str
    content: bytes
    media_type: str
    def __init__(self, name: _Optional[str] = ..., content: _Optional[bytes] = ..., media_type: _Optional[str] = ...) -> None: ...

class FleetProblem(_message.Message):
    __slots__ = ("file", "fleet", "depart", "vehicle", "date_order", "repeated_hour", "swap_lon_lat")
    FILE_FIELD_NUMBER: _ClassVar[int]
    FLEET_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    DATE_ORDER_FIELD_NUMBER: _ClassVar[int]
    REPEATED_HOUR_FIELD_NUMBER: _ClassVar[int]
    SWAP_LON_LAT_FIELD_NUMBER: _ClassVar[int]
    file: FleetFile
    fleet: Fleet
    depart: _timestamp_pb2.Timestamp
    vehicle: str
    date_order: str
    repeated_hour: str
    swap_lon_lat: bool
    def __init__(self, file: _Optional[_Union[FleetFile, _Mapping]] = ..., fleet: _Optional[_Union[Fleet, _Mapping]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., vehicle: _Optional[str] = ..., date_order: _Optional[str] = ..., repeated_hour: _Optional[str] = ..., swap_lon_lat: _Optional[bool] = ...) -> None: ...

class Fleet(_message.Message):
    __slots__ = ("vehicles", "depots", "capacity", "shift", "breaks", "open_end", "skills")
    VEHICLES_FIELD_NUMBER: _ClassVar[int]
    DEPOTS_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    BREAKS_FIELD_NUMBER: _ClassVar[int]
    OPEN_END_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    vehicles: int
    depots: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    capacity: _containers.RepeatedScalarFieldContainer[float]
    shift: str
    breaks: _containers.RepeatedScalarFieldContainer[str]
    open_end: bool
    skills: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, vehicles: _Optional[int] = ..., depots: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., capacity: _Optional[_Iterable[float]] = ..., shift: _Optional[str] = ..., breaks: _Optional[_Iterable[str]] = ..., open_end: _Optional[bool] = ..., skills: _Optional[_Iterable[str]] = ...) -> None: ...

class PlanRequest(_message.Message):
    __slots__ = ("problem", "seconds", "seed", "objective", "balance", "balance_by", "phases", "geometry", "interim_plans", "previous_plan", "done_until")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    BALANCE_BY_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    INTERIM_PLANS_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_PLAN_FIELD_NUMBER: _ClassVar[int]
    DONE_UNTIL_FIELD_NUMBER: _ClassVar[int]
    problem: FleetProblem
    seconds: float
    seed: int
    objective: str
    balance: float
    balance_by: str
    phases: bool
    geometry: bool
    interim_plans: bool
    previous_plan: str
    done_until: _timestamp_pb2.Timestamp
    def __init__(self, problem: _Optional[_Union[FleetProblem, _Mapping]] = ..., seconds: _Optional[float] = ..., seed: _Optional[int] = ..., objective: _Optional[str] = ..., balance: _Optional[float] = ..., balance_by: _Optional[str] = ..., phases: _Optional[bool] = ..., geometry: _Optional[bool] = ..., interim_plans: _Optional[bool] = ..., previous_plan: _Optional[str] = ..., done_until: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class PlanResponse(_message.Message):
    __slots__ = ("stage", "done", "plan", "final")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    FINAL_FIELD_NUMBER: _ClassVar[int]
    stage: str
    done: float
    plan: str
    final: bool
    def __init__(self, stage: _Optional[str] = ..., done: _Optional[float] = ..., plan: _Optional[str] = ..., final: _Optional[bool] = ...) -> None: ...

class EvaluateRequest(_message.Message):
    __slots__ = ("problem", "plan", "geometry")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    problem: FleetProblem
    plan: str
    geometry: bool
    def __init__(self, problem: _Optional[_Union[FleetProblem, _Mapping]] = ..., plan: _Optional[str] = ..., geometry: _Optional[bool] = ...) -> None: ...

class EvaluateResponse(_message.Message):
    __slots__ = ("plan",)
    PLAN_FIELD_NUMBER: _ClassVar[int]
    plan: str
    def __init__(self, plan: _Optional[str] = ...) -> None: ...

class ExportRequest(_message.Message):
    __slots__ = ("plan", "format")
    PLAN_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    plan: str
    format: str
    def __init__(self, plan: _Optional[str] = ..., format: _Optional[str] = ...) -> None: ...

class GetSampleRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
