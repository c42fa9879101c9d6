"""Compiling or loading every kernel of this package, so that no caller waits for that."""

import numpy as np

from ebbway.alternatives.finding import warm_up as warm_up_alternatives
from ebbway.kernel import frozen
from ebbway.network.anchors import Anchors
from ebbway.robust.choosing import Chooser
from ebbway.robust.options import METHODS, Options
from ebbway.robust.scenario import Scenario
from ebbway.routing.arrive_by import latest_leg
from ebbway.routing.router import Router
from ebbway.search.ends import Trip


def warm_up(router: Router) -> None:
    warm_up_alternatives(router)
    region = router.region
    road = region.network.roads.original[:1].copy()
    start, end = region.network.shapes.first_point[road[0] : road[0] + 2].tolist()
    trip = Trip(Anchors(road, np.array([float(start)])), Anchors(road, np.array([end - 1.0])), 0.0)
    days = 2 * [Scenario.of_forecast(region, "", road, np.zeros(1), np.ones((1, 1)))]
    with Router(region).query() as query:
        # Limits that apply but bar nothing also reach the kernel that looks for blocked arcs.
        query.limits = query.limits._replace(
            apply=True, height_m=0.0, weight_t=0.0, banned=frozen(np.zeros_like(query.limits.banned))
        )
        if leg := query.leg(*trip):
            latest_leg(query, trip.origin, trip.destination, leg.arrive_s, "fast")
            for method in METHODS:
                Chooser(query, trip, leg, days, Options(method)).choice()
