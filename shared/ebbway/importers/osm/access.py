"""Who may use a way or pass a node, and when.

The most specific key wins: a kind of vehicle over a wider kind, then one direction over both, then a condition over
none. Of two conditions that both hold, the later wins.
"""

import re
from collections.abc import Callable, Iterator
from math import inf

from ebbway.importers.osm.conditions import clauses, parse_hours
from ebbway.importers.osm.extract import Tags
from ebbway.importers.osm.measures import NO_LIMIT, parse_height_m, parse_weight_t
from ebbway.network.hours import ALWAYS, Hours
from ebbway.network.manoeuvres import FREE, Passage

CAR_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar")
HEAVY_GOODS_T = 3.5
CLOSED, ENDS_ONLY = Passage(closed=ALWAYS), Passage(ends_only=ALWAYS)

UNREAD_CONDITION = "conditions skipped: not just weekdays and hours"
UNREAD_LIMIT = "height and weight limits skipped: unreadable"
TIMED_ACCESS = "ways and barriers with hours of access"

# Of several values, the most generous holds.
_MEANINGS = (
    (FREE, {"yes", "permissive", "designated", "public", "official", "motorcar", "motor_vehicle"}),
    (ENDS_ONLY, {"destination", "private", "customers", "customer", "delivery", "residents", "permit", "discouraged"}),
    (
        CLOSED,
        {"no", "agricultural", "forestry", "emergency", "military", "restricted", "use_sidepath"}
        | {"psv", "bus", "taxi", "minibus", "share_taxi", "foot", "bicycle", "hov"},
    ),
)
_LOCAL_PURPOSES = _MEANINGS[1][1]
_SIZE_CONDITION = re.compile(r"(weight|weightrating|maxweight|height) ?>=? ?(.+)")
# With the weight up to which each does not apply.
_WEIGHT_KEYS = dict.fromkeys(("maxweight", "maxweightrating", "maxgcweight"), 0.0)
_WEIGHT_KEYS |= dict.fromkeys(("hgv", "maxweight:hgv", "maxweightrating:hgv"), HEAVY_GOODS_T)


def car_passage(
    tags: Tags, direction: str, default: Passage, notes: set[str], keys: tuple[str, ...] = CAR_KEYS
) -> Passage:
    """Read the tags for one direction: "forward", "backward", or "" on a node. `notes` collects what to report."""
    passage = default
    for key in keys:
        for name in _directed(key, direction):
            if (meaning := _meaning(tags.get(name, ""))) is not None:
                passage = _during(ALWAYS, meaning, passage)
            if conditional := tags.get(name + ":conditional"):
                passage = _with_conditions(passage, conditional, notes)
    return passage.joined(_size_limits(tags, direction, notes))


def timed_values(text: str, notes: set[str]) -> Iterator[tuple[str, Hours]]:
    """Yield the values of a conditional tag whose hours can be read."""
    for value, condition in clauses(text):
        if (hours := parse_hours(condition)) is None:
            notes.add(UNREAD_CONDITION)
        else:
            yield value, hours


def _with_conditions(passage: Passage, text: str, notes: set[str]) -> Passage:
    for value, condition in clauses(text):
        meaning, hours, size = _meaning(value), parse_hours(condition), _SIZE_CONDITION.fullmatch(condition)
        if meaning is not None and hours is not None:
            passage = _during(hours, meaning, passage)
            notes.add(TIMED_ACCESS)
        elif meaning == FREE and condition in _LOCAL_PURPOSES:
            passage = _during(passage.closed, ENDS_ONLY, passage)
        elif meaning == CLOSED and size and size[1] == "height" and (height_m := parse_height_m(size[2])):
            passage = passage.joined(Passage(max_height_m=height_m))
        elif meaning == CLOSED and size and size[1] != "height" and (weight_t := parse_weight_t(size[2])):
            passage = passage.joined(Passage(max_weight_t=weight_t))
        else:
            notes.add(UNREAD_CONDITION)
    return passage


def _meaning(value: str) -> Passage | None:
    if not value:
        return None
    values = {part.strip() for part in re.split("[;,]", value.lower())}
    return next((passage for passage, words in _MEANINGS if values & words), None)


def _during(hours: Hours, meaning: Passage, otherwise: Passage) -> Passage:
    return otherwise._replace(
        closed=otherwise.closed & ~hours | meaning.closed & hours,
        ends_only=otherwise.ends_only & ~hours | meaning.ends_only & hours,
    )


def _size_limits(tags: Tags, direction: str, notes: set[str]) -> Passage:
    def limit(key: str, parse: Callable[[str], float | None]) -> float:
        value = (tags.get(f"{key}:{direction}") or tags.get(key, "")).lower()
        limits = [] if value in NO_LIMIT else [parse(part.strip()) for part in value.split(";")]
        if None in limits:
            notes.add(UNREAD_LIMIT)
        return min(filter(None, limits), default=inf)

    limits = Passage(max_height_m=min(limit("maxheight", parse_height_m), limit("maxheight:physical", parse_height_m)))
    trucks = _meaning(tags.get(f"hgv:{direction}") or tags.get("hgv", ""))
    for key, lightest_t in _WEIGHT_KEYS.items():
        if key == "hgv":
            weight_t, for_ends = HEAVY_GOODS_T if trucks in (CLOSED, ENDS_ONLY) else inf, trucks == ENDS_ONLY
        else:
            weight_t, for_ends = max(limit(key, parse_weight_t), lightest_t), False
        for value, condition in clauses(tags[key + ":conditional"]) if key + ":conditional" in tags else ():
            if value in ("none", "yes") and _LOCAL_PURPOSES.intersection(re.split("[; ,]", condition)):
                for_ends = True
            else:
                notes.add(UNREAD_CONDITION)
        if weight_t < inf:
            limits = limits.joined(Passage(max_through_t=weight_t) if for_ends else Passage(max_weight_t=weight_t))
    return limits


def _directed(key: str, direction: str) -> tuple[str, ...]:
    return (key, f"{key}:{direction}") if direction else (key,)
