"""What a driver may ask of a route other than speed, and the checks that its arguments share."""

from collections.abc import Iterable, Sized
from math import inf
from numbers import Real
from typing import Any

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.network.roads import FERRY, MOTORWAY, TOLL

AVOIDABLE = {"tolls": TOLL, "motorways": MOTORWAY, "ferries": FERRY}
USUAL_EXTRA_TIME = {"time": 0.0, "co2": 0.2, "distance": inf}  # by objective
_ALSO_SPELLED = {"toll": TOLL, "motorway": MOTORWAY, "ferry": FERRY}


def is_list(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | bytes)


def listed(value: Any) -> list[Any]:
    """For arguments that take one value or several."""
    return list(value) if is_list(value) else [value]


def is_between(value: Any, low: float, high: float) -> bool:
    """False for NaN, and for what is no number."""
    return isinstance(value, Real) and low <= float(value) <= high


def avoided_flags(avoid: str | Iterable[str] | None) -> int:
    if not avoid:
        return 0
    flags = 0
    for name in avoid.split(",") if isinstance(avoid, str) else avoid if isinstance(avoid, Iterable) else [avoid]:
        if not (flag := (AVOIDABLE | _ALSO_SPELLED).get(str(name).strip().lower())):
            raise InvalidInput(f"{shown(name)} cannot be avoided: choose from {', '.join(AVOIDABLE)}")
        flags |= flag
    return flags


def checked_extra_time(objective: str, max_extra_time: float | None) -> float:
    """How much longer than the fastest a route with this objective may take, as a share."""
    if not isinstance(objective, str) or objective not in USUAL_EXTRA_TIME:
        raise InvalidInput(f"{shown(objective)} is not an objective: choose from {', '.join(USUAL_EXTRA_TIME)}")
    if max_extra_time is None:
        return USUAL_EXTRA_TIME[objective]
    if not is_between(max_extra_time, 0, inf):
        raise InvalidInput(
            f"{shown(max_extra_time)} is not a limit on the extra time: give a share, such as 0.2 for 20%"
        )
    return float(max_extra_time)
