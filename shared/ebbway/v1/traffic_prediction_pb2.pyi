from ebbway.v1 import events_pb2 as _events_pb2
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
