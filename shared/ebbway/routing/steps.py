"""Turn-by-turn steps. A step is a manoeuvre and the way from there to the next; a leg's last step is its arrival."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.kernel import Float64Array
from ebbway.network.anchors import lon_lat_at
from ebbway.network.roads import FERRY, ROUNDABOUT, Network, RoadClass
from ebbway.routing.guidance import Street, manoeuvre_at, street_of, streets_of
from ebbway.routing.intersections import Intersection, intersections_along, whole_bearings
from ebbway.routing.leg_segments import leg_segments
from ebbway.search.path import Path

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


@dataclass(eq=False)
class Step:
    manoeuvre: str  # "depart", "turn", "roundabout", "arrive"...
    modifier: str  # "left", "slight right", "uturn"...; empty for "depart" and "arrive"
    street: Street = field(repr=False)
    first_point: int  # index into the leg's geometry
    intersections: list[Intersection] = field(repr=False)  # that of the manoeuvre, and those passed after it
    last_point: int = 0
    exit: int = 0  # which exit of a roundabout, from 1
    distance_m: float = 0.0
    duration_s: float = 0.0

    @property
    def name(self) -> str:
        return self.street.name

    @property
    def ref(self) -> str:
        return self.street.ref

    @property
    def by_ferry(self) -> bool:
        return bool(self.street.flags & FERRY)

    @property
    def location(self) -> tuple[float, float]:
        return self.intersections[0].location

    @property
    def bearing_before(self) -> int:
        at = self.intersections[0]
        return 0 if at.came_in is None else (at.bearings[at.came_in] + 180) % 360

    @property
    def bearing_after(self) -> int:
        at = self.intersections[0]
        return 0 if at.went_out is None else at.bearings[at.went_out]

    @property
    def instruction(self) -> str:
        """In English."""
        called = f"{self.name} ({self.ref})" if self.name and self.ref else self.name or self.ref
        on, onto = (f" on {called}", f" onto {called}") if called else ("", "")
        side = self.modifier.rpartition(" ")[2]
        turn = "Go straight" if side == "straight" else f"Bear {side}" if "slight" in self.modifier else ""
        turn = "Make a U-turn" if side == "uturn" else turn or f"Turn {self.modifier}"
        return {
            "depart": f"Head {_COMPASS[round(self.bearing_after / 45) % 8]}{on}",
            "arrive": f"Arrive{on}",
            "continue": turn + (f" to stay{on}" if on else ""),
            "new name": f"Continue{onto}",
            "end of road": f"At the end of the road, turn {side}{onto}",
            "fork": f"Keep {side}{onto}",
            "merge": f"Merge {side}{onto}",
            "on ramp": f"Take the ramp on the {side}{onto}",
            "off ramp": f"Take the exit on the {side}{onto}",
            "roundabout": f"At the roundabout, take exit {self.exit}{onto}" if self.exit else "Enter the roundabout",
            "exit roundabout": f"Leave the roundabout{onto}",
            "notification": f"Take the ferry {called}".strip() if self.by_ferry else f"Leave the ferry{onto}",
        }.get(self.manoeuvre, turn + onto)

    def as_dict(self) -> dict[str, Any]:
        names = ("instruction", "manoeuvre", "modifier", "exit", "name", "ref", "distance_m", "duration_s", "location")
        return {name: getattr(self, name) for name in names}


def steps_of(network: Network, path: Path, times_s: Float64Array) -> list[Step]:
    """Return the steps of one leg. Their distances and durations add up to the leg's."""
    shapes = network.shapes
    start, end = (_location(network, position) for position in (path.start, path.end))
    segments = leg_segments(shapes, path, times_s)
    places, first_segments = np.unique(segments.place_in_path, return_index=True)
    roads = path.roads[places]
    streets = streets_of(network, roads)
    ends = segments.point[[0, -1]]
    leaving, arriving = whole_bearings(shapes, ends, ends + 1).tolist()

    steps = [Step("depart", "", streets[0], 0, [Intersection(start, [leaving], [True], [roads.item(0)], None, 0)])]
    exits = 0
    junctions = zip(
        intersections_along(network, roads), streets, streets[1:], first_segments[1:].tolist(), strict=False
    )
    for at, before, after, point in junctions:
        found = manoeuvre_at(network, at, steps[-1].street, before, after)
        exits = exits + _has_exit(network, at) if before.flags & ROUNDABOUT else 0
        if found:
            steps.append(Step(found.kind, found.modifier, after, point, [at]))
            if found.kind == "exit roundabout" and steps[-2].manoeuvre == "roundabout":
                steps[-2].exit = steps[-1].exit = exits
                steps[-2].street = after
        elif len(at.bearings) > 2:
            steps[-1].intersections.append(at)
    arrival = Intersection(end, [(arriving + 180) % 360], [True], [roads.item(-1)], 0, None)
    steps.append(Step("arrive", "", streets[-1], len(segments.point), [arrival], len(segments.point)))

    firsts = [step.first_point for step in steps]
    distances_m, durations_s = (np.add.reduceat(each, firsts[:-1]).tolist() for each in segments[2:])
    for step, *measures in zip(steps, firsts[1:], distances_m, durations_s, strict=False):
        step.last_point, step.distance_m, step.duration_s = measures
    return steps


def summary_of(steps: list[Step]) -> str:
    """Name the two streets that are driven longest, in the order they are reached."""
    driven_s: Counter[str] = Counter()
    for step in steps:
        if called := step.name or step.ref:
            driven_s[called] += round(step.duration_s)
    longest = dict(driven_s.most_common(2))
    return ", ".join(called for called in driven_s if called in longest)


def _location(network: Network, position: float) -> tuple[float, float]:
    lon, lat = lon_lat_at(network.shapes, position)
    if np.isnan(lon):
        raise InvalidInput("steps need coordinates, and this region has none: build it with --coordinates")
    return float(lon), float(lat)


def _has_exit(network: Network, at: Intersection) -> bool:
    """Drivers do not count the way into a car park, unless it is theirs."""
    for number, road in enumerate(at.roads):
        street = street_of(network, road)
        counts = street.rank != RoadClass.SERVICE or number == at.went_out
        if at.entry[number] and counts and not street.flags & ROUNDABOUT:
            return True
    return False
