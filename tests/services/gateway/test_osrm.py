"""OSRM's API. benchmarks/osrm_fields.py compares it with a real OSRM."""

from urllib.parse import quote

import numpy as np
import pytest
import routingpy

from ebbway.inputs.polylines import decoded, encoded
from tests.grid_town import AVENUE, MONDAY_8, node
from tests.services.gateway.town import CLOSURE, EAST, TUESDAY, WEST, coordinates, place

ACROSS = coordinates(WEST, EAST)
ROUND_A_CORNER = coordinates(WEST, place(3, 7.5))
THREE = coordinates(WEST, place(4.5, AVENUE), EAST)
NIGHT = f"depart_at={TUESDAY}T03:00"


@pytest.fixture
def ask(http):
    def answer(service, places, options=""):
        response = http.get(f"/{service}/v1/driving/{places}?{options}")
        assert (response.status_code, response.json()["code"]) == (200, "Ok"), response.text
        return response.json()

    return answer


def test_a_route_has_osrms_fields_and_its_parts_add_up(ask):
    answer = ask("route", ROUND_A_CORNER, f"steps=true&annotations=true&overview=full&geometries=geojson&{NIGHT}")
    (route,) = answer["routes"]
    (leg,), line = route["legs"], route["geometry"]["coordinates"]
    assert [(each["name"], set(each)) for each in answer["waypoints"]] == [
        (name, {"hint", "location", "name", "distance"}) for name in ("Row 5", "Column 3")
    ]
    assert (route["distance"], leg["summary"]) == (pytest.approx(1000, abs=1), "Row 5, Column 3")
    assert [(step["maneuver"]["type"], step["maneuver"].get("modifier"), step["name"]) for step in leg["steps"]] == [
        ("depart", None, "Row 5"),
        ("turn", "left", "Column 3"),
        ("arrive", None, "Column 3"),
    ]
    turn = leg["steps"][1]
    assert (turn["maneuver"]["bearing_before"], turn["maneuver"]["bearing_after"]) == (90, 0)
    assert turn["intersections"][0] | {"entry": None} == {
        "location": turn["geometry"]["coordinates"][0],
        "bearings": [0, 90, 180, 270],
        "entry": None,
        "in": 3,
        "out": 0,
    }
    assert sum(step["duration"] for step in leg["steps"]) == pytest.approx(route["duration"], abs=0.2)
    notes = leg["annotation"]
    assert notes["nodes"] == [*(node(column, 5) for column in range(4)), node(3, 6), node(3, 7), node(3, 8)]
    assert {len(notes[name]) for name in ("distance", "duration", "speed", "weight", "datasources")} == {len(line) - 1}
    assert sum(notes["duration"]) == pytest.approx(leg["duration"], abs=0.11)
    assert route["co2_g"] > 100


def test_geometries_overviews_and_polyline_input(ask):
    def line(options, places=ROUND_A_CORNER):
        return ask("route", places, f"{options}&{NIGHT}")["routes"][0].get("geometry")

    full = np.array(line("overview=full&geometries=geojson")["coordinates"])
    assert decoded(line("overview=full")) == pytest.approx(full, abs=1e-5)
    assert decoded(line("overview=full&geometries=polyline6"), 6) == pytest.approx(full, abs=1e-6)
    assert (len(full), len(decoded(line(""))), line("overview=false")) == (7, 3, None)
    for name, precision in (("polyline", 5), ("polyline6", 6)):
        assert line("", f"{name}({quote(encoded([WEST, place(3, 7.5)], precision))}).json") == line("")


def test_legs_end_at_the_waypoints(ask):
    apart = ask("route", THREE, f"overview=by_legs&{NIGHT}")["routes"][0]["legs"]
    assert [round(leg["distance"]) for leg in apart] == [800, 1200]
    assert decoded(apart[0]["geometry"])[-1] == pytest.approx(decoded(apart[1]["geometry"])[0])
    joined = ask("route", THREE, f"waypoints=0;2&steps=true&annotations=nodes,distance&{NIGHT}")
    (leg,) = joined["routes"][0]["legs"]
    assert [round(step["distance"]) for step in leg["steps"]] == [2000, 0] and len(joined["waypoints"]) == 2
    assert len(leg["annotation"]["nodes"]) == len(leg["annotation"]["distance"]) + 1


