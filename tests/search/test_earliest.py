import heapq
from math import inf

import numpy as np
import pytest

from ebbway import Node, NoRoute, Router
from tests.random_maps import DAY_S, MONDAY, random_live, random_region, random_trips


def duration_s(router, trip, method):
    try:
        return router.route(trip[0], trip[1], depart=trip[2], method=method).duration_s
    except NoRoute:
        return inf


def textbook_arrivals_s(region, junction, depart_s):
    """Dijkstra's search in Python, reading the stored breakpoints with numpy: it shares nothing with the kernels."""
    roads, turns, week = region.network.roads, region.network.turns, region.week

    def delay_s(road, time_s):
        if week.axis[road] < 0:
            return float(week.least_s[road])
        times_s = week.times_s[week.first_time[week.axis[road]] : week.first_time[week.axis[road] + 1]]
        return np.interp(time_s % DAY_S, times_s, week.values_s[week.first_value[road] :][: len(times_s)])

    queue = [(depart_s, road) for road in range(roads.first_out[junction], roads.first_out[junction + 1])]
    arrivals_s, seen = {junction: depart_s}, set()
    while queue:
        time_s, road = heapq.heappop(queue)
        if road not in seen:
            seen.add(road)
            left_s = time_s + delay_s(road, time_s)
            arrivals_s[roads.head[road]] = min(left_s, arrivals_s.get(roads.head[road], inf))
            for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
                heapq.heappush(queue, (left_s + float(turns.cost_s[turn]), turns.onto[turn]))
    return arrivals_s


@pytest.mark.parametrize("spiky", [False, True])
def test_plain_finds_the_earliest_arrival(spiky):
    region = random_region(1, spiky)
    router, roads, shapes = Router(region), region.network.roads, region.network.shapes
    place = {j: Node(int(shapes.node_id[shapes.point_node[shapes.first_point[r]]])) for r, j in enumerate(roads.tail)}
    for origin, (_, _, depart) in zip(list(place)[::70], random_trips(region, 0, 9), strict=False):
        expected = textbook_arrivals_s(region, origin, depart.timestamp())
        for target in list(place)[::7]:
            found = duration_s(router, (place[origin], place[target], depart), "plain")
            assert found == pytest.approx(expected.get(target, inf) - depart.timestamp(), abs=1e-3)


@pytest.mark.parametrize(("seed", "spiky"), [(1, False), (2, False), (1, True)])
def test_exact_equals_plain_also_when_live_traffic_is_faster_or_closes_roads(seed, spiky):
    router = Router(random_region(seed, spiky))
    for update in range(6):
        for trip in random_trips(router.region, update, 60, span_s=5400):
            assert duration_s(router, trip, "exact") == pytest.approx(duration_s(router, trip, "plain"), abs=1e-3)
        router.update_live({str(update): random_live(router.region, 10 * seed + update, MONDAY.timestamp(), 0.2)})


def test_exact_equals_plain_on_a_real_map(monaco):
    router = Router.open(monaco)
    for trip in random_trips(router.region, 0, 200):
        assert duration_s(router, trip, "exact") == pytest.approx(duration_s(router, trip, "plain"), abs=1e-3)


def test_landmarks_spare_most_of_the_work():
    router, scanned = Router(random_region(1)), {}
    for method in ("plain", "exact"):
        for trip in random_trips(router.region, 0, 100):
            duration_s(router, trip, method)
        with router.query() as query:
            scanned[method] = int(query.scratch.work.status[0]["scanned"]) - sum(scanned.values())
    assert scanned["exact"] < 0.6 * scanned["plain"]
