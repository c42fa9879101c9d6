"""Ebbway's errors as gRPC statuses, and back. The error's name travels in the trailer `ebbway-error`."""

from typing import Any

import grpc

from ebbway.cancellation import Cancelled
from ebbway.errors import EbbwayError, InvalidInput, LimitExceeded, NoRoadNearby, NoRoute
from ebbway_services.runtime.access import PermissionDenied, Unauthenticated
from ebbway_services.runtime.bus.interface import BusUnavailable

ERROR_TRAILER = "ebbway-error"


class NotFound(EbbwayError):
    """Nothing has the name that was asked for."""


class Overloaded(EbbwayError):
    """The service's queue is full."""


class TooFewScenarios(EbbwayError):
    """Neither past days nor a forecast give a robust route two scenarios."""


class Unavailable(EbbwayError):
    """The service is not ready, or cannot be reached."""


_STATUSES: dict[type[EbbwayError], grpc.StatusCode] = {  # the first of a status stands for it where no name is sent
    InvalidInput: grpc.StatusCode.INVALID_ARGUMENT,
    NoRoadNearby: grpc.StatusCode.INVALID_ARGUMENT,
    LimitExceeded: grpc.StatusCode.INVALID_ARGUMENT,
    NotFound: grpc.StatusCode.NOT_FOUND,
    NoRoute: grpc.StatusCode.NOT_FOUND,
    Unauthenticated: grpc.StatusCode.UNAUTHENTICATED,
    PermissionDenied: grpc.StatusCode.PERMISSION_DENIED,
    Overloaded: grpc.StatusCode.RESOURCE_EXHAUSTED,
    Unavailable: grpc.StatusCode.UNAVAILABLE,
    BusUnavailable: grpc.StatusCode.UNAVAILABLE,
    Cancelled: grpc.StatusCode.CANCELLED,
    EbbwayError: grpc.StatusCode.FAILED_PRECONDITION,
    TooFewScenarios: grpc.StatusCode.FAILED_PRECONDITION,
}


def status_of(error: EbbwayError) -> tuple[grpc.StatusCode, str]:
    """Return the status, and the name for the trailer."""
    kind = next(kind for kind in type(error).__mro__ if kind in _STATUSES)
    return _STATUSES[kind], kind.__name__


def error_from(failure: grpc.RpcError) -> EbbwayError:
    """Return the error that a failed call stands for."""
    trailers: Any = failure.trailing_metadata() or ()
    name = dict(trailers).get(ERROR_TRAILER)
    kinds = [kind for kind in _STATUSES if kind.__name__ == name]
    kinds += [kind for kind, status in _STATUSES.items() if status == failure.code()]
    return (kinds[0] if kinds else Unavailable)(failure.details() or failure.code().name)