def test_time_and_vehicle_matter(ask, http):
    def route(options):
        return ask("route", ACROSS, options)["routes"][0]

    night, rush = route(NIGHT), route(f"depart_at={TUESDAY}T09:00:00+01:00")
    assert rush["duration"] > 1.3 * night["duration"] and rush["depart_at"] == f"{TUESDAY}T08:00:00+00:00"
    assert route(f"arrive_by={TUESDAY}T08:00")["arrive_at"] == f"{TUESDAY}T08:00:00+00:00"
    truck = http.get(f"/route/v1/truck_40t/{ACROSS}?{NIGHT}").json()["routes"][0]
    assert truck["co2_g"] == route(f"{NIGHT}&vehicle=truck_40t")["co2_g"] > 3 * night["co2_g"]


@pytest.mark.parametrize("bearings", ["270,20;", ";270,20"])
def test_a_bearing_chooses_the_direction_at_either_end(ask, bearings):
    steps = ask("route", ACROSS, f"steps=true&bearings={bearings}")["routes"][0]["legs"][0]["steps"]
    ends = [steps[0]["maneuver"]["bearing_after"], steps[-1]["maneuver"]["bearing_before"]]
    assert ends == ([270, 90] if bearings.startswith("270") else [90, 270])


def test_continue_straight_forbids_turning_round_at_a_via_place(ask):
    there_and_back = coordinates(WEST, place(4.5, AVENUE), WEST)
    turning, straight = (
        ask("route", there_and_back, f"continue_straight={value}")["routes"][0] for value in ("false", "true")
    )
    assert turning["distance"] == pytest.approx(1600, abs=1) and straight["distance"] > 1790


def test_alternatives_come_with_steps_or_with_the_reason_why_not(ask):
    diagonal = coordinates(place(0.5, 0), place(10.5, 4))
    routes = ask("route", diagonal, "alternatives=2&steps=true")["routes"]
    assert 2 <= len({route["geometry"] for route in routes}) == len(routes) <= 3
    assert all(route["legs"][0]["steps"] for route in routes)
    answer = ask("route", THREE, "alternatives=true")
    assert len(answer["routes"]) == 1 and "via places" in answer["message"]


def test_nearest(ask):
    found = ask("nearest", coordinates(place(2.15, 1.05)), "number=2&generate_hints=false")["waypoints"]
    assert [(each["name"], round(each["distance"])) for each in found] == [("Row 1", 10), ("Column 2", 30)]
    assert sorted(found[0]["nodes"]) == [node(2, 1), node(3, 1)] and "hint" not in found[0]
    southward = ask("nearest", coordinates(place(2.15, 1.05)), "bearings=180,10")["waypoints"]
    assert southward[0]["nodes"] == [node(2, 2), node(2, 1)]


def test_a_table_agrees_with_routes(ask):
    table = ask("table", THREE, f"sources=0&destinations=2;0&annotations=duration,distance,co2&{NIGHT}")
    route = ask("route", ACROSS, NIGHT)["routes"][0]
    for name, field in (("durations", "duration"), ("distances", "distance"), ("co2_g", "co2_g")):
        assert table[name] == [[pytest.approx(route[field], rel=0.01), 0]]
    assert (len(table["sources"]), len(table["destinations"])) == (1, 2)
    assert "distances" not in ask("table", THREE)


def test_an_unreachable_pair_is_null_or_flown_and_its_route_is_refused(ask, http):
    pairs = [(node(0, AVENUE), node(1, AVENUE)), (node(1, AVENUE), node(0, AVENUE))]
    speeds = [{"from_node": a, "to_node": b, "speed_kmh": 0} for a, b in pairs]
    http.post("/api/v1/td-routing/set-speeds", json={"speeds": speeds}).raise_for_status()
    assert ask("table", ACROSS)["durations"] == [[0, None], [None, 0]]
    flown = ask("table", ACROSS, "fallback_speed=10&scale_factor=2")
    assert flown["durations"][0][1] == pytest.approx(400, abs=1) and flown["fallback_speed_cells"] == [[0, 1], [1, 0]]
    refused = http.get(f"/route/v1/driving/{ACROSS}")
    assert (refused.status_code, refused.json()["code"]) == (400, "NoRoute")


