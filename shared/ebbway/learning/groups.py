"""What roads and times have in common: the groups toward which thin data shrinks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.delay.clock import DAY_S, WEEK_S
from ebbway.kernel import Int64Array
from ebbway.learning.effects import Effect
from ebbway.network.geodesy import METRES_PER_DEGREE, bearing_deg
from ebbway.network.roads import RAMP, ROUNDABOUT, Network, RoadClass

SLOT_S = 1800  # slot s is the half hour around s * SLOT_S after Monday's midnight
SLOTS = WEEK_S // SLOT_S
SIGNAL_S = 6.0  # a junction where every turn costs this much has lights

# Seconds of driving that move a factor halfway; set by cross-validation within Porto's training trips.
PRIORS_S = {
    "all": 3000.0,
    "class": 6000.0,
    "junction": 4000.0,
    "district": 12_000.0,
    "block": 2500.0,
    "street": 600.0,
    "road": 300.0,
    "time": 9000.0,
    "class and time": 12_000.0,
    "district and time": 12_000.0,
    "street and time": 1000.0,
    "road and time": 400.0,
}


def junction_kinds(network: Network) -> Int64Array:
    """Number each road by what awaits it at its end: lights, a roundabout, more traffic, a larger road."""
    roads, turns, road_class = network.roads, network.turns, network.labels.road_class
    original = roads.original == np.arange(network.road_count)
    arriving = np.bincount(roads.head[original], minlength=network.junction_count)
    largest = np.full(network.junction_count, len(RoadClass), np.uint8)
    np.minimum.at(largest, roads.head, road_class)
    roundabout = np.bincount(roads.tail[roads.flags & ROUNDABOUT != 0], minlength=network.junction_count) > 0
    cheapest_s = np.minimum.reduceat(np.r_[turns.cost_s, np.inf], turns.first_turn[:-1])
    head = roads.head
    return _joined(cheapest_s >= SIGNAL_S, roundabout[head], np.minimum(arriving[head], 4), largest[head] < road_class)


def effects_of(network: Network) -> list[Effect]:
    roads, shapes, road_class = network.roads, network.shapes, network.labels.road_class
    start, end = shapes.point_node[shapes.first_point[:-1]], shapes.point_node[shapes.first_point[1:] - 1]
    lon, lat = np.nan_to_num(shapes.node_lon), np.nan_to_num(shapes.node_lat)
    east_m = lon[end] * METRES_PER_DEGREE * np.cos(np.radians(np.median(lat)))
    north_m = lat[end] * METRES_PER_DEGREE

    def tiles(side_m: float) -> list[Int64Array]:
        """Two grids half a tile apart, so that no border is sharp."""
        return [
            _joined(east_m // side_m, north_m // side_m),
            _joined((east_m / side_m + 0.5) // 1, (north_m / side_m + 0.5) // 1),
        ]

    everywhere, each = np.zeros(network.road_count, np.int64), np.arange(network.road_count)
    rank = np.digitize(road_class, [RoadClass.PRIMARY, RoadClass.UNCLASSIFIED]).astype(np.int64)
    direction = (bearing_deg(lon[start], lat[start], lon[end], lat[end]) + 45) % 360 // 90
    speed_band = np.round(3 * np.log(roads.length_m / roads.free_flow_s))
    districts, blocks = tiles(3000.0), tiles(500.0)
    streets = [_joined(tile, network.labels.name, road_class, direction) for tile in tiles(1000.0)]

    slot = np.arange(SLOTS)
    day, of_day = np.divmod(slot, DAY_S // SLOT_S)
    day_kind = np.clip(day - 4, 0, 2)  # working day, Saturday, Sunday
    always = np.zeros(SLOTS, np.int64)
    hours, spells = _spans(of_day, 2), _spans(of_day, 6)
    kind_hours, kind_spells = ([_joined(day_kind, span) for span in spans] for spans in (hours, spells))

    groups: dict[str, tuple[list[Int64Array], list[Int64Array]]] = {
        "all": ([everywhere], [always]),
        "class": ([_joined(road_class), _joined(road_class, roads.flags & (RAMP | ROUNDABOUT), speed_band)], [always]),
        "junction": ([_joined(junction_kinds(network), np.round(np.log(roads.free_flow_s)))], [always]),
        "district": ([*districts, *(_joined(tile, rank) for tile in districts)], [always]),
        "block": ([_joined(tile, rank) for tile in blocks], [always]),
        "street": (streets, [always]),
        "road": ([each], [always]),
        "time": ([everywhere], [*spells, *kind_hours, _joined(day_kind), _joined(day, spells[0])]),
        "class and time": ([rank], kind_spells),
        "district and time": (districts, kind_spells),
        "street and time": (streets, kind_spells),
        "road and time": ([each], kind_hours),
    }
    effects = []
    for name, (road_groups, slot_groups) in groups.items():
        for number in range(max(len(road_groups), len(slot_groups))):
            pair = road_groups[number % len(road_groups)], slot_groups[number % len(slot_groups)]
            effects.append(Effect(*pair, PRIORS_S[name], local=name.startswith(("street", "road"))))
    return effects


def _spans(of_day: Int64Array, width: int) -> list[Int64Array]:
    """Two ways of cutting the day into spans, half a span apart."""
    return [(of_day + shift) % (DAY_S // SLOT_S) // width for shift in (0, width // 2)]


def _joined(*columns: NDArray[Any]) -> Int64Array:
    """Number the distinct rows of some columns from 0."""
    joined = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, number = np.unique(column, return_inverse=True)
        joined = np.unique(joined * len(values) + number, return_inverse=True)[1]
    return joined
