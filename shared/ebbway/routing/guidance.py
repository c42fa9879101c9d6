"""Whether a junction needs an instruction, and which. The words are those of OSRM, so its clients understand them."""

from typing import NamedTuple

from ebbway.kernel import Int32Array
from ebbway.network.roads import FERRY, RAMP, ROUNDABOUT, Network, RoadClass
from ebbway.routing.intersections import Intersection

_STRAIGHT_DEG = 20
_AHEAD_DEG = 45
_SLIGHT_DEG = 55
_SHARP_DEG = 130
_CLEARLY_APART_DEG = 25


class Street(NamedTuple):
    name: str
    ref: str
    rank: int  # its RoadClass: lower is larger
    flags: int

    @property
    def is_fast(self) -> bool:
        return self.rank <= RoadClass.TRUNK

    def continues(self, other: "Street") -> bool:
        if self.name and other.name:
            return self.name == other.name
        return bool(self.ref) and not set(self.ref.split(";")).isdisjoint(other.ref.split(";"))


class Manoeuvre(NamedTuple):
    kind: str
    modifier: str


def street_of(network: Network, road: int) -> Street:
    labels, texts = network.labels, network.texts
    name, ref = texts[labels.name.item(road)], texts[labels.ref.item(road)]
    return Street(name, ref, labels.road_class.item(road), network.roads.flags.item(road))


def streets_of(network: Network, roads: Int32Array) -> list[Street]:
    labels, texts = network.labels, network.texts
    columns = (column[roads].tolist() for column in (labels.name, labels.ref, labels.road_class, network.roads.flags))
    return [Street(texts[name], texts[ref], rank, flags) for name, ref, rank, flags in zip(*columns, strict=True)]


def manoeuvre_at(network: Network, at: Intersection, told: Street, before: Street, after: Street) -> Manoeuvre | None:
    """`told` is the street that the last instruction named. None means that a driver just drives on."""
    assert at.came_in is not None and at.went_out is not None
    if at.came_in == at.went_out:
        return Manoeuvre("continue", "uturn")
    back = at.bearings[at.came_in]
    angles = [(bearing - back) % 360 - 180 for bearing in at.bearings]  # positive to the right
    angle = angles[at.went_out]
    if before == after and [each for each in angles if -_AHEAD_DEG <= each <= _AHEAD_DEG] == [angle]:
        return None  # as at most junctions
    direction = _direction(angle)
    changed = before.flags ^ after.flags
    if changed & FERRY:
        return Manoeuvre("notification", direction)
    if (before.flags | after.flags) & ROUNDABOUT:
        kind = "roundabout" if after.flags & ROUNDABOUT else "exit roundabout"
        return Manoeuvre(kind, direction) if changed & ROUNDABOUT else None

    others = [number for number in range(len(angles)) if number not in (at.came_in, at.went_out)]
    choices = [(angles[each], street_of(network, at.roads[each])) for each in others if at.entry[each]]
    renamed = bool(after.name or after.ref) and not after.continues(told)
    if changed & RAMP and (on_ramps := _ramp_manoeuvre(angle, [angles[each] for each in others], before, after)):
        return on_ramps
    least_rank = min(max(before.rank, after.rank) + 1, max(RoadClass.RESIDENTIAL, after.rank))
    rivals = [(turn, street) for turn, street in choices if street.rank <= least_rank]
    if abs(angle) <= _AHEAD_DEG:
        for turn, street in rivals:
            if abs(turn) <= _AHEAD_DEG and not _is_obvious(angle, turn, before, after, street):
                return Manoeuvre("fork", "slight right" if angle > turn else "slight left")
    elif others and (renamed or any(abs(turn) < abs(angle) + _CLEARLY_APART_DEG for turn, _ in rivals)):
        return _turn(angle, [angles[each] for each in others], after.continues(before))
    elif choices and not after.continues(before):
        return Manoeuvre("turn", direction)
    return Manoeuvre("new name", direction) if renamed else None


def _ramp_manoeuvre(angle: int, other_angles: list[int], before: Street, after: Street) -> Manoeuvre | None:
    if not after.is_fast or not other_angles:
        return None
    if not after.flags & RAMP:
        behind = max(other_angles, key=abs)  # where the road that is joined comes from
        return Manoeuvre("merge", "slight left" if behind < 0 else "slight right") if abs(angle) < 60 else None
    side = "slight right" if angle > min(other_angles, key=abs) else "slight left"
    return Manoeuvre(
        "off ramp" if before.is_fast else "on ramp", side if abs(angle) <= _SLIGHT_DEG else _direction(angle)
    )


def _is_obvious(angle: int, rival_angle: int, before: Street, after: Street, rival: Street) -> bool:
    if rival.flags & RAMP and not after.flags & RAMP:
        return True
    if after.continues(before) and not rival.continues(before):
        return True
    return abs(angle) <= _STRAIGHT_DEG and abs(rival_angle) >= abs(angle) + _CLEARLY_APART_DEG


def _turn(angle: int, other_angles: list[int], same_street: bool) -> Manoeuvre:
    if same_street:
        return Manoeuvre("continue", _direction(angle))
    if all(abs(other) > _SLIGHT_DEG for other in (angle, *other_angles)) and angle * other_angles[0] < 0:
        return Manoeuvre("end of road", "right" if angle > 0 else "left")
    return Manoeuvre("turn", _direction(angle))


def _direction(angle: int) -> str:
    if abs(angle) <= _STRAIGHT_DEG:
        return "straight"
    side = "right" if angle > 0 else "left"
    return f"slight {side}" if abs(angle) <= _SLIGHT_DEG else side if abs(angle) <= _SHARP_DEG else f"sharp {side}"
