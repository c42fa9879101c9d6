"""What TPGR and DIMACS have in common: files of numbers, and a network with one road per arc and free turns."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs import limits
from ebbway.inputs.faults import shown
from ebbway.inputs.files import decoded, read_blocks
from ebbway.kernel import Float64Array, Int64Array
from ebbway.network.connectivity import connected_lines
from ebbway.network.drafts import SHORTEST_SEGMENT_M, DraftRoads, DraftTurns, assembled, meetings
from ebbway.network.geodesy import distance_m
from ebbway.network.roads import CONNECTED, MINUTES_PER_WEEK, NO_BAN, Labels, Network, RoadClass, Shapes

TENTHS_PER_S = 10
SHORTEST_DELAY_S = 0.001
LONGEST_DELAY_S = 7 * 86_400
ASSUMED_KMH = 50.0  # gives a length to the arcs of a map without coordinates
_CLASS_FROM_KMH = {90: RoadClass.MOTORWAY, 70: RoadClass.TRUNK, 55: RoadClass.PRIMARY, 0: RoadClass.UNCLASSIFIED}


class Coordinates(NamedTuple):
    name: str
    node_id: Int64Array  # ascending
    lon: Float64Array
    lat: Float64Array


def text_blocks(path: Path) -> Iterator[tuple[int, str]]:
    """Yield a file in pieces of whole lines, each with the number of its first line."""
    line, rest = 1, b""
    blocks = read_blocks(path, limits.MAP_BYTES)
    for number, block in enumerate(blocks):
        if number == 0 and b"\0" in block[:64]:  # UTF-16 cannot be cut at a byte
            yield 1, decoded(b"".join([block, *blocks]), path.name)
            return
        rest += block
        end = rest.rfind(b"\n") + 1 or rest.rfind(b"\r") + 1 or rest.rfind(b" ") + 1
        limits.LINE_CHARACTERS.check(len(rest) - end, path.name)
        text, rest = decoded(rest[:end], path.name), rest[end:]
        yield line, text
        line += text.count("\n")
    yield line, decoded(rest, path.name)


def numbers_in(text: str, first_line: int, name: str) -> Float64Array:
    """Read finite numbers between spaces."""
    try:
        with warnings.catch_warnings(action="error"):
            numbers = np.fromstring(text, sep=" ") if text.strip() else np.zeros(0)
        if np.isfinite(numbers).all():
            return numbers
    except (ValueError, DeprecationWarning):
        pass
    for line, words in enumerate(text.split("\n"), first_line):
        for word in re.findall(r"[^ \t]+", words):
            if not re.fullmatch(r"[-+]?(\d{1,30}(\.\d*)?|\.\d+)([eE][-+]?\d\d?)?", word, re.ASCII):
                raise InvalidInput(f"{name} line {line}: {shown(word)} is not a number")
    raise InvalidInput(f"{name} holds something that is not a number")


def checked_ids(ids: Float64Array, lowest: int, count: float, name: str) -> Int64Array:
    """Check the ends of arcs, as [arc, tail or head]."""
    wrong = (ids < lowest) | (ids >= lowest + count) | (ids != np.floor(ids))
    if wrong.any():
        arc, end = np.argwhere(wrong)[0]
        raise InvalidInput(
            f"{name}, arc {arc + 1}: {ids[arc, end]:.15g} is not a node from {lowest} to {lowest + count - 1:.0f}"
        )
    return ids.astype(np.int64)


def network_of_arcs(
    name: str, ends: Int64Array, free_flow_s: Float64Array, coordinates: Coordinates | None
) -> tuple[Network, Int64Array]:
    """Return the network, and the arc of each road. `ends` is [arc, tail or head]."""
    count = len(ends)
    node_id, point_node = np.unique(ends.ravel(), return_inverse=True)
    tail, head = point_node[0::2], point_node[1::2]
    if coordinates is None:
        lon = lat = np.full(len(node_id), np.nan)
        length_m = free_flow_s * ASSUMED_KMH / 3.6
    else:
        lon, lat = _located(node_id, coordinates, name)
        length_m = distance_m(lon[tail], lat[tail], lon[head], lat[head])
    offsets_m = np.c_[np.zeros(count), np.maximum(length_m, SHORTEST_SEGMENT_M)].ravel()
    lines = Shapes(
        np.arange(0, 2 * count + 1, 2, dtype=np.int32), point_node.astype(np.int32), offsets_m, node_id, lon, lat
    )
    source, onto = meetings(lines, name)
    turns = DraftTurns(source, onto, np.zeros(len(source), np.float32), np.full(len(source), NO_BAN, np.int16))
    no_ban, no_limit, nothing = np.full(count, NO_BAN), np.full(count, np.inf), np.zeros(count, np.int32)
    roads = DraftRoads(np.arange(count), free_flow_s, nothing, no_ban, no_ban, no_limit, no_limit, no_limit)
    roads = roads._replace(flags=CONNECTED * connected_lines(lines, roads, turns))
    road_class = np.select(
        [3.6 * length_m >= kmh * free_flow_s for kmh in _CLASS_FROM_KMH], [*_CLASS_FROM_KMH.values()]
    )
    labels = Labels(road_class, nothing, nothing)
    return assembled(lines, labels, ("",), roads, turns, np.zeros((0, MINUTES_PER_WEEK), np.bool_))


def account_of_arcs(count: int, coordinates: Coordinates | None) -> dict[str, int]:
    assumed = f"arcs without coordinates, whose lengths assume {ASSUMED_KMH:g} km/h"
    return {"arcs" if coordinates else assumed: count}


def _located(node_id: Int64Array, coordinates: Coordinates, name: str) -> tuple[Float64Array, Float64Array]:
    row = np.minimum(np.searchsorted(coordinates.node_id, node_id), len(coordinates.node_id) - 1)
    if (missing := coordinates.node_id[row] != node_id).any():
        raise InvalidInput(f"{coordinates.name} lacks node {node_id[missing][0]} of {name}: is it for another map?")
    return coordinates.lon[row], coordinates.lat[row]
