"""The parts of an OpenStreetMap file that matter to a car.

libosmium filters the file and writes what is left as OPL, its line format. Splitting those lines is several times
faster than visiting each object from Python.
"""

import ctypes
import re
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from ebbway.errors import InvalidInput
from ebbway.kernel import Float64Array, Int64Array
from ebbway.network.ragged import firsts

Tags = dict[str, str]

_NODE_KEYS = ("barrier", "highway", "access", "vehicle", "motor_vehicle", "motorcar", "maxheight", "maxweight")
_ESCAPED = re.compile(r"%([0-9a-f]+)%")
_FIELDS = str.maketrans("nxy,", "    ")
_WAYS_PER_BATCH = 50_000


class Member(NamedTuple):
    kind: str  # "n", "w" or "r"
    id: int
    role: str


@dataclass
class Extract:
    way_id: Int64Array
    way_tags: Int64Array  # index into `tag_texts`: many ways have the same tags
    tag_texts: list[str]  # for `parse_tags`
    first_point: Int64Array  # the points of way w are first_point[w] .. first_point[w + 1]
    point_id: Int64Array
    point_lon: Float64Array  # NaN where the file lacks the node
    point_lat: Float64Array
    node_tag_texts: dict[int, str]
    restrictions: list[tuple[Tags, list[Member]]]


def read_extract(path: Path, file_format: str) -> Extract:
    # An absolute path is never taken for a URL, or for standard input.
    file = osmium.io.File(str(path.resolve()), file_format)
    with tempfile.TemporaryDirectory(prefix="ebbway-") as folder:
        filtered = Path(folder) / "filtered.opl"
        try:
            extract = _filtered(file, filtered, located_on_ways=False)
            _locate_new_nodes(file, extract)
            # Overpass's `out geom` and `osmium add-locations-to-ways` put the coordinates on the ways.
            if 2 * _unlocated(extract) > len(extract.point_id):
                extract = min(extract, _filtered(file, filtered, located_on_ways=True), key=_unlocated)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            cause = " ".join(str(error).split())[:120]
            if "Write failed" in cause:
                raise InvalidInput(
                    f"{path.name} cannot be read without room in {Path(folder).parent}: {cause}"
                ) from None
            raise InvalidInput(f"{path.name} is cut off or damaged ({cause}): fetch or export it again") from None
    return extract


def parse_tags(text: str) -> Tags:
    pairs = (pair.partition("=") for pair in text.split(",") if pair)
    return {_unescaped(key): _unescaped(value).strip() for key, _, value in pairs}


def _filtered(file: osmium.io.File, target: Path, located_on_ways: bool) -> Extract:
    kinds, filters = osmium.osm, osmium.filter
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with _opl_writer(target) as writer:
        # Nodes get a pass of their own, since some exports put them after the ways.
        with osmium.io.Reader(file, kinds.NODE) as reader:
            osmium.apply(reader, locations, filters.KeyFilter(*_NODE_KEYS), writer)
        ways, relations = filters.KeyFilter("highway", "route"), filters.KeyFilter("type")
        ways.enable_for(kinds.WAY)
        relations.enable_for(kinds.RELATION)
        with osmium.io.Reader(file, kinds.WAY | kinds.RELATION) as reader:
            osmium.apply(reader, ways, relations, *([] if located_on_ways else [locations]), writer)
    with target.open(encoding="utf-8", errors="replace", newline="\n") as lines:
        return _parsed(lines)


@contextmanager
def _opl_writer(target: Path) -> Iterator[osmium.SimpleWriter]:
    target.unlink(missing_ok=True)
    writer = osmium.SimpleWriter(osmium.io.File(str(target), "opl,add_metadata=false,locations_on_ways=true"))
    try:
        yield writer
    finally:
        try:
            writer.close()
        except RuntimeError as error:
            # After a failed write, as on a full disk, pyosmium's destructor would abort the process. Never run it.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            raise error.__context__ or error from None


def _parsed(lines: Iterator[str]) -> Extract:
    way_id, way_tags, point_counts = array("q"), array("q"), array("q")
    tag_numbers: dict[str, int] = {}
    node_tag_texts, restrictions = {}, []
    batch: list[str] = []
    points = []
    for line in lines:
        name, tags, *rest = line.rstrip("\n").split(" ")
        if name[0] == "w":
            way_id.append(int(name[1:]))
            way_tags.append(tag_numbers.setdefault(tags[1:], len(tag_numbers)))
            point_counts.append(rest[0].count("n"))
            batch.append(rest[0][1:])
            if len(batch) == _WAYS_PER_BATCH:
                points.append(_points(batch))
                batch.clear()
        elif name[0] == "n":
            node_tag_texts[int(name[1:])] = tags[1:]
        elif "type=restriction" in tags:
            members = (member.partition("@") for member in rest[0][1:].split(",") if member)
            restrictions.append((parse_tags(tags[1:]), [Member(at[0], int(at[1:]), role) for at, _, role in members]))
    ids, lon, lat = (np.concatenate(column) for column in zip(*points, _points(batch), strict=True))
    first_point = firsts(np.array(point_counts, np.int64))
    ways = np.array(way_id, np.int64), np.array(way_tags, np.int64), list(tag_numbers)
    return Extract(*ways, first_point, ids, lon, lat, node_tag_texts, restrictions)


def _points(ways: list[str]) -> tuple[Int64Array, Float64Array, Float64Array]:
    """Read lists such as "n1x8.1y41.2,n2xy", where the second node is missing from the file."""
    fields = " ".join(ways).replace("xy", "x999y999").translate(_FIELDS).split()
    lon, lat = np.array(fields[1::3], np.float64), np.array(fields[2::3], np.float64)
    missing = (abs(lon) > 180) | (abs(lat) > 90)
    lon[missing] = lat[missing] = np.nan
    return np.array(fields[0::3], np.int64), lon, lat


def _unlocated(extract: Extract) -> int:
    return int(np.isnan(extract.point_lon).sum())


def _locate_new_nodes(file: osmium.io.File, extract: Extract) -> None:
    """Editors give negative ids to what has not been uploaded, and libosmium's index leaves those out."""
    points = np.flatnonzero(extract.point_id < 0)
    if len(points):
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        places = {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}
        found = [places.get(node, (np.nan, np.nan)) for node in extract.point_id[points].tolist()]
        extract.point_lon[points], extract.point_lat[points] = np.array(found).T


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: _character(int(code[1], 16)), text) if "%" in text else text


def _character(code: int) -> str:
    return "\ufffd" if 0xD800 <= code < 0xE000 or code > 0x10FFFF else " " if code < 32 else chr(code)
