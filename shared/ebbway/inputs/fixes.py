"""One GPS fix, from JSON or from any other set of named values."""

import math
from collections.abc import Mapping
from datetime import tzinfo
from functools import lru_cache
from typing import Any, NamedTuple

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import LAT, LON, SPEED, TIME, Column, find_columns, kmh_per_unit
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import FASTEST_KMH
from ebbway.inputs.numbers import parse_number, plain_name
from ebbway.inputs.places import checked_place
from ebbway.inputs.times import UNSETTLED, TimeStyle, parse_instant_s, zone_under

VEHICLE = Column(
    "vehicle",
    "vehicle_id vehicle_name trip trip_id track track_id trace trace_id device device_id taxi_id "
    "car car_id unit unit_id imei plate driver driver_id id name",
)
HEADING = Column("heading", "heading_deg bearing course direction azimuth", required=False)
FIX_COLUMNS = (VEHICLE, TIME, LON, LAT, SPEED.optional(), HEADING)
LONGEST_VEHICLE_NAME = 256
NO_POSITION = "0,0 is what a receiver without a position reports"


class Fix(NamedTuple):
    vehicle: str
    time_s: float
    lon: float
    lat: float
    speed_kmh: float  # NaN if unknown
    heading: float  # degrees clockwise from north; NaN if unknown


def fix_of(members: Any, zone: tzinfo, style: TimeStyle = UNSETTLED) -> Fix:
    """Check a decoded JSON object. Its members may go by the other names that a table's columns have."""
    if not isinstance(members, Mapping):
        raise InvalidInput(f"{shown(members)} is not a fix: give an object with vehicle, time, lon and lat")
    keys = keys_of_columns(tuple(members)[:100])
    values = {column: members[key] for column, key in keys.items() if members[key] not in (None, "")}
    for column in FIX_COLUMNS:
        if column.required and column.name not in values:
            raise InvalidInput(f"the fix has no {column.name}")
    lon, lat = _number(values["lon"], "a longitude"), _number(values["lat"], "a latitude")
    checked_place((lon, lat))
    if lon == lat == 0:
        raise InvalidInput(NO_POSITION)
    speed = _number(values.get(SPEED.name, -1), "a speed") * kmh_per_unit(keys.get(SPEED.name, ""))
    heading = _number(values.get(HEADING.name, -1), "a heading")
    return Fix(
        vehicle_name(_text(values["vehicle"], "a vehicle's name")),
        parse_instant_s(_text(values["time"], "a time"), zone_under(keys["time"], zone), style),
        lon,
        lat,
        speed if 0 <= speed <= FASTEST_KMH else math.nan,  # receivers say "unknown" with -1 and the like
        heading % 360 if 0 <= heading <= 360 else math.nan,
    )


def vehicle_name(text: str) -> str:
    if not text or len(text) > LONGEST_VEHICLE_NAME:
        raise InvalidInput(f"a vehicle's name must have 1 to {LONGEST_VEHICLE_NAME} characters")
    return plain_name(text)


@lru_cache(maxsize=64)
def keys_of_columns(keys: tuple[str, ...]) -> dict[str, str]:
    return {column: keys[indexes[0]] for column, indexes in find_columns(keys, FIX_COLUMNS).items()}


def _text(value: Any, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InvalidInput(f"{shown(value)} is not {what}")
    return str(value).strip()


def _number(value: Any, what: str) -> float:
    return value if isinstance(value, float) else parse_number(_text(value, what), what)
