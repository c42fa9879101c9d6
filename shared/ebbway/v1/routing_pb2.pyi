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
    __slots__ = ("origin", "destination", "via", "depart", "method", "vehicle", "arrive", "stop_s", "objective", "max_extra_time", "load", "own_vehicle", "continue_straight", "avoid", "radius_m", "steps", "annotations")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_FIELD_NUMBER: _ClassVar[int]
    STOP_S_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    MAX_EXTRA_TIME_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    OWN_VEHICLE_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_STRAIGHT_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    origin: _common_pb2.Place
    destination: _common_pb2.Place
    via: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    depart: _timestamp_pb2.Timestamp
    method: str
    vehicle: str
    arrive: _timestamp_pb2.Timestamp
    stop_s: _containers.RepeatedScalarFieldContainer[float]
    objective: str
    max_extra_time: float
    load: float
    own_vehicle: OwnVehicle
    continue_straight: bool
    avoid: _containers.RepeatedScalarFieldContainer[str]
    radius_m: float
    steps: bool
    annotations: bool
    def __init__(self, origin: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., via: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., method: _Optional[str] = ..., vehicle: _Optional[str] = ..., arrive: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., stop_s: _Optional[_Iterable[float]] = ..., objective: _Optional[str] = ..., max_extra_time: _Optional[float] = ..., load: _Optional[float] = ..., own_vehicle: _Optional[_Union[OwnVehicle, _Mapping]] = ..., continue_straight: _Optional[bool] = ..., avoid: _Optional[_Iterable[str]] = ..., radius_m: _Optional[float] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ...) -> None: ...

class OwnVehicle(_message.Message):
    __slots__ = ("speeds_kmh", "co2_g_per_km", "height_m", "weight_t")
    SPEEDS_KMH_FIELD_NUMBER: _ClassVar[int]
    CO2_G_PER_KM_FIELD_NUMBER: _ClassVar[int]
    HEIGHT_M_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_T_FIELD_NUMBER: _ClassVar[int]
    speeds_kmh: _containers.RepeatedScalarFieldContainer[float]
    co2_g_per_km: _containers.RepeatedScalarFieldContainer[float]
    height_m: float
    weight_t: float
    def __init__(self, speeds_kmh: _Optional[_Iterable[float]] = ..., co2_g_per_km: _Optional[_Iterable[float]] = ..., height_m: _Optional[float] = ..., weight_t: _Optional[float] = ...) -> None: ...

class RouteResponse(_message.Message):
    __slots__ = ("route", "fastest", "legs")
    class Leg(_message.Message):
        __slots__ = ("depart", "arrive", "duration_s", "distance_m", "co2_g")
        DEPART_FIELD_NUMBER: _ClassVar[int]
        ARRIVE_FIELD_NUMBER: _ClassVar[int]
        DURATION_S_FIELD_NUMBER: _ClassVar[int]
        DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
        CO2_G_FIELD_NUMBER: _ClassVar[int]
        depart: _timestamp_pb2.Timestamp
        arrive: _timestamp_pb2.Timestamp
        duration_s: float
        distance_m: float
        co2_g: float
        def __init__(self, depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., arrive: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., duration_s: _Optional[float] = ..., distance_m: _Optional[float] = ..., co2_g: _Optional[float] = ...) -> None: ...
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    FASTEST_FIELD_NUMBER: _ClassVar[int]
    LEGS_FIELD_NUMBER: _ClassVar[int]
    route: _common_pb2.Route
    fastest: _common_pb2.Route
    legs: _containers.RepeatedCompositeFieldContainer[RouteResponse.Leg]
    def __init__(self, route: _Optional[_Union[_common_pb2.Route, _Mapping]] = ..., fastest: _Optional[_Union[_common_pb2.Route, _Mapping]] = ..., legs: _Optional[_Iterable[_Union[RouteResponse.Leg, _Mapping]]] = ...) -> None: ...

class MatrixRequest(_message.Message):
    __slots__ = ("sources", "targets", "departs", "distances", "co2", "method", "vehicle", "load", "own_vehicle", "avoid", "radius_m")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    DEPARTS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_FIELD_NUMBER: _ClassVar[int]
    CO2_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    LOAD_FIELD_NUMBER: _ClassVar[int]
    OWN_VEHICLE_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    targets: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    departs: _containers.RepeatedCompositeFieldContainer[_timestamp_pb2.Timestamp]
    distances: bool
    co2: bool
    method: str
    vehicle: str
    load: float
    own_vehicle: OwnVehicle
    avoid: _containers.RepeatedScalarFieldContainer[str]
    radius_m: float
    def __init__(self, sources: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., targets: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., departs: _Optional[_Iterable[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]]] = ..., distances: _Optional[bool] = ..., co2: _Optional[bool] = ..., method: _Optional[str] = ..., vehicle: _Optional[str] = ..., load: _Optional[float] = ..., own_vehicle: _Optional[_Union[OwnVehicle, _Mapping]] = ..., avoid: _Optional[_Iterable[str]] = ..., radius_m: _Optional[float] = ...) -> None: ...

