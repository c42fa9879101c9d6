"""A made-up morning of deliveries on any region, to try the planner on."""

from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.routing.region import Region

_REACH_DEGREES = 0.07


def sample_problem(region: Region, day: date, stops: int = 60, seed: int = 0) -> dict[str, Any]:
    """VROOM's JSON for four vans with breaks, and stops with windows. One van is cooled, and one stop fits none."""
    random = np.random.default_rng(seed)
    depot, *places = street_places(region, stops + 1, random, _REACH_DEGREES)

    def at(hour: float) -> int:
        return int((datetime.combine(day, time(), region.zone) + timedelta(hours=hour)).timestamp())

    vans = [
        {
            "id": number,
            "description": f"Van {number}" + " (cooled)" * (number == 1),
            "profile": "large_diesel_van" if number == 1 else "medium_diesel_van",
            "start": depot,
            "end": depot,
            "capacity": [70 if number == 1 else 55],
            "skills": [1] * (number == 1),
            "time_window": [at(7), at(13)],
            "breaks": [{"id": 1, "time_windows": [[at(9.5), at(10.5)]], "service": 900}],
        }
        for number in range(1, 5)
    ]
    jobs = []
    for number, place in enumerate(places, 1):
        job = {
            "id": number,
            "description": f"Order {number}",
            "location": place,
            "service": 60 * int(random.integers(4, 9)),
        }
        job["pickup" if number % 10 == 0 else "delivery"] = [int(random.integers(1, 7))]
        opens = 7.5 + int(random.integers(7)) / 2
        job |= {"time_windows": [[at(opens), at(opens + 1.5)]]} if number % 3 else {}
        jobs.append(job | ({"skills": [1], "description": f"Order {number} (chilled)"} if number % 12 == 1 else {}))
    jobs[-1] |= {"description": "A grand piano", "delivery": [90]}
    return {"vehicles": vans, "jobs": jobs}


def next_working_day(today: date) -> date:
    return today + timedelta(days={4: 3, 5: 2}.get(today.weekday(), 1))


def street_places(region: Region, count: int, random: np.random.Generator, reach_degrees: float) -> list[list[float]]:
    """Points on connected roads around the middle of the map. The first is the most central."""
    shapes = region.network.shapes
    nodes = np.unique(shapes.point_node[region.grid.point])
    if not len(nodes):
        raise InvalidInput("this region has no coordinates, so it has no sample")
    points = np.column_stack([shapes.node_lon[nodes], shapes.node_lat[nodes]]).astype(np.float64)
    offsets = np.abs(points - np.median(points, axis=0)).max(axis=1)
    near = np.flatnonzero(offsets <= max(reach_degrees, np.sort(offsets)[min(count, len(offsets)) - 1]))
    chosen = random.choice(near, count, replace=len(near) < count)
    return np.round(points[chosen[np.argsort(offsets[chosen] > offsets[chosen].min(), kind="stable")]], 6).tolist()
