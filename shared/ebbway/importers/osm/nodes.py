"""What a node's tags mean for a car: barriers, signals and signs."""

from typing import NamedTuple

from ebbway.importers.osm.access import CLOSED, ENDS_ONLY, car_passage
from ebbway.importers.osm.extract import Tags
from ebbway.network.hours import ALWAYS
from ebbway.network.manoeuvres import FREE, Passage

BLOCKING_BARRIER = "barriers that stop cars"
PRIVATE_BARRIER = "private gates"

# The barriers that let a car pass unless their tags say otherwise, and the seconds that they take.
_PASSABLE_S = {
    **dict.fromkeys(("no", "entrance", "arch", "height_restrictor", "sally_port", "kerb"), 0.0),
    **dict.fromkeys(("cattle_grid", "bump_gate", "spikes"), 3.0),
    **dict.fromkeys(("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate"), 10.0),
    "toll_booth": 10.0,
    "checkpoint": 30.0,
    "border_control": 60.0,
}
_OPENED_BARRIER_S = 10.0
# Low, since one intersection often has several signal nodes, and main roads have green waves.
_SIGNALS_S, _CROSSING_SIGNALS_S, _STOP_S = 3.0, 1.5, 2.0


class NodeUse(NamedTuple):
    passage: Passage
    forward_delay_s: float  # for a car that arrives along its way's direction
    backward_delay_s: float


PLAIN_NODE = NodeUse(FREE, 0.0, 0.0)


def node_use(tags: Tags, notes: set[str]) -> NodeUse:
    barrier = tags.get("barrier", "no")
    if barrier == "kerb" and tags.get("kerb") == "raised":
        default = CLOSED
    elif tags.get("locked") == "yes" or tags.get("bollard") == "rising":
        default = ENDS_ONLY
    else:
        default = FREE if barrier in _PASSABLE_S else CLOSED
    # On a crossing or a bus stop, access tags are about those who cross or stop.
    about_the_road = "barrier" in tags or tags.get("highway") not in ("crossing", "bus_stop", "elevator")
    passage = car_passage(tags, "", default, notes) if about_the_road else FREE
    if passage.closed == ALWAYS:
        notes.add(BLOCKING_BARRIER)
    elif passage.ends_only:
        notes.add(PRIVATE_BARRIER)
    barrier_s = _PASSABLE_S.get(barrier, _OPENED_BARRIER_S)
    signal_s = _signal_delay_s(tags)
    facing = tags.get("traffic_signals:direction") or tags.get("direction")
    return NodeUse(passage, barrier_s + signal_s * (facing != "backward"), barrier_s + signal_s * (facing != "forward"))


def _signal_delay_s(tags: Tags) -> float:
    if tags.get("highway") == "traffic_signals":
        kind = tags.get("traffic_signals", "")
        return 0.0 if kind in ("emergency", "blinker") else _CROSSING_SIGNALS_S if "crossing" in kind else _SIGNALS_S
    return _STOP_S if tags.get("highway") == "stop" else 0.0