class MatrixRow(_message.Message):
    __slots__ = ("departure", "source", "durations_s", "distances_m", "co2_g", "traffic_version", "traffic", "notes")
    DEPARTURE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DURATIONS_S_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_M_FIELD_NUMBER: _ClassVar[int]
    CO2_G_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_VERSION_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    departure: int
    source: int
    durations_s: _containers.RepeatedScalarFieldContainer[float]
    distances_m: _containers.RepeatedScalarFieldContainer[float]
    co2_g: _containers.RepeatedScalarFieldContainer[float]
    traffic_version: int
    traffic: _common_pb2.Traffic
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, departure: _Optional[int] = ..., source: _Optional[int] = ..., durations_s: _Optional[_Iterable[float]] = ..., distances_m: _Optional[_Iterable[float]] = ..., co2_g: _Optional[_Iterable[float]] = ..., traffic_version: _Optional[int] = ..., traffic: _Optional[_Union[_common_pb2.Traffic, str]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class ProfileRequest(_message.Message):
    __slots__ = ("origin", "destination", "start", "end", "epsilon", "vehicle", "own_vehicle", "avoid", "radius_m")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    OWN_VEHICLE_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    origin: _common_pb2.Place
    destination: _common_pb2.Place
    start: _timestamp_pb2.Timestamp
    end: _timestamp_pb2.Timestamp
    epsilon: float
    vehicle: str
    own_vehicle: OwnVehicle
    avoid: _containers.RepeatedScalarFieldContainer[str]
    radius_m: float
    def __init__(self, origin: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., epsilon: _Optional[float] = ..., vehicle: _Optional[str] = ..., own_vehicle: _Optional[_Union[OwnVehicle, _Mapping]] = ..., avoid: _Optional[_Iterable[str]] = ..., radius_m: _Optional[float] = ...) -> None: ...

class ProfileResponse(_message.Message):
    __slots__ = ("start", "offsets_s", "durations_s", "best", "path_changes")
    START_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_S_FIELD_NUMBER: _ClassVar[int]
    DURATIONS_S_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    PATH_CHANGES_FIELD_NUMBER: _ClassVar[int]
    start: _timestamp_pb2.Timestamp
    offsets_s: _containers.RepeatedScalarFieldContainer[float]
    durations_s: _containers.RepeatedScalarFieldContainer[float]
    best: _common_pb2.Route
    path_changes: _containers.RepeatedCompositeFieldContainer[_timestamp_pb2.Timestamp]
    def __init__(self, start: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., offsets_s: _Optional[_Iterable[float]] = ..., durations_s: _Optional[_Iterable[float]] = ..., best: _Optional[_Union[_common_pb2.Route, _Mapping]] = ..., path_changes: _Optional[_Iterable[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]]] = ...) -> None: ...

class IsochroneRequest(_message.Message):
    __slots__ = ("place", "depart", "arrive", "minutes", "vehicle", "own_vehicle", "avoid", "radius_m")
    PLACE_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_FIELD_NUMBER: _ClassVar[int]
    MINUTES_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    OWN_VEHICLE_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    place: _common_pb2.Place
    depart: _timestamp_pb2.Timestamp
    arrive: _timestamp_pb2.Timestamp
    minutes: _containers.RepeatedScalarFieldContainer[float]
    vehicle: str
    own_vehicle: OwnVehicle
    avoid: _containers.RepeatedScalarFieldContainer[str]
    radius_m: float
    def __init__(self, place: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., arrive: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., minutes: _Optional[_Iterable[float]] = ..., vehicle: _Optional[str] = ..., own_vehicle: _Optional[_Union[OwnVehicle, _Mapping]] = ..., avoid: _Optional[_Iterable[str]] = ..., radius_m: _Optional[float] = ...) -> None: ...

class IsochroneResponse(_message.Message):
    __slots__ = ("geojson",)
    GEOJSON_FIELD_NUMBER: _ClassVar[int]
    geojson: str
    def __init__(self, geojson: _Optional[str] = ...) -> None: ...

class EstimateRequest(_message.Message):
    __slots__ = ("origin", "destination", "depart", "budget", "path", "radius_m", "landmarks")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    DEPART_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    LANDMARKS_FIELD_NUMBER: _ClassVar[int]
    origin: _common_pb2.Place
    destination: _common_pb2.Place
    depart: _timestamp_pb2.Timestamp
    budget: int
    path: bool
    radius_m: float
    landmarks: int
    def __init__(self, origin: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Place, _Mapping]] = ..., depart: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., budget: _Optional[int] = ..., path: _Optional[bool] = ..., radius_m: _Optional[float] = ..., landmarks: _Optional[int] = ...) -> None: ...

class EstimateResponse(_message.Message):
    __slots__ = ("duration_s", "searched", "traffic", "route")
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    SEARCHED_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    duration_s: float
    searched: bool
    traffic: _common_pb2.Traffic
    route: _common_pb2.Route
    def __init__(self, duration_s: _Optional[float] = ..., searched: _Optional[bool] = ..., traffic: _Optional[_Union[_common_pb2.Traffic, str]] = ..., route: _Optional[_Union[_common_pb2.Route, _Mapping]] = ...) -> None: ...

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
