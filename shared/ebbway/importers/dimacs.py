"""The 9th DIMACS challenge's graphs (.gr) and coordinates (.co)."""

import re
from pathlib import Path

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.importers.arcs import (
    LONGEST_DELAY_S,
    SHORTEST_DELAY_S,
    TENTHS_PER_S,
    Coordinates,
    account_of_arcs,
    checked_ids,
    network_of_arcs,
    numbers_in,
    text_blocks,
)
from ebbway.importers.imported import ImportedMap
from ebbway.inputs.faults import shown
from ebbway.kernel import Float64Array

_COMMENT = re.compile(r"^[ \t]*c.*", re.MULTILINE)
_PROBLEM = re.compile(r"^[ \t]*p[a-z \t]*(.*)", re.MULTILINE)


def read_dimacs(path: Path, coordinates: Coordinates | None) -> ImportedMap:
    """The format gives weights no unit. They are read as tenths of a second, like TPGR's."""
    sizes, arcs = _rows(path, "a", "a TAIL HEAD WEIGHT")
    if len(sizes) != 2 or not 0 < sizes[0] < 2**53:
        raise InvalidInput(f"{path.name} lacks the line `p sp NODES ARCS` of a DIMACS graph")
    _check_count(path, len(arcs), sizes[1], "arcs")
    ends, delays_s = checked_ids(arcs[:, :2], 1, sizes[0], path.name), arcs[:, 2] / TENTHS_PER_S
    for arc in np.flatnonzero((delays_s < 0) | (delays_s > LONGEST_DELAY_S))[:1]:
        raise InvalidInput(f"{path.name}, arc {arc + 1}: {arcs[arc, 2]:g} is not 0 to a week, in tenths of a second")
    network, _ = network_of_arcs(path.name, ends, np.maximum(delays_s, SHORTEST_DELAY_S), coordinates)
    return ImportedMap(network, "UTC", account=account_of_arcs(len(arcs), coordinates))


def read_coordinates(path: Path) -> Coordinates:
    sizes, rows = _rows(path, "v", "v NODE LON LAT")
    _check_count(path, len(rows), sizes[-1] if len(sizes) else len(rows), "nodes")
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    # The format has whole millionths of a degree; a file with fractions is in degrees.
    lon, lat = rows[:, 1:].T / (1e6 if np.all(rows == np.floor(rows)) else 1)
    for row in np.flatnonzero((abs(lon) > 180) | (abs(lat) > 90) | (abs(rows[:, 0]) >= 2**53))[:1]:
        raise InvalidInput(
            f"{path.name}: node {rows[row, 0]:.15g} is not at a longitude and latitude in millionths of a degree"
        )
    return Coordinates(path.name, rows[:, 0].astype(np.int64), lon, lat)


def _rows(path: Path, letter: str, form: str) -> tuple[Float64Array, Float64Array]:
    """Return the numbers of the problem line, and the three of each line that starts with `letter`."""
    sizes, blocks = np.zeros(0), []
    other_line = re.compile(rf"^(?![ \t]*(?:{letter}(?:[ \t]+\S+){{3}}[ \t]*)?$).*", re.MULTILINE)
    for line, text in text_blocks(path):
        text = _COMMENT.sub("", text) if "c" in text else text
        if "p" in text and (problem := _PROBLEM.search(text)):
            sizes = numbers_in(problem[1], line + text.count("\n", 0, problem.start()), path.name)
            text = text[: problem.start()] + text[problem.end() :]
        if other := other_line.search(text):
            at = line + text.count("\n", 0, other.start())
            raise InvalidInput(f"{path.name} line {at}: {shown(other[0])} is cut off, or is not `{form}`")
        blocks.append(numbers_in(re.sub(rf"(?m)^[ \t]*{letter}", "", text), line, path.name))
    return sizes, np.concatenate(blocks).reshape(-1, 3)


def _check_count(path: Path, found: int, stated: float, what: str) -> None:
    if found != stated:
        raise InvalidInput(f"{path.name} is cut off or damaged: it announces {stated:.0f} {what} and holds {found}")
    if not found:
        raise InvalidInput(f"{path.name} holds no {what}")