TRACE = [place(0.5, 5.02), place(1.5, 4.98), place(2.5, 5.02), place(3.02, 5.5), place(2.98, 6.5)]


def test_a_trace_is_matched_with_a_leg_between_fixes(ask):
    times = ";".join(str(int(MONDAY_8) + 25 * number) for number in range(6))
    answer = ask(
        "match", coordinates(*TRACE[:2], (0, 0), *TRACE[2:]), f"timestamps={times}&steps=true&annotations=nodes"
    )
    (matching,) = answer["matchings"]
    assert [each and each["waypoint_index"] for each in answer["tracepoints"]] == [0, 1, None, 2, 3, 4]
    assert [round(leg["distance"]) for leg in matching["legs"]] == [200] * 4 and matching["confidence"] > 0.5
    assert matching["legs"][2]["annotation"]["nodes"] == [node(2, 5), node(3, 5), node(3, 6)]
    assert matching["legs"][2]["steps"][1]["maneuver"]["modifier"] == "left"
    one_leg = ask("match", coordinates(*TRACE), "waypoints=0;4")
    assert [each["waypoint_index"] for each in one_leg["tracepoints"]] == [0, None, None, None, 1]
    assert one_leg["matchings"][0]["legs"][0]["distance"] == matching["distance"]


def test_a_trace_splits_at_a_gap_unless_told_not_to(ask):
    times = ";".join(str(int(MONDAY_8) + seconds) for seconds in (0, 20, 40, 7200, 7220))
    assert len(ask("match", coordinates(*TRACE), f"timestamps={times}")["matchings"]) == 2
    assert len(ask("match", coordinates(*TRACE), f"timestamps={times}&gaps=ignore")["matchings"]) == 1


def test_a_trace_matches_along_a_closed_road(ask, http):
    http.post("/api/v1/td-routing/set-speeds", json=CLOSURE).raise_for_status()
    (matching,) = ask("match", coordinates(*(place(column, AVENUE) for column in (4.5, 5.5, 6.5))))["matchings"]
    assert matching["distance"] == pytest.approx(400, abs=1) and 10 < matching["duration"] < 100


@pytest.mark.parametrize(
    ("options", "order", "blocks"),
    [
        ("roundtrip=false&source=first", [0, 3, 1, 2], 9),
        ("roundtrip=false&source=first&destination=last", [0, 2, 1, 3], 12),
        ("", None, 18),
        ("destination=last", None, 18),
    ],
)
def test_a_trip_visits_the_coordinates_in_the_best_order(ask, options, order, blocks):
    stops = coordinates(*(place(column, AVENUE) for column in (0.5, 9.5, 3.5, 6.5)))
    answer = ask("trip", stops, f"{options}&{NIGHT}")
    (trip,), found = answer["trips"], [each["waypoint_index"] for each in answer["waypoints"]]
    assert trip["distance"] == pytest.approx(200 * blocks, abs=2) and len(trip["legs"]) == (3 if order else 4)
    assert found == order or (not order and sorted(found) == [0, 1, 2, 3])
    assert found[-1] == 3 if "destination=last" in options else found[0] == 0


