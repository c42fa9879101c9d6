"""Protobuf messages to and from JSON as people expect it: local times, ids as numbers, and no field hidden."""

import base64
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message_factory import GetMessageClass

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.places import parse_place
from ebbway.inputs.times import parse_time, unix_seconds
from ebbway_services.runtime.wire import place_message, seconds, timestamp

TIMESTAMP = "google.protobuf.Timestamp"
PLACE = "ebbway.v1.Place"


def time_from(text: str, zone: ZoneInfo, now_s: float) -> float:
    """Read a time as Unix seconds. "now" and "08:00" go by the system's own clock."""
    if text.strip().lower() == "now":
        return now_s
    return unix_seconds(parse_time(text, zone, today=datetime.fromtimestamp(now_s, zone).date()), zone)


def time_text(time_s: float, zone: ZoneInfo) -> str:
    return datetime.fromtimestamp(time_s, zone).isoformat(timespec="milliseconds").replace(".000", "")


def json_of(message: Any, zone: ZoneInfo) -> Any:
    if message.DESCRIPTOR.full_name == TIMESTAMP:
        return time_text(seconds(message), zone)
    fields = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if field.is_repeated:
            fields[field.name] = _list_of(field, value, zone)
        elif not field.has_presence or message.HasField(field.name):
            fields[field.name] = _value_of(field, value, zone)
    return fields


def _list_of(field: Any, values: Any, zone: ZoneInfo) -> Any:
    if field.type == FieldDescriptor.TYPE_FLOAT:
        return np.array(values, np.float32)
    if field.type in (FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_INT64):
        return list(values)
    return [_value_of(field, value, zone) for value in values]


def _value_of(field: Any, value: Any, zone: ZoneInfo) -> Any:
    if field.message_type:
        return json_of(value, zone)
    if field.enum_type:
        return field.enum_type.values_by_number[value].name if value in field.enum_type.values_by_number else value
    if field.type == FieldDescriptor.TYPE_BYTES:
        return base64.b64encode(value).decode()
    return np.float32(value) if field.type == FieldDescriptor.TYPE_FLOAT else value


def message_from(fields: Any, descriptor: Any, zone: ZoneInfo, now_s: float) -> Any:
    message = GetMessageClass(descriptor)()
    try:
        return json_format.ParseDict(_canonical(fields, descriptor, "the request", (zone, now_s)), message)
    except (json_format.ParseError, OverflowError, UnicodeError) as error:
        raise InvalidInput(" ".join(str(error).split())[:300]) from None


def _canonical(value: Any, descriptor: Any, where: str, clock: tuple[ZoneInfo, float]) -> Any:
    """Rewrite times and places, which may be given in shorter ways, as protobuf's JSON has them."""
    try:
        if descriptor.full_name == TIMESTAMP:
            return timestamp(time_from(str(value), *clock)).ToJsonString()
        if descriptor.full_name == PLACE and isinstance(value, str):
            return json_format.MessageToDict(place_message(parse_place(value)))
    except InvalidInput as error:
        raise InvalidInput(f"{where}: {error}") from None
    if descriptor.full_name == PLACE and isinstance(value, list) and len(value) == 2:
        return {"lon": value[0], "lat": value[1]}
    if not isinstance(value, dict):
        raise InvalidInput(f"{where} must be an object, not {shown(value)}")
    fields = dict(value)
    for name, item in value.items():
        known = descriptor.fields_by_name
        if not name.isascii() or not (field := known.get(name) or descriptor.fields_by_camelcase_name.get(name)):
            raise InvalidInput(f"{where} has no field {shown(name)}: it takes {', '.join(known) or 'none'}")
        if not field.message_type or item is None:
            continue
        if not field.is_repeated:
            fields[name] = _canonical(item, field.message_type, name, clock)
        elif isinstance(item, list):
            fields[name] = [_canonical(each, field.message_type, f"{name}[{n}]", clock) for n, each in enumerate(item)]
    return fields
