"""Profiles: a trip's duration as a function of its departure.

The function is the lower envelope of the exact functions of some paths, so each of its values is a trip that can be
driven, and none is below the truth.
"""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import PROFILE_HOURS
from ebbway.inputs.places import Place
from ebbway.inputs.times import unix_seconds
from ebbway.kernel import Float64Array
from ebbway.routing.itinerary import between
from ebbway.routing.query import Query
from ebbway.routing.route import Route
from ebbway.routing.sweep import SAME_S, Change, Sweep
from ebbway.routing.wishes import is_between
from ebbway.search.certificates import TICK_S
from ebbway.search.path import Path

_ROUNDING_S = 1e-5


class Window(NamedTuple):
    start_s: float
    end_s: float
    epsilon: float


@dataclass(eq=False)
class Profile:
    """Straight lines between points. A duration is inf while there is no route."""

    departs_s: Float64Array = field(repr=False)  # Unix seconds, ascending
    durations_s: Float64Array = field(repr=False)
    epsilon: float
    best: Route  # of the departure that takes the least time; the earliest among equals
    path_changes: list[datetime]  # from each of these departures on, another path is the best
    search_count: int = field(repr=False)

    @property
    def best_departure(self) -> datetime:
        return self.best.depart

    def duration_at(self, when: datetime) -> float:
        """In seconds."""
        time_s = unix_seconds(when, self.best.region.zone)
        if not self.departs_s[0] - _ROUNDING_S <= time_s <= self.departs_s[-1] + _ROUNDING_S:
            raise InvalidInput(f"{when} is outside the profile, which is from {self._local(0)} to {self._local(-1)}")
        return self.durations_at_s(np.array([time_s])).item()

    def durations_at_s(self, departs_s: Float64Array) -> Float64Array:
        """The same for Unix times within the window."""
        return _values_s(self.departs_s, self.durations_s, departs_s)

    def as_dict(self) -> dict[str, Any]:
        """The profile as values that JSON can hold, with null while there is no route."""
        return {
            "start": self._local(0).isoformat(),
            "end": self._local(-1).isoformat(),
            "epsilon": self.epsilon,
            "best_departure": self.best_departure.isoformat(),
            "path_changes": [each.isoformat() for each in self.path_changes],
            "offsets_s": (self.departs_s - self.departs_s[0]).tolist(),
            "durations_s": [each if each < inf else None for each in self.durations_s.tolist()],
            "best": self.best.as_dict(),
        }

    def _local(self, point: int) -> datetime:
        return datetime.fromtimestamp(self.departs_s[point], self.best.region.zone)


def profile_of(query: Query, origin: Place, destination: Place, window: Window, radius_m: float) -> Profile:
    start_s, end_s, epsilon = _checked(window)
    ends = [query.scratch.snapper.anchors(place, radius_m) for place in (origin, destination)]
    sweep = Sweep(query, ends[0], ends[1], end_s, epsilon)
    changes = sweep.changes_from(start_s)
    parts, switches = [], [(start_s, changes[0].path)]
    for change, following in pairwise([*changes, Change(end_s, end_s, None)]):
        parts.append(sweep.function(change.path, change.at_s, following.before_s))
        if following.at_s > following.before_s:
            old, new = (sweep.function(each.path, following.before_s, following.at_s) for each in (change, following))
            envelope, switch_s = _lower_envelope(old, new)
            parts.append(envelope)
            switches.append((switch_s, following.path))
    departs_s, durations_s = _without_redundant(np.concatenate(parts)).T.copy()
    if durations_s.min() == inf:
        raise query.no_route(ends[0], ends[1], start_s, between(origin, destination))

    best_s = departs_s.item(int(np.argmax(durations_s <= durations_s.min() + _ROUNDING_S)))
    second_s = round(best_s)
    if (
        start_s <= second_s <= end_s
        and _values_s(departs_s, durations_s, np.array(second_s)) <= durations_s.min() + SAME_S
    ):
        best_s = float(second_s)
    legs = (query.drive(path, best_s) for change in changes if (path := change.path))
    query.fallback = None
    best = query.route([min(filter(None, legs), key=lambda leg: leg.arrive_s)])
    zone = query.metric.region.zone
    path_changes = [datetime.fromtimestamp(each, zone) for each in _gainful_s(query, switches, end_s)]
    return Profile(departs_s, durations_s, epsilon, best, path_changes, sweep.search_count)


def _checked(window: Window) -> Window:
    if window.end_s <= window.start_s:
        fault = "is empty" if window.end_s == window.start_s else "ends before it starts"
        raise InvalidInput(f"the window of departures {fault}: give an end that is later than the start")
    PROFILE_HOURS.check((window.end_s - window.start_s) / 3600, "the window of departures")
    if not is_between(window.epsilon, 0, 1):
        raise InvalidInput(f"{shown(window.epsilon)} is not an epsilon: give 0 (exact) to 1, such as 0.01 for 1%")
    return window._replace(epsilon=float(window.epsilon))


def _values_s(departs_s: Float64Array, durations_s: Float64Array, at_s: Float64Array) -> Float64Array:
    values_s = np.interp(at_s, departs_s, durations_s)
    return np.where(np.isnan(values_s), inf, values_s)


def _lower_envelope(old: Float64Array, new: Float64Array) -> tuple[Float64Array, float]:
    """Also return the departure from which the new function stays the lower."""
    at_s = np.union1d(old[:, 0], new[:, 0])
    with np.errstate(invalid="ignore"):
        lead_s = np.subtract(*(_values_s(each[:, 0], each[:, 1], at_s) for each in (old, new)))
        crossing = np.flatnonzero((lead_s[:-1] * lead_s[1:] < 0) & np.isfinite(lead_s[:-1] + lead_s[1:]))
    share = lead_s[crossing] / (lead_s[crossing] - lead_s[crossing + 1])
    at_s = np.union1d(at_s, at_s[crossing] + share * np.diff(at_s)[crossing])
    old_s, new_s = _values_s(old[:, 0], old[:, 1], at_s), _values_s(new[:, 0], new[:, 1], at_s)
    behind = np.flatnonzero((new_s > old_s + _ROUNDING_S) | (new_s == inf))
    switch = min(behind[-1] + 1, len(at_s) - 1) if len(behind) else 0
    return np.c_[at_s, np.minimum(old_s, new_s)], at_s.item(switch)


def _without_redundant(points: Float64Array) -> Float64Array:
    """Drop repeated departures, and points at which the slope does not change."""
    points = points[np.r_[True, np.diff(points[:, 0]) > 0]]
    with np.errstate(invalid="ignore"):
        slopes = np.diff(points[:, 1]) / np.diff(points[:, 0])
        straight = (np.abs(np.diff(slopes)) < 1e-10) | np.isnan(slopes[1:]) & np.isnan(slopes[:-1])
    return points[np.r_[True, ~straight, True]]


def _gainful_s(query: Query, switches: list[tuple[float, Path | None]], end_s: float) -> list[float]:
    """The switches that gain time. Paths that take equally long swap places by rounding alone."""

    def arrive_s(path: Path | None, depart_s: float) -> float:
        return leg.arrive_s if path and (leg := query.drive(path, depart_s)) else inf

    kept, current = [], switches[0][1]
    for (start_s, path), (stop_s, _) in pairwise([*switches[1:], (end_s, None)]):
        tried_s = np.linspace(start_s, max(stop_s - 3 * TICK_S, start_s), 4).tolist()
        if path and any(arrive_s(path, each) < arrive_s(current, each) - SAME_S for each in tried_s):
            kept.append(start_s)
            current = path
    return kept
