"""A path: the roads of one trip, with the positions at which it starts and ends."""

from typing import NamedTuple

from ebbway.kernel import Int32Array
from ebbway.search.ends import Trip
from ebbway.search.workspace import Workspace


class Path(NamedTuple):
    roads: Int32Array  # one or more
    start: float  # on the first road
    end: float  # on the last


class Found(NamedTuple):
    """What a search kernel returns; the roads are in its workspace's `path`."""

    arrive_s: float  # inf if there is no path
    road_count: int
    origin_anchor: int
    destination_anchor: int


def path_of(found: Found, trip: Trip, work: Workspace) -> Path:
    start = trip.origin.position.item(found.origin_anchor)
    return Path(work.path[: found.road_count].copy(), start, trip.destination.position.item(found.destination_anchor))
