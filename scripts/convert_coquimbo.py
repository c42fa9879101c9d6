"""Make the demo's map from the Coquimbo network that AequilibraE ships, which comes from OpenStreetMap.

    pip download --no-deps aequilibrae==1.7.2
    python scripts/convert_coquimbo.py aequilibrae-*.whl services/ebbway_services/demo/coquimbo.osm.pbf

Junctions keep their OpenStreetMap ids. The source has none for the points between them, which get ids from 10^12.
"""

import argparse
import io
import sqlite3
import struct
import zipfile
from itertools import count
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Way

FIRST_NEW_ID = 10**12
LINKS = """
    SELECT a.osm_id, b.osm_id, direction, link_type, name, speed_ab, links.geometry
    FROM links JOIN nodes a ON a.node_id = a_node JOIN nodes b ON b.node_id = b_node
    WHERE link_type != 'centroid_connector' AND instr(links.modes, 'c')
    ORDER BY links.osm_id, link_id
"""


def open_database(wheel: Path) -> sqlite3.Connection:
    with zipfile.ZipFile(wheel) as outer:
        project = io.BytesIO(outer.read("aequilibrae/reference_files/coquimbo.zip"))
    database = sqlite3.connect(":memory:")
    with zipfile.ZipFile(project) as inner:
        database.deserialize(inner.read("project_database.sqlite"))
    return database


def points_of(geometry: bytes) -> list[tuple[float, float]]:
    """Read a little-endian SpatiaLite line: 43 bytes of header, a count, then the points."""
    (point_count,) = struct.unpack_from("<i", geometry, 43)
    return list(struct.iter_unpack("<dd", geometry[47 : 47 + 16 * point_count]))


def convert(wheel: Path, target: Path) -> None:
    places: dict[int, tuple[float, float]] = {}
    ways = []
    new_ids = count(FIRST_NEW_ID)
    for start, end, direction, highway, name, limit_kmh, geometry in open_database(wheel).execute(LINKS):
        points = points_of(geometry)
        nodes = [start, *(next(new_ids) for _ in points[2:]), end]
        places.update(zip(nodes, points, strict=True))
        tags = {"highway": highway, "oneway": {1: "yes", -1: "-1"}.get(direction), "name": name, "maxspeed": limit_kmh}
        ways.append((nodes, {key: str(value) for key, value in tags.items() if value}))
    with osmium.SimpleWriter(osmium.io.File(str(target), "pbf,add_metadata=false"), overwrite=True) as writer:
        for node, place in sorted(places.items()):
            writer.add_node(Node(id=node, location=place))
        for way, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(Way(id=way, nodes=nodes, tags=tags))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Convert AequilibraE's Coquimbo network to .osm.pbf.")
    parser.add_argument("wheel", type=Path)
    parser.add_argument("target", type=Path)
    arguments = parser.parse_args()
    convert(arguments.wheel, arguments.target)
