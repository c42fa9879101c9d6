from datetime import datetime, timedelta

import numpy as np
import pytest

import ebbway
from tests.alternatives.test_measures import spelled
from tests.maps import Sketch

NOON = datetime(2026, 1, 6, 12)


def three_ways(**middle):
    sketch = Sketch(
        """
           a         b
        s  c         d  t
           e         f
        """,
        step_m=300,
    )
    sketch.way("sabt", ref="A28;IC1", name="Northern Road", maxspeed="50")
    sketch.way("scdt", name="High  Street", maxspeed="50", **middle)
    return sketch.way("seft", maxspeed="48")


def test_each_route_is_driven_and_named(router_on, find):
    router = router_on(three_ways())
    found = find(router, "st", depart=NOON, vehicle="diesel_car")
    assert spelled(found) == ["scdt", "sabt", "seft"]
    assert [route.label for route in found.routes] == ["via High Street", "via A28", "via local roads"]
    for route in found.routes:
        driven = router.drive(route.nodes, depart=NOON, vehicle="diesel_car")
        assert route.as_dict() == driven.as_dict() | {
            "label": route.label,
            "shared_with_fastest": route.shared_with_fastest,
        }


def test_routes_are_named_by_what_sets_them_apart_and_never_alike(router_on, find):
    sketch = Sketch("            c    d\ns         a        t\n            e    f", step_m=200)
    found = find(router_on(sketch.way("sa", ref="A1").way("acdt", name="Ring").way("aeft", name="Ring")), "st")
    assert [route.label for route in found.routes] == ["via Ring", "via Ring (2)"]
    assert found.routes[1].shared_with_fastest == pytest.approx(1000 / found.routes[1].distance_m, rel=1e-3)


def test_geojson_has_routes_edges_and_decision_points(router_on, find):
    sketch = three_ways()
    found = find(router_on(sketch), "st")
    features = found.as_geojson()["features"]
    assert [each["properties"]["kind"] for each in features] == 3 * ["route"] + 3 * ["edge"] + ["decision_point"]
    assert features[1]["properties"]["label"] == "via A28"
    assert features[1]["geometry"] == features[4]["geometry"]
    assert features[-1]["geometry"]["coordinates"] == pytest.approx(sketch.places["s"])
    assert features[-1]["properties"]["choices"] == 3


def test_a_jam_changes_the_set_while_it_lasts(router_on, live, find):
    router = router_on(three_ways())
    router.apply_speeds(live(cd=5), start=NOON, valid_s=1800)
    during = find(router, "st", depart=NOON)
    assert spelled(during) == ["sabt", "seft"] and {route.traffic for route in during.routes} == {"live"}
    assert spelled(find(router, "st", depart=NOON + timedelta(hours=1))) == ["scdt", "sabt", "seft"]


def test_a_road_is_judged_at_the_time_the_route_gets_there(router_on, live, find):
    router = router_on(three_ways())
    router.apply_speeds(live(bt=0), start=NOON + timedelta(seconds=120))
    assert spelled(find(router, "st", depart=NOON)) == ["scdt", "seft"]
    assert len(find(router, "st", depart=NOON - timedelta(minutes=5)).routes) == 3


def test_the_rush_hour_changes_the_set(router_on, find):
    router = router_on(three_ways(), typical={"ab": [5 if hour == 8 else 40 for hour in range(24)]})
    assert spelled(find(router, "st", depart=NOON.replace(hour=8))) == ["scdt", "seft"]
    assert len(find(router, "st", depart=NOON).routes) == 3


def test_limits_and_wishes_hold_for_every_route(router_on, find):
    router = router_on(three_ways(maxheight="2.5", toll="yes"))
    assert spelled(find(router, "st", vehicle="truck_40t")) == ["sabt", "seft"]
    assert spelled(find(router, "st", avoid="tolls")) == ["sabt", "seft"]


