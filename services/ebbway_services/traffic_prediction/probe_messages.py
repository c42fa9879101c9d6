"""The messages on `ebbway.probes`, protobuf or JSON, to and from checked fixes."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

from google.protobuf.message import DecodeError

from ebbway.errors import InvalidInput
from ebbway.inputs.documents import parse_json
from ebbway.inputs.fixes import NO_POSITION, Fix, fix_of, vehicle_name
from ebbway.inputs.times import LATEST_S
from ebbway.v1 import common_pb2
from ebbway.v1.events_pb2 import ProbeBatch
from ebbway_services.runtime.bus.interface import Message
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.wire import seconds, timestamp

FIXES_PER_MESSAGE = 10_000
CLOCK_SLACK_S = 300.0
_PROTOBUF_STARTS = (b"\x0a", b"\x12", b"\x18")  # the tags of ProbeBatch's fields


class VehicleFixes(NamedTuple):
    vehicle: str
    fixes: list[Fix]  # in time order
    ends_trace: bool = False


class Decoded(NamedTuple):
    """A bad fix does not take the good ones of its message with it."""

    vehicles: list[VehicleFixes]
    refusals: list[str]


def latest_believable_s(process: Process) -> float:
    return LATEST_S if process.clock.follows_events else time.time() + CLOCK_SLACK_S


def decode_value(value: bytes | None, process: Process, latest_s: float) -> Decoded:
    if not value:
        return Decoded([], ["the message is empty"])
    if value[:1] in _PROTOBUF_STARTS:
        try:
            return decode_batch(ProbeBatch.FromString(value), latest_s)
        except DecodeError:
            pass  # JSON may start with a new line
    if value.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] not in (b"{", b"["):
        return Decoded([], ["the message is neither a ProbeBatch nor JSON"])
    try:
        document = parse_json(value, "the message")
    except InvalidInput as error:
        return Decoded([], [str(error)])
    by_vehicle: dict[str, list[Fix]] = {}
    refusals = []
    for members in document if isinstance(document, list) else [document]:
        try:
            fix = _timely(fix_of(members, process.region.zone), latest_s)
            by_vehicle.setdefault(fix.vehicle, []).append(fix)
        except InvalidInput as error:
            refusals.append(str(error))
    return Decoded([VehicleFixes(vehicle, sorted(fixes)) for vehicle, fixes in by_vehicle.items()], refusals)


def decode_batch(batch: ProbeBatch, latest_s: float) -> Decoded:
    try:
        vehicle = vehicle_name(batch.vehicle)
    except InvalidInput as error:
        return Decoded([], [str(error)] * max(len(batch.fixes), 1))
    fixes, refusals = [], []
    for message in batch.fixes:
        try:
            fixes.append(_timely(checked_fix(vehicle, message), latest_s))
        except InvalidInput as error:
            refusals.append(str(error))
    return Decoded([VehicleFixes(vehicle, sorted(fixes), batch.ends_trace)], refusals)


def checked_fix(vehicle: str, message: common_pb2.Fix) -> Fix:
    lon, lat, time_s = message.lon, message.lat, seconds(message.time)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InvalidInput("a fix has a longitude beyond 180 degrees or a latitude beyond 90")
    if lon == lat == 0:
        raise InvalidInput(NO_POSITION)
    if not message.HasField("time") or not 0 <= time_s < LATEST_S:
        raise InvalidInput("a fix has no time between the years 1970 and 2199: are its seconds milliseconds?")
    speed_kmh = message.speed_kmh if message.HasField("speed_kmh") and message.speed_kmh >= 0 else math.nan
    heading = message.heading if message.HasField("heading") and 0 <= message.heading <= 360 else math.nan
    return Fix(vehicle, time_s, lon, lat, speed_kmh, heading)


def probe_batch(vehicle: str, fixes: Iterable[Fix], ends_trace: bool = False) -> ProbeBatch:
    batch = ProbeBatch(vehicle=vehicle, ends_trace=ends_trace)
    for fix in fixes:
        message = batch.fixes.add(time=timestamp(fix.time_s), lon=fix.lon, lat=fix.lat)
        if not math.isnan(fix.speed_kmh):
            message.speed_kmh = fix.speed_kmh
        if not math.isnan(fix.heading):
            message.heading = fix.heading
    return batch


def probe_messages(vehicle: str, fixes: list[Fix], ends_trace: bool) -> list[Message]:
    """Return messages under the vehicle's key, each small enough for the bus."""
    starts = range(0, max(len(fixes), 1), FIXES_PER_MESSAGE)
    batches = (
        probe_batch(vehicle, fixes[at : at + FIXES_PER_MESSAGE], ends_trace and at == starts[-1]) for at in starts
    )
    return [Message(vehicle, batch.SerializeToString()) for batch in batches]


def _timely(fix: Fix, latest_s: float) -> Fix:
    if fix.time_s > latest_s:
        raise InvalidInput("a fix is dated in the future: check the device's clock and time zone")
    return fix
