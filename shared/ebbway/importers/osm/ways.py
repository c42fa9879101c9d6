"""What a way's tags mean for a car, in each direction."""

from typing import NamedTuple

from ebbway.importers.osm.access import CAR_KEYS, CLOSED, TIMED_ACCESS, car_passage, timed_values
from ebbway.importers.osm.extract import Tags
from ebbway.importers.osm.measures import parse_duration_s
from ebbway.importers.osm.speed_limits import free_flow_kmh
from ebbway.network.hours import ALWAYS, NEVER, Hours
from ebbway.network.manoeuvres import FREE, Passage
from ebbway.network.roads import FERRY, MOTORWAY, RAMP, RESTRICTED, ROUNDABOUT, TOLL, RoadClass

CLOSED_WAY = "ways skipped: closed to cars"
UNBUILT_WAY = "ways skipped: under construction"
REVERSIBLE_WAY = "ways skipped: reversible, at hours that are not given"
PRIVATE_WAY = "private and destination-only ways"
LIMITED_WAY = "ways with a height or weight limit"
FERRY_WAY = "ferries and car trains"
UNTIMED_FERRY = "ferries without a readable duration"


class _Kind(NamedTuple):
    road_class: RoadClass
    usual_kmh: float  # without a speed limit


_ROADS = {
    "motorway": _Kind(RoadClass.MOTORWAY, 92),
    "motorway_link": _Kind(RoadClass.MOTORWAY, 45),
    "trunk": _Kind(RoadClass.TRUNK, 82),
    "trunk_link": _Kind(RoadClass.TRUNK, 40),
    "primary": _Kind(RoadClass.PRIMARY, 64),
    "primary_link": _Kind(RoadClass.PRIMARY, 32),
    "secondary": _Kind(RoadClass.SECONDARY, 54),
    "secondary_link": _Kind(RoadClass.SECONDARY, 26),
    "tertiary": _Kind(RoadClass.TERTIARY, 40),
    "tertiary_link": _Kind(RoadClass.TERTIARY, 22),
    "unclassified": _Kind(RoadClass.UNCLASSIFIED, 26),
    "road": _Kind(RoadClass.UNCLASSIFIED, 20),
    "residential": _Kind(RoadClass.RESIDENTIAL, 25),
    "living_street": _Kind(RoadClass.LIVING_STREET, 10),
    "service": _Kind(RoadClass.SERVICE, 15),
}
_YARD = _Kind(RoadClass.SERVICE, 9)
_YARD_SERVICES = frozenset({"parking_aisle", "parking", "driveway", "drive-through", "alley"})
_CROSSINGS = {"ferry": _Kind(RoadClass.FERRY, 10), "shuttle_train": _Kind(RoadClass.FERRY, 30)}
# Ways that are closed to cars unless one of these keys opens them: `access=yes` on a footway is about walkers.
_OPENED_BY = {"track": CAR_KEYS, "pedestrian": CAR_KEYS[1:], "busway": CAR_KEYS[1:]}
_OPENED_BY |= dict.fromkeys(("path", "footway", "cycleway", "bridleway"), CAR_KEYS[2:])
_ONE_WAY_KEYS = ("oneway", "oneway:vehicle", "oneway:motor_vehicle", "oneway:motorcar")
_CLOSED_BY_ONE_WAY: dict[str, tuple[Hours, Hours]] = {
    **dict.fromkeys(("yes", "true", "1"), (NEVER, ALWAYS)),
    **dict.fromkeys(("-1", "reverse"), (ALWAYS, NEVER)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (NEVER, NEVER)),
    "reversible": (ALWAYS, ALWAYS),
}
_ALTERNATING_SHARE = 0.5  # of the speed: one waits for the oncoming traffic


class Carriageway(NamedTuple):
    """One direction of a way. Segments that follow each other join into one road only if these are equal."""

    speed_kmh: float
    road_class: int
    flags: int
    passage: Passage
    name: str
    ref: str
    keeps_left: bool | None  # None: as in the rest of the country


class WayUse(NamedTuple):
    forward: Carriageway | None = None
    backward: Carriageway | None = None
    duration_s: float | None = None  # of a crossing, from end to end


