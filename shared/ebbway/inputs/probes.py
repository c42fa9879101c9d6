"""Files of GPS fixes: tables, JSON Lines, a JSON array, or GPX."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs import limits
from ebbway.inputs.columns import SPEED, TIME, Column, kmh_per_unit, simplified
from ebbway.inputs.documents import parse_json
from ebbway.inputs.faults import Ambiguous, SkippedLine, nothing_usable, shown
from ebbway.inputs.files import Source, decoded, name_of, read_bytes
from ebbway.inputs.fixes import FIX_COLUMNS, HEADING, NO_POSITION, VEHICLE, Fix, fix_of, keys_of_columns, vehicle_name
from ebbway.inputs.gpx import track_points
from ebbway.inputs.places import check_not_swapped, places_of
from ebbway.inputs.tables import Table, table_of
from ebbway.inputs.times import UNSETTLED, TimeStyle, instants_of, settled_by, zone_under

_DATE = Column("date", "day", required=False)
_OF_ONE_RECEIVER = {"", "altitude", "alt", "elevation", "ele", "accuracy", "hdop", "satellites"}
_REMARKS = re.compile(rb"(?m)^(#|//|```).*")
_Objects = list[tuple[int, Any]]


@dataclass(frozen=True)
class Probes:
    """Fixes as columns, in the file's order."""

    vehicles: list[str]
    vehicle: NDArray[np.int32]  # index into `vehicles`
    time_s: NDArray[np.float64]
    lon: NDArray[np.float64]
    lat: NDArray[np.float64]
    speed_kmh: NDArray[np.float64]  # NaN if unknown
    heading: NDArray[np.float64]  # likewise
    skipped: list[SkippedLine]

    def __len__(self) -> int:
        return len(self.time_s)


def read_probes(source: Source, zone: tzinfo, style: TimeStyle = UNSETTLED, *, swap_lon_lat: bool = False) -> Probes:
    """Read `vehicle,time,lon,lat[,speed_kmh,heading]`. Bad lines are skipped; a file with no good one is refused."""
    name, content = name_of(source), read_bytes(source)
    start = _REMARKS.sub(b"", content[:1024].translate(None, b"\0\xef\xbb\xbf\xfe\xff")).lstrip()[:1]
    if start in (b"<", b"{", b"["):
        text = decoded(content, name)
        objects, skipped = (track_points(text, name), []) if start == b"<" else _json_objects(text, name)
        probes = _from_objects(objects, skipped, name, zone, style, swap_lon_lat)
    else:
        table = table_of(content, name, (VEHICLE.optional(), *FIX_COLUMNS[1:], _DATE), header_optional=True)
        probes = _from_table(table, zone, style, swap_lon_lat)
    if not len(probes):
        raise nothing_usable(name, "usable fixes", probes.skipped)
    return probes


def probes_of(fixes: list[Fix], skipped: list[SkippedLine] | None = None) -> Probes:
    time_s, lon, lat, speed_kmh, heading = np.array([fix[1:] for fix in fixes], np.float64).reshape(-1, 5).T.copy()
    return Probes(*_numbered([fix.vehicle for fix in fixes]), time_s, lon, lat, speed_kmh, heading, skipped or [])


def _from_table(table: Table, zone: tzinfo, style: TimeStyle, swap_lon_lat: bool) -> Probes:
    names = _vehicle_names(table)
    times = table.texts(TIME.name)
    if table.header and _DATE.name in table:
        days = table.texts(_DATE.name)
        times = [
            f"{day.removesuffix('T00:00:00')} {at}" if ":" in at[:3] else at
            for day, at in zip(days, times, strict=True)
        ]
    time_s = instants_of(table, times, zone_under(table.heading(TIME.name), zone), style)
    lon, lat = places_of(table, swap_lon_lat=swap_lon_lat)
    for row in np.flatnonzero((lon == 0) & (lat == 0)).tolist():
        table.reject(row, NO_POSITION)
    speed = table.numbers(SPEED.name, "a speed", optional=True) * kmh_per_unit(table.heading(SPEED.name))
    speed[(speed < 0) | (speed > limits.FASTEST_KMH)] = np.nan
    heading = table.numbers(HEADING.name, "a heading", optional=True)
    heading[(heading < 0) | (heading > 360)] = np.nan
    kept = table.kept
    vehicles, vehicle = _numbered([str(names[row]) for row in np.flatnonzero(kept).tolist()])
    return Probes(
        vehicles, vehicle, time_s[kept], lon[kept], lat[kept], speed[kept], heading[kept] % 360, table.skipped
    )


def _vehicle_names(table: Table) -> list[str | None]:
    """A file without the column is one vehicle's, unless some other column might tell vehicles apart."""
    if VEHICLE.name in table:
        return table.parsed(VEHICLE.name, vehicle_name)
    for index, heading in enumerate(table.header):
        if index not in table.positions.values() and simplified(heading) not in _OF_ONE_RECEIVER:
            raise Ambiguous(
                f"{table.name} has no column named vehicle: rename {shown(heading)} if that is it, or add one"
            )
    return [table.name.partition(".")[0] or "vehicle"] * len(table)


def _json_objects(text: str, name: str) -> tuple[_Objects, list[SkippedLine]]:
    """Number the objects by their lines, or by their places in an array."""
    if text.lstrip().startswith("["):
        return list(enumerate(parse_json(text, name), 1)), []
    objects, skipped = [], []
    for line, content in enumerate(text.split("\n"), 1):
        if content.strip() and not content.startswith(("#", "//", "```")):
            try:
                objects.append((line, parse_json(content.strip().removesuffix(","), "the line")))
            except InvalidInput as error:
                skipped.append(SkippedLine(line, str(error).replace(" line 1,", "")))
                limits.BAD_LINES.check(len(skipped), name)
    return objects, skipped


def _from_objects(
    objects: _Objects, skipped: list[SkippedLine], name: str, zone: tzinfo, style: TimeStyle, swap_lon_lat: bool
) -> Probes:
    named = [(members, keys_of_columns(tuple(members)[:100])) for _, members in objects if isinstance(members, dict)]
    placed = [(members, keys["lon"], keys["lat"]) for members, keys in named if "lon" in keys and "lat" in keys]
    if swap_lon_lat:
        for members, lon, lat in placed:
            members[lon], members[lat] = members[lat], members[lon]
    places = [(members[lon], members[lat]) for members, lon, lat in placed]
    numeric = [place for place in places if isinstance(place[0], float) and isinstance(place[1], float)]
    degrees = np.array(numeric, np.float64).reshape(-1, 2)
    check_not_swapped(degrees[:, 0], degrees[:, 1], name)
    style = settled_by((str(members[keys["time"]]) for members, keys in named if "time" in keys), style)
    fixes = []
    for line, members in objects:
        try:
            fixes.append(fix_of(members, zone, style))
        except Ambiguous as error:
            raise Ambiguous(f"{name} line {line}: {error}") from None
        except InvalidInput as error:
            skipped.append(SkippedLine(line, str(error)))
            limits.BAD_LINES.check(len(skipped), name)
    return probes_of(fixes, sorted(skipped))


def _numbered(names: list[str]) -> tuple[list[str], NDArray[np.int32]]:
    numbers: dict[str, int] = {}
    vehicle = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
    return list(numbers), vehicle