REFUSALS = {
    "/route": ("InvalidUrl", "GET /SERVICE"),
    f"/tile/v1/car/{ACROSS}": ("InvalidService", "tile"),
    f"/route/v2/car/{ACROSS}": ("InvalidVersion", "v1"),
    f"/route/v1/foot/{ACROSS}": ("InvalidValue", "foot"),
    f"/route/v1/car/{ACROSS};x": ("InvalidQuery", "coordinate 2"),
    f"/route/v1/car/{ACROSS};nan,1": ("InvalidQuery", "coordinate 2"),
    f"/route/v1/car/{ACROSS};200,1": ("InvalidValue", "longitude"),
    f"/route/v1/car/{ACROSS}.flatbuffers": ("NotImplemented", "flatbuffers"),
    "/route/v1/car/polyline(a)": ("InvalidQuery", "polyline"),
    f"/route/v1/car/{coordinates(WEST)}": ("InvalidOptions", "2 or more"),
    f"/route/v1/car/{coordinates(WEST, EAST[::-1])}": ("NoSegment", "LAT,LON"),
    f"/route/v1/car/{coordinates(*[WEST] * 501)}": ("TooBig", "500"),
    f"/route/v1/car/{coordinates(WEST, place(2.5, 2.2))}?radiuses=;30": ("NoSegment", "coordinate 1"),
    f"/route/v1/car/{ACROSS}?colour=red": ("InvalidQuery", "colour"),
    f"/route/v1/car/{ACROSS}?steps=1": ("InvalidQuery", "steps"),
    f"/route/v1/car/{ACROSS}?annotations=maxspeed": ("InvalidQuery", "maxspeed"),
    f"/route/v1/car/{ACROSS}?radiuses=5": ("InvalidOptions", "radiuses"),
    f"/route/v1/car/{ACROSS}?bearings=400,10;": ("InvalidOptions", "bearing"),
    f"/route/v1/car/{ACROSS}?approaches=curb;": ("NotImplemented", "approaches"),
    f"/route/v1/car/{ACROSS}?snapping=any": ("NotImplemented", "snapping"),
    f"/route/v1/car/{ACROSS}?exclude=hills": ("InvalidValue", "toll"),
    f"/route/v1/car/{ACROSS}?vehicle=sledge": ("InvalidValue", "petrol_car"),
    f"/route/v1/car/{ACROSS}?depart_at=soon": ("InvalidValue", "depart_at"),
    f"/route/v1/car/{ACROSS}?depart_at=08:00&arrive_by=09:00": ("InvalidOptions", "not both"),
    f"/route/v1/car/{ACROSS}?alternatives=99": ("TooBig", "alternatives"),
    f"/route/v1/car/{THREE}?waypoints=0;1": ("InvalidValue", "waypoints"),
    f"/nearest/v1/car/{coordinates(WEST)}?number=0": ("InvalidOptions", "number"),
    f"/table/v1/car/{ACROSS}?sources=2": ("InvalidOptions", "sources"),
    f"/table/v1/car/{ACROSS}?bearings=90,10;": ("NotImplemented", "bearings"),
    f"/table/v1/car/{ACROSS}?scale_factor=0": ("InvalidOptions", "scale_factor"),
    f"/match/v1/car/{ACROSS}?timestamps=5;1": ("InvalidValue", "timestamps"),
    "/match/v1/car/0,0;0.001,0": ("NoSegment", "near a road"),
    f"/trip/v1/car/{THREE}?roundtrip=false": ("NotImplemented", "source=first"),
}


def test_what_cannot_be_done_is_refused_by_name_with_osrms_code(http):
    for path, (code, word) in REFUSALS.items():
        response = http.get(path)
        assert (response.status_code, response.json()["code"]) == (400, code), path
        assert word in response.json()["message"] and response.headers["access-control-allow-origin"] == "*", path


def test_routingpy_works_unchanged(system):
    client = routingpy.OSRM(base_url=system.http_url, timeout=120)
    options = {"steps": True, "annotations": True, "overview": "full", "radiuses": [50, 50]}
    route = client.directions([WEST, EAST], bearings=[[90, 20], [90, 20]], continue_straight=True, **options)
    assert route.distance in (1999, 2000) and list(route.geometry[0]) == pytest.approx(WEST, abs=1e-5)
    assert client.directions([WEST, EAST], alternatives=True, geometries="polyline6")[0].distance == route.distance
    matrix = client.matrix([WEST, EAST], sources=[0])
    assert matrix.distances == [[0, pytest.approx(2000, abs=1)]]
    with pytest.raises(routingpy.exceptions.RouterApiError, match="NoSegment"):
        client.directions([WEST, [0, 0]])
