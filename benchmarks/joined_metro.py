"""Copies of metro side by side, joined by motorways, with a week whose days differ."""

from pathlib import Path

import numpy as np
import osmium

from benchmarks.data import CACHE, metro_files

ID_STRIDE = 1_000_000
LON_STRIDE = 1.1  # metro is one degree wide
_MOTORWAYS = 3  # between two neighbours
_WEEKEND_SLOWDOWN = (0.6, 0.3)  # Saturday's and Sunday's, as a share of a mean weekday's


def joined_files(copies: int) -> Path:
    """Return a folder with map.osm.pbf and week.csv, whose speeds are hourly."""
    folder = CACHE / f"metro-times-{copies}"
    if not (folder / "written").exists():
        folder.mkdir(parents=True, exist_ok=True)
        _write_map(folder / "map.osm.pbf", copies)
        _write_week(folder / "week.csv", copies)
        (folder / "written").touch()
    return folder


def _write_map(path: Path, copies: int) -> None:
    nodes, ways = {}, []
    for item in osmium.FileProcessor(str(metro_files() / "metro.osm.pbf")):
        if item.is_node():
            nodes[item.id] = (item.lon, item.lat)
        else:
            ways.append(([node.ref for node in item.nodes], dict(item.tags)))
    main = np.unique([ends for ends, tags in ways if tags["highway"] != "residential"])
    by_latitude = np.array_split(sorted(main.tolist(), key=lambda node: nodes[node][1]), _MOTORWAYS)
    links = [(int(max(band, key=nodes.get)), int(min(band, key=nodes.get))) for band in by_latitude]
    motorway = {"highway": "motorway", "maxspeed": "100", "oneway": "no"}
    with osmium.SimpleWriter(str(path), overwrite=True) as out:
        for copy in range(copies):
            for node, (lon, lat) in nodes.items():
                out.add_node(
                    osmium.osm.mutable.Node(id=node + copy * ID_STRIDE, location=(lon + copy * LON_STRIDE, lat))
                )
        for copy in range(copies):
            joints = [([east - ID_STRIDE, west], motorway) for east, west in links if copy]
            for number, (ends, tags) in enumerate(ways + joints, 1 + copy * ID_STRIDE):
                out.add_way(
                    osmium.osm.mutable.Way(id=number, nodes=[end + copy * ID_STRIDE for end in ends], tags=tags)
                )


def _write_week(path: Path, copies: int) -> None:
    days = [np.loadtxt(metro_files() / f"day-{day}.csv", delimiter=",") for day in range(1, 6)]
    pairs, weekdays = days[0][:, :2].astype(int).tolist(), [day[:, 2::4] for day in days]
    pace = np.mean([1 / day for day in weekdays], axis=0)
    best = pace.min(axis=1, keepdims=True)
    week = np.hstack([*weekdays, *(1 / (best + share * (pace - best)) for share in _WEEKEND_SLOWDOWN)])
    speeds = [",".join(["%.1f"] * week.shape[1]) % tuple(row) for row in week.tolist()]
    with path.open("w") as out:
        for shift in range(0, copies * ID_STRIDE, ID_STRIDE):
            out.writelines(f"{a + shift},{b + shift},{row}\n" for (a, b), row in zip(pairs, speeds, strict=True))