def test_a_forbidden_turn_is_not_offered(router_on, find):
    sketch = Sketch("     a         b\nr s  c         d  t", step_m=300).ways("rs", "sabt", "scdt")
    assert spelled(find(router_on(sketch), "rt")) == ["rscdt", "rsabt"]
    assert spelled(find(router_on(sketch.restriction("no_left_turn", "rs", "s", "sabt")), "rt")) == ["rscdt"]


def motorway_with_side_road():
    sketch = Sketch("     c     d\ns a           b t", step_m=300)
    sketch.way("sabt", highway="motorway", maxspeed="100").ways("ac", "db", highway="motorway_link", maxspeed="100")
    return sketch.way("cd", highway="primary", maxspeed="100")


def test_a_hop_off_the_motorway_is_offered_only_when_it_saves_time(router_on, live, find):
    router = router_on(motorway_with_side_road())
    found = find(router, "st", depart=NOON)
    assert spelled(found) == ["sabt"] and "hops off a motorway" in found.reason
    router.apply_speeds(live(ab=60), start=NOON)
    assert spelled(find(router, "st", depart=NOON)) == ["sacdbt", "sabt"]


def test_a_lone_road_is_returned_alone_with_the_reason(router_on, find):
    sketch = Sketch("s a b t\n  c").ways("sabt", "ac")
    found = find(router_on(sketch), "st")
    assert spelled(found) == ["sabt"] and found.reason == "no other way was found within 30% of the fastest time"
    assert (found.total_distance, found.average_distance, found.decision_edges) == (1, 1, 0)
    assert (len(found.graph.edges), found.graph.decision_points) == (1, [])


def test_a_trip_to_the_same_place(router_on, find):
    found = find(router_on(three_ways()), "ss")
    assert [route.duration_s for route in found.routes] == [0] and "same place" in found.reason
    assert found.as_dict()["edges"][0]["distance_m"] == 0


def test_a_trip_from_within_a_road_may_leave_either_way(router_on):
    sketch = Sketch("a   b\n\nc   d\n\ne   f").ways("ab", "ace", "bdf", "ef")
    origin, destination = (tuple(np.mean([sketch.places[a], sketch.places[b]], axis=0)) for a, b in ("ab", "ef"))
    found = ebbway.find_alternatives(router_on(sketch), origin, destination)
    assert sorted(spelled(found)) == ["ace", "bdf"]
    assert [point.node_id for point in found.graph.points] == [None, None]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "k-shortest"}, ebbway.InvalidInput, "combined, plateau, penalty"),
        ({"method": ["plateau"]}, ebbway.InvalidInput, "not a method"),
        ({"max_routes": 0}, ebbway.InvalidInput, "max_routes"),
        ({"max_routes": 2.5}, ebbway.InvalidInput, "whole number"),
        ({"max_routes": 10**400}, ebbway.LimitExceeded, "limit of 20 routes"),
        ({"max_stretch": 0.25}, ebbway.InvalidInput, "1 or more"),
        ({"max_stretch": 25}, ebbway.InvalidInput, "at most 2"),
        ({"max_average_distance": float("nan")}, ebbway.InvalidInput, "max_average_distance"),
        ({"max_decision_edges": "ten"}, ebbway.InvalidInput, "max_decision_edges"),
        ({"vehicle": "tram"}, ebbway.InvalidInput, "tram"),
        ({"origin": (float("nan"), 41.0)}, ebbway.InvalidInput, "(?i)nan"),
        ({"origin": ebbway.Node(1)}, ebbway.InvalidInput, "node 1 "),
        ({"origin": (41.15, -8.61)}, ebbway.NoRoadNearby, "swap"),
    ],
)
def test_bad_input_is_refused_by_name(router_on, options, error, words):
    trip = {"origin": ebbway.Node(ord("s")), "destination": ebbway.Node(ord("t"))}
    with pytest.raises(error, match=words):
        ebbway.find_alternatives(router_on(three_ways()), **trip | options)


def test_no_route_names_the_closure(router_on, live, find):
    router = router_on(Sketch("s a t").way("sat", name="Only Bridge"))
    router.apply_speeds(live(at=0), start=NOON)
    with pytest.raises(ebbway.NoRoute, match="Only Bridge"):
        find(router, "st", depart=NOON)
