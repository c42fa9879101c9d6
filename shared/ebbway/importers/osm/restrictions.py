"""Turn restrictions: from their relations to the runs of nodes that they speak of."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from ebbway.importers.osm.access import HEAVY_GOODS_T, UNREAD_CONDITION, timed_values
from ebbway.importers.osm.conditions import parse_hours
from ebbway.importers.osm.extract import Member, Tags
from ebbway.network.hours import ALWAYS, NEVER, Hours
from ebbway.network.manoeuvres import Passage

USED = "turn restrictions"
VIA_WAYS = "turn restrictions via ways"
TIMED = "turn restrictions at certain hours"
FOR_TRUCKS = "turn restrictions for trucks only"
FOR_OTHERS = "turn restrictions skipped: not for cars or trucks"
BROKEN = "turn restrictions skipped: broken"
OFF_THE_ROADS = "turn restrictions skipped: on ways that are missing or closed to cars"

_CARS = ("vehicle", "motor_vehicle", "motorcar")
_VALUE = re.compile(r"(no|only)_(left_turn|right_turn|straight_on|u_turn|entry|exit|turn)")
_MOST_MEMBERS = 64


class Step(NamedTuple):
    """One segment of a way, in the direction driven."""

    way: int
    tail: int
    head: int


class Restriction(NamedTuple):
    approach: tuple[Step, ...]  # the last step of the `from` way, then every step of the `via` ways
    exits: tuple[Step, ...]  # the first step of each `to` way
    only: bool  # the exits are the only ones allowed, instead of the ones banned
    passage: Passage


class _Unusable(Exception):
    """Carries the reason, as the account words it."""


def restrictions_of(
    relations: list[tuple[Tags, list[Member]]],
    nodes_of_way: Callable[[int], list[int]],
    drivable: Callable[[Step], bool],
    account: Counter[str],
) -> list[Restriction]:
    """`nodes_of_way` gives no nodes for a way that cars cannot use."""
    restrictions = []
    for tags, members in relations:
        notes: set[str] = set()
        try:
            found = [
                Restriction(approach, exits, value.startswith("only_"), passage)
                for value, passage in _meanings(tags, notes)
                for approach, exits in _paths(members, value, nodes_of_way, drivable)
            ]
        except _Unusable as reason:
            account[str(reason)] += 1
            continue
        if found:
            notes |= {USED, VIA_WAYS} if len(found[0].approach) > 1 else {USED}
        account.update(notes)
        restrictions += found
    return restrictions


def _meanings(tags: Tags, notes: set[str]) -> list[tuple[str, Passage]]:
    """Return each value that holds for cars with its hours, and the one for trucks."""
    excepted = {kind.strip() for kind in re.split("[;,]", tags.get("except", ""))}
    kind = tags.get("type", "").partition(":")[2]  # an older way of naming the vehicle
    hours: dict[str, Hours] = {}
    keys = ("restriction",) * (kind in ("", *_CARS)) + tuple(f"restriction:{vehicle}" for vehicle in _CARS)
    for key in keys:
        if key in tags:
            hours = {tags[key]: _older_hours(tags, notes)}
        conditional = tags.get(key + ":conditional")
        for value, during in timed_values(conditional, notes) if conditional else ():
            hours = {other: held & ~during for other, held in hours.items() if other != value} | {
                value: hours.get(value, NEVER) | during
            }
    for_cars = {value: held for value, held in hours.items() if value != "none" and held != NEVER}
    for_trucks = tags.get("restriction:hgv") or (tags.get("restriction") if kind == "hgv" else None)
    if "restriction:hgv:conditional" in tags:
        notes.add(UNREAD_CONDITION)
    if excepted.intersection(_CARS):
        if not excepted & {"vehicle", "motor_vehicle", "hgv"}:
            for_trucks = for_trucks or next((value for value, held in for_cars.items() if held == ALWAYS), None)
        for_cars = {}
    meanings = [(value, Passage(closed=held)) for value, held in for_cars.items()]
    if for_trucks and for_trucks != "none":
        meanings.append((for_trucks, Passage(max_weight_t=HEAVY_GOODS_T)))
        notes |= set() if for_cars else {FOR_TRUCKS}
    if any(held != ALWAYS for held in for_cars.values()):
        notes.add(TIMED)
    if not meanings and not notes:
        raise _Unusable(FOR_OTHERS if any(key.startswith("restriction") for key in tags) else BROKEN)
    if any(value.endswith("_on_red") for value, _ in meanings):
        raise _Unusable(FOR_OTHERS)
    if not all(_VALUE.fullmatch(value) for value, _ in meanings):
        raise _Unusable(BROKEN)
    return meanings


def _older_hours(tags: Tags, notes: set[str]) -> Hours:
    """Read day_on, day_off, hour_on and hour_off, which came before conditions."""
    days = "-".join(tags[key] for key in ("day_on", "day_off") if key in tags)
    spans = zip(tags.get("hour_on", "").split(";"), tags.get("hour_off", "").split(";"), strict=False)
    text = f"{days} {','.join(f'{start}-{stop}' for start, stop in spans if start or stop)}".strip()
    hours = parse_hours(text) if text else ALWAYS
    if hours is None:
        notes.add(UNREAD_CONDITION)
    return hours or NEVER


def _paths(
    members: list[Member], value: str, nodes_of_way: Callable[[int], list[int]], drivable: Callable[[Step], bool]
) -> Iterator[tuple[tuple[Step, ...], tuple[Step, ...]]]:
    members = list(dict.fromkeys(members))
    starts, vias, ends = ([member for member in members if member.role == role] for role in ("from", "via", "to"))
    via_node = len(vias) == 1 and vias[0].kind == "n"
    ways = [*starts, *ends, *([] if via_node else vias)]
    if not (starts and vias and ends) or len(ways) > _MOST_MEMBERS or any(member.kind != "w" for member in ways):
        # An extract may drop the members that lie outside it, so this counts as broken too.
        raise _Unusable(BROKEN)
    nodes = {member.id: nodes_of_way(member.id) for member in ways}
    if not all(any(nodes[member.id] for member in role) for role in (starts, ends)) or not (
        via_node or all(nodes[via.id] for via in vias)
    ):
        raise _Unusable(OFF_THE_ROADS)
    middles = [((), vias[0].id, vias[0].id)] if via_node else _via_chains([via.id for via in vias], nodes)
    touching = usable = False
    for start, (middle, entry, leave) in product(starts, middles):
        backward = _steps_from(start.id, nodes[start.id], entry)
        onward = [step for end in ends for step in _steps_from(end.id, nodes[end.id], leave)]
        touching |= bool(backward and onward)
        arrivals = [step for way, head, tail in backward if drivable(step := Step(way, tail, head))]
        exits = tuple(filter(drivable, onward))
        turns_back = via_node and value.endswith("u_turn") and [end.id for end in ends] == [start.id]
        # A way that runs through the via leaves open which side is meant.
        undecided = len(arrivals) > 1 and nodes[start.id][0] != nodes[start.id][-1]
        undecided |= any(
            count > 1 and nodes[way][0] != nodes[way][-1] for way, count in Counter(s.way for s in exits).items()
        )
        if undecided and not turns_back:
            raise _Unusable(BROKEN)
        for arrival in arrivals if all(map(drivable, middle)) else ():
            if own := tuple(step for step in exits if not turns_back or step.head == arrival.tail):
                usable = True
                yield (arrival, *middle), own
    if not usable:
        raise _Unusable(OFF_THE_ROADS if touching else BROKEN)


def _steps_from(way: int, nodes: list[int], node: int) -> list[Step]:
    beside = [other for at, this in enumerate(nodes) if this == node for other in nodes[max(at - 1, 0) : at + 2]]
    return [Step(way, node, other) for other in dict.fromkeys(beside) if other != node]


def _via_chains(ways: list[int], nodes: dict[int, list[int]]) -> list[tuple[tuple[Step, ...], int, int]]:
    """Join the ways end to end, in any order: (steps, first node, last node) for each direction."""
    ends = Counter(nodes[way][at] for way in ways for at in (0, -1))
    chains = []
    for entry in (node for node, count in ends.items() if count == 1):
        steps, at, left = [], entry, list(ways)
        while way := next((way for way in left if at in (nodes[way][0], nodes[way][-1])), None):
            along = nodes[way] if nodes[way][0] == at else nodes[way][::-1]
            steps += [Step(way, tail, head) for tail, head in pairwise(along) if tail != head]
            at = along[-1]
            left.remove(way)
        if not left:
            chains.append((tuple(steps), entry, at))
    return chains
