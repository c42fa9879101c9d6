"""Reading a map of any supported format, which is told by the file's content."""

import os
import re
from dataclasses import replace
from pathlib import Path

from ebbway.errors import InvalidInput
from ebbway.importers.dimacs import read_coordinates, read_dimacs
from ebbway.importers.imported import ImportedMap
from ebbway.importers.osm.reading import read_osm
from ebbway.importers.tpgr import read_tpgr
from ebbway.inputs import limits
from ebbway.inputs.files import first_bytes, read_blocks
from ebbway.inputs.times import read_zone
from ebbway.progress import Progress, silent

_STAGE = "Reading the map"


def read_map(
    path: str | os.PathLike[str],
    *,
    coordinates: str | os.PathLike[str] | None = None,
    timezone: str | None = None,
    progress: Progress = silent,
) -> ImportedMap:
    """Read OpenStreetMap (PBF or XML), TPGR or DIMACS. The last two may come with a DIMACS file of `coordinates`."""
    path = Path(path)
    zone = None if timezone is None else read_zone(timezone).key
    kind = _format_of(path)
    if kind in ("tpgr", "dimacs"):
        progress(_STAGE, 0.0)
        places = None if coordinates is None else read_coordinates(Path(coordinates))
        imported = read_tpgr(path, places) if kind == "tpgr" else read_dimacs(path, places)
        progress(_STAGE, 1.0)
    elif coordinates is not None:
        raise InvalidInput(f"{path.name} has its own coordinates: --coordinates is for TPGR and DIMACS maps")
    else:
        imported = read_osm(path, kind, progress)
    return imported if zone is None else replace(imported, timezone=zone)


def _format_of(path: Path) -> str:
    """Return "tpgr", "dimacs", or libosmium's name of the format."""
    start, packing = first_bytes(path)
    text = start.translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if not text:
        raise InvalidInput(f"{path.name} is empty")
    if b"OSMHeader" in start[:32]:
        if packing:
            raise InvalidInput(f"{path.name} is a packed PBF file: unpack it first")
        return "pbf"
    if text.startswith(b"<") and not re.search(rb"(?i)<(html|gpx|kml)\b", text):
        if packing:
            for _ in read_blocks(path, limits.MAP_BYTES):  # libosmium would unpack without a limit
                pass
        return f"osm.{packing}" if packing else "osm"
    if re.match(rb"[cpa]\s", text):
        return "dimacs"
    if re.match(rb"\d+(\s|$)", text):
        return "tpgr"
    raise InvalidInput(f"{path.name} is cut off, or is not a map: give .osm.pbf, .osm, TPGR or a DIMACS graph")
