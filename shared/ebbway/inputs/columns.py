"""The columns that readers look for, and the other names that people give them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_UNIT = re.compile(r"[(\[].*")


class Column(NamedTuple):
    name: str
    other_names: str = ""  # separated by spaces, the likeliest first
    required: bool = True

    def optional(self) -> "Column":
        return self._replace(required=False)


LON = Column("lon", "longitude lng long lon_deg gps_lon gps_lng gps_longitude x")
LAT = Column("lat", "latitude lat_deg gps_lat gps_latitude y")
TIME = Column(
    "time",
    "timestamp datetime time_utc timestamp_utc datetime_utc utc_time local_time gps_time recorded_at "
    "unix_time epoch time_s time_ms timestamp_ms ts t date",
)
FROM_NODE = Column("from_node", "from_node_id from_osm_id from_id from start_node node_from source tail u")
TO_NODE = Column("to_node", "to_node_id to_osm_id to_id to end_node node_to target head v")
SPEED = Column("speed_kmh", "kmh kph speed_kph speed_kmph speed velocity speed_mph mph speed_mps speed_ms speed_knots")


def simplified(heading: str) -> str:
    """Reduce a heading to its letters and digits, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading[:200]).casefold()))


def find_columns(headings: Sequence[str], columns: Iterable[Column]) -> dict[str, list[int]]:
    """Return where each column is, under the best of its names that occurs. A unit in brackets may follow a name."""
    places: dict[str, list[int]] = {}
    for index, heading in enumerate(headings):
        for spelling in {simplified(heading), simplified(_UNIT.sub("", heading))}:
            places.setdefault(spelling, []).append(index)
    found: dict[str, list[int]] = {}
    for column in columns:
        for name in (column.name, *column.other_names.split()):
            taken = {index for indexes in found.values() for index in indexes}
            if free := [index for index in places.get(simplified(name), ()) if index not in taken]:
                found[column.name] = free
                break
    return found


def kmh_per_unit(heading: str) -> float:
    """Return what a speed under this heading is multiplied by to give km/h."""
    name = simplified(heading)
    if name.endswith(("mph", "mih", "milesh", "milesperhour")) and not name.endswith("kmph"):
        return 1.609344
    if name.endswith(("knots", "speedkn", "speedkt", "speedkts")):
        return 1.852
    return 3.6 if name.endswith(("mps", "ms")) else 1.0
