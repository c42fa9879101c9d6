"""The road network as flat, read-only arrays.

A road is directed, runs from junction to junction, and is the state of every search: a turn leads from one road to
the next. Where what is allowed depends on how a road was reached (a restriction via ways, a zone for residents), the
road has copies with turns of their own. A trip starts on an original, and may end on any copy.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ebbway.kernel import BoolArray, Float32Array, Float64Array, Int16Array, Int32Array, Int64Array, UInt8Array, frozen

TOLL = 1
MOTORWAY = 2
FERRY = 4
ROUNDABOUT = 8
RAMP = 16
RESTRICTED = 32  # private or destination-only
CONNECTED = 64  # can be reached from, and leads back to, a large part of the map: places snap only to these

NO_BAN = -1
MINUTES_PER_WEEK = 7 * 24 * 60


class RoadClass(IntEnum):
    MOTORWAY = 0
    TRUNK = 1
    PRIMARY = 2
    SECONDARY = 3
    TERTIARY = 4
    UNCLASSIFIED = 5
    RESIDENTIAL = 6
    LIVING_STREET = 7
    SERVICE = 8
    FERRY = 9


class Roads(NamedTuple):
    first_out: Int32Array  # roads leaving junction j are first_out[j] .. first_out[j + 1]
    tail: Int32Array
    head: Int32Array
    length_m: Float32Array
    free_flow_s: Float32Array  # always above 0
    original: Int32Array  # the road itself, unless it is a copy
    flags: UInt8Array


class Turns(NamedTuple):
    first_turn: Int32Array  # turns off road r are first_turn[r] .. first_turn[r + 1]
    onto: Int32Array
    cost_s: Float32Array
    ban: Int16Array  # row of Rules.banned, or NO_BAN


class Rules(NamedTuple):
    """What holds only at some hours or for some vehicles."""

    ban: Int16Array  # per road: row of `banned`, or NO_BAN
    max_height_m: Float32Array  # per road; inf for no limit
    max_weight_t: Float32Array
    banned: BoolArray  # [ban, minute of the local week from Monday 00:00]


class Shapes(NamedTuple):
    """The source nodes along each road. Segment p runs from point p to point p + 1 of the same road."""

    first_point: Int32Array  # points of road r, both junctions included, are first_point[r] .. first_point[r + 1]
    point_node: Int32Array  # index into the three node arrays
    point_offset_m: Float32Array  # from the road's start; strictly rising, from 0 to the road's length
    node_id: Int64Array  # ids of the map's source, ascending
    node_lon: Float64Array  # NaN on a map without coordinates
    node_lat: Float64Array


class Labels(NamedTuple):
    """What people call each road."""

    road_class: UInt8Array
    name: Int32Array  # index into Network.texts, where 0 is the empty text
    ref: Int32Array  # the road's number, such as "A 28"; likewise


class TurnsIn(NamedTuple):
    first_turn: Int32Array  # turns onto road r are first_turn[r] .. first_turn[r + 1]
    source: Int32Array  # the road that is left
    turn: Int32Array  # index into Turns


class NodeUses(NamedTuple):
    first_use: Int32Array  # the roads through node n, copies included, are first_use[n] .. first_use[n + 1]
    road: Int32Array
    point: Int32Array


_NOTHING = frozen([], np.int32)
_NO_TURNS_IN = TurnsIn(_NOTHING, _NOTHING, _NOTHING)
_NO_USES = NodeUses(_NOTHING, _NOTHING, _NOTHING)


@dataclass(frozen=True, eq=False)
class Network:
    roads: Roads
    turns: Turns
    rules: Rules
    shapes: Shapes
    labels: Labels
    texts: tuple[str, ...]
    # These two indexes are derived from the rest, by `ordering.renumbered`.
    turns_in: TurnsIn = _NO_TURNS_IN
    uses: NodeUses = _NO_USES

    @property
    def road_count(self) -> int:
        return len(self.roads.head)

    @property
    def junction_count(self) -> int:
        return len(self.roads.first_out) - 1