def way_use(tags: Tags, notes: set[str]) -> WayUse:
    """Read a way's tags. `notes` collects what the account of the build should count it as."""
    highway = tags.get("highway", "")
    crossing = _CROSSINGS.get(tags.get("route", ""))
    if highway == "construction" or (highway in _ROADS and tags.get("construction") == "yes"):
        notes.add(UNBUILT_WAY)
        return WayUse()
    if not (crossing or highway in _ROADS or highway in _OPENED_BY) or _is_no_road(tags):
        return WayUse()
    in_yard = highway == "service" and tags.get("service") in _YARD_SERVICES
    kind = crossing or (_YARD if in_yard else _ROADS.get(highway, _YARD))
    open_by_default = highway in _ROADS or (crossing is not None and _may_carry_cars(tags))
    default = FREE if open_by_default and tags.get("service") != "emergency_access" else CLOSED
    keys = CAR_KEYS if highway in _ROADS or crossing else _OPENED_BY[highway]
    if default == CLOSED and tags.get("access") == "private":  # that narrows who may use a way, and opens none
        keys = tuple(key for key in keys if key != "access")

    own_notes: set[str] = set()
    directions: list[Carriageway | None] = []
    for direction, against in zip(("forward", "backward"), _closed_by_one_way(tags, own_notes), strict=True):
        passage = CLOSED if against == ALWAYS else car_passage(tags, direction, default, own_notes, keys)
        passage = passage._replace(closed=passage.closed | against)
        is_open = passage.closed != ALWAYS
        directions.append(_carriageway(tags, direction, kind, passage, own_notes) if is_open else None)
    if not any(directions):
        if open_by_default:
            notes.add(REVERSIBLE_WAY if tags.get("oneway") == "reversible" else CLOSED_WAY)
        return WayUse()
    duration_s = parse_duration_s(tags.get("duration", "")) if crossing else None
    if crossing:
        own_notes |= {FERRY_WAY} if duration_s else {FERRY_WAY, UNTIMED_FERRY}
    notes |= own_notes
    return WayUse(directions[0], directions[1], duration_s)


def _may_carry_cars(tags: Tags) -> bool:
    """A ferry that names walkers or cyclists, and not cars, is taken to be for them alone."""
    return tags["ferry"] in _ROADS if tags.get("ferry", "yes") != "yes" else not {"foot", "bicycle"} & tags.keys()


def _is_no_road(tags: Tags) -> bool:
    unused = any(tags.get(key) == "yes" for key in ("area", "impassable", "disused", "abandoned", "proposed"))
    return unused or tags.get("smoothness") == "impassable"


def _closed_by_one_way(tags: Tags, notes: set[str]) -> tuple[Hours, Hours]:
    """Return the hours at which one may not drive forward, and backward."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    forward, backward = NEVER, ALWAYS if implied else NEVER
    for key in _ONE_WAY_KEYS:
        forward, backward = _CLOSED_BY_ONE_WAY.get(tags.get(key, "").lower(), (forward, backward))
        conditional = tags.get(key + ":conditional")
        for value, hours in timed_values(conditional, notes) if conditional else ():
            if closed := _CLOSED_BY_ONE_WAY.get(value):
                forward, backward = forward & ~hours | closed[0] & hours, backward & ~hours | closed[1] & hours
                notes.add(TIMED_ACCESS)
    return forward, backward


def _carriageway(tags: Tags, direction: str, kind: _Kind, passage: Passage, notes: set[str]) -> Carriageway:
    speed_kmh = free_flow_kmh(tags, direction, kind.usual_kmh, notes)
    if tags.get("oneway") == "alternating":
        speed_kmh *= _ALTERNATING_SHARE
    toll = (
        tags.get("toll:motorcar") or tags.get("toll:motor_vehicle") or tags.get(f"toll:{direction}", tags.get("toll"))
    )
    never_public = passage.ends_only | passage.closed == ALWAYS
    flags = (
        TOLL * (toll == "yes")
        | MOTORWAY * (kind.road_class == RoadClass.MOTORWAY)
        | FERRY * (kind.road_class == RoadClass.FERRY)
        | ROUNDABOUT * (tags.get("junction") in ("roundabout", "circular"))
        | RAMP * tags.get("highway", "").endswith("_link")
        | RESTRICTED * never_public
    )
    if passage.ends_only:
        notes.add(PRIVATE_WAY)
    if passage[2:] != FREE[2:]:
        notes.add(LIMITED_WAY)
    return Carriageway(
        speed_kmh,
        kind.road_class,
        flags,
        passage._replace(ends_only=NEVER) if never_public else passage,
        tags.get("name", ""),
        tags.get("ref", ""),
        {"left": True, "right": False}.get(tags.get("driving_side", "")),
    )
