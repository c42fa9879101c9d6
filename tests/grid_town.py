"""A town of two-way streets in a square grid, and vehicles that drive it. Places are metres east and north."""

from datetime import UTC, datetime

import numpy as np

from ebbway.matching.records import TRAVERSAL, fix_records
from ebbway.network.geodesy import METRES_PER_DEGREE
from ebbway.simulation.paths import path_through

SIDE = 12
BLOCK_M = 200
AVENUE = 5  # the row that is a primary road
MONDAY_8 = datetime(2026, 1, 5, 8, tzinfo=UTC).timestamp()


def lon_lat(east_m, north_m):
    east = np.asarray(east_m) / np.cos(np.radians(41.0))
    return -8.5 + east / METRES_PER_DEGREE, 41.0 + np.asarray(north_m) / METRES_PER_DEGREE


def node(column, row):
    return 1000 + 100 * row + column


def write_map(path, side=SIDE, new_street=False):
    """The new street joins the avenue at a new node, halfway between columns 4 and 5."""
    lines = ['<osm version="0.6">']
    for row in range(side):
        for column in range(side):
            lon, lat = lon_lat(BLOCK_M * column, BLOCK_M * row)
            lines.append(f'<node id="{node(column, row)}" lon="{lon:.7f}" lat="{lat:.7f}"/>')
    streets = [(f"Row {row}", [node(column, row) for column in range(side)]) for row in range(side)]
    streets += [(f"Column {column}", [node(column, row) for row in range(side)]) for column in range(side)]
    if new_street:
        for number, north_m in ((9000, 0), (9001, 100)):
            lon, lat = lon_lat(4.5 * BLOCK_M, AVENUE * BLOCK_M + north_m)
            lines.append(f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}"/>')
        streets[AVENUE][1].insert(5, 9000)
        streets.append(("New Street", [9000, 9001]))
    for number, (name, nodes) in enumerate(streets):
        kind = "primary" if number == AVENUE else "residential"
        refs = "".join(f'<nd ref="{each}"/>' for each in nodes)
        lines.append(f'<way id="{number + 1}">{refs}<tag k="highway" v="{kind}"/><tag k="name" v="{name}"/></way>')
    path.write_text("\n".join([*lines, "</osm>"]))
    return path


def along_row(region, row=AVENUE, start=0, stop=SIDE - 1):
    """The eastbound roads of a row, between two columns."""
    return path_through(region.network, [node(column, row) for column in range(start, stop + 1)])


def trace(east_m, north_m=AVENUE * BLOCK_M, every_s=15.0, start_s=MONDAY_8):
    east_m = np.asarray(east_m, float)
    return fix_records(start_s + every_s * np.arange(len(east_m)), *lon_lat(east_m, north_m + 0 * east_m))


def fixes_of(probes):
    return fix_records(probes.time_s, probes.lon, probes.lat)


def slow_traversals(region, roads, times_s, factor):
    """One traversal of each road, ending at each time, that takes `factor` times as long as in free flow."""
    time_s, road = (grid.ravel() for grid in np.meshgrid(times_s, roads))
    traversals = np.zeros(len(road), TRAVERSAL)
    traversals["id"], traversals["road"] = time_s.astype(np.int64) * 10_000 + road, road
    traversals["length_m"] = region.network.roads.length_m[road]
    traversals["duration_s"] = factor * region.network.roads.free_flow_s[road]
    traversals["enter_s"] = time_s - traversals["duration_s"]
    return traversals


def write_probes(path, probes):
    rows = zip(probes.vehicle, probes.time_s, probes.lon, probes.lat, strict=True)
    lines = [f"{probes.vehicles[each]},{time_s:.0f},{lon:.6f},{lat:.6f}" for each, time_s, lon, lat in rows]
    path.write_text("\n".join(["vehicle,time,lon,lat", *lines]))
    return path
