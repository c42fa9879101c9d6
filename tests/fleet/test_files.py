import csv
import io
import json
import zipfile
from itertools import pairwise
from math import dist, floor, inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ebbway
from ebbway.fleet.files.exporting import exported
from ebbway.inputs.files import Upload
from tests.fleet_problems import MONDAY, monday_at, on_a_line, planned, random_problem, shipment, tours

SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0      0      0      0      0      99      0
    1      1      2      6      0      50      5
    2      -200   0      6      0      50      5
    3      0      3.5    6      0      3.5     5
"""
VRPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : LOWER_ROW
EDGE_WEIGHT_SECTION
3
4 5
DEMAND_SECTION
1 0
2 4
3 4
DEPOT_SECTION
1
-1
EOF
"""
STOPS = """Stop ID;Name;Latitude;Longitude;Demand;Service (min);Window start;Window end;Skills
depot;;41,001;-8,499;;;;;
A-1;Café;41,005;-8,49;3;5;08:00;9:30;
7;Bar;41,01;-8,495;2,5;;;10:00;Cold
"""


def read(text, router=None, **options):
    return ebbway.read_fleet_problem(Upload("given", text.encode()), router, **options)


def test_a_solomon_file_is_planned_on_truncated_distances():
    plan = ebbway.plan_fleet(read(SOLOMON), seconds=0.01).as_dict()
    assert (sorted(tours(plan).values()), plan["summary"]["cost"], plan["objective"]) == ([[1], [3]], 11.4, "distance")
    assert [(stop["id"], stop["reason"]) for stop in plan["unassigned"]] == [(2, "window")]
    assert b"<svg" in exported(plan, "html").content


def test_a_vrplib_file_may_give_its_own_distances():
    assert ebbway.plan_fleet(read(VRPLIB), seconds=0.01).summary["cost"] == 12


@pytest.mark.parametrize("name", ["R101.txt", "R101.vrp"])
def test_a_benchmark_plan_holds_and_is_near_the_best_known(data, name):
    rows = [line.split() for line in (data / "vrptw" / "R101.txt").read_text().splitlines()]
    _, *columns = zip(*([int(cell) for cell in row] for row in rows if len(row) == 7 and row[0].isdigit()), strict=True)
    xs, ys, demands, opens, closes, services = columns
    plan, total = ebbway.plan_fleet(data / "vrptw" / name, seconds=0.3, repeatable=True).as_dict(), 0
    assert sorted(stop for tour in tours(plan).values() for stop in tour) == list(range(1, 101))
    for tour in tours(plan).values():
        assert sum(demands[stop] for stop in tour) <= 200
        tenths = 0
        for a, b in pairwise([0, *tour, 0]):
            total += (leg := floor(10 * dist((xs[a], ys[a]), (xs[b], ys[b]))))
            tenths = max(tenths + 10 * services[a] + leg, 10 * opens[b])
            assert tenths <= 10 * closes[b]
    assert 1637.7 <= plan["summary"]["cost"] == total / 10 < 1637.7 * 1.02


def test_a_table_of_stops_takes_its_vehicles_from_options(router):
    fleet = ebbway.Fleet(
        2, capacity=[5], shift="7:00-12:00", breaks=["09:00-10:00/15"], skills=["cold:2"], open_end=True
    )
    problem = read(STOPS, router, fleet=fleet, depart=MONDAY)
    first, second = problem.tasks
    assert (first.id, first.description, first.site.location, first.service_s) == ("A-1", "Café", (-8.49, 41.005), 300)
    assert first.windows == ((monday_at(router, 8), monday_at(router, 9.5)),)
    assert (second.id, second.delivery, second.skills, second.windows[0][1]) == (
        7,
        (2.5,),
        {"cold"},
        monday_at(router, 10),
    )
    assert [(vehicle.skills, vehicle.end, vehicle.breaks[0].service_s) for vehicle in problem.vehicles] == [
        (set(), None, 900),
        ({"cold"}, None, 900),
    ]
    plan = ebbway.plan_fleet(problem, router, seconds=0.02).as_dict()
    assert {vehicle: set(tour) - {1} for vehicle, tour in tours(plan).items()} == {1: {"A-1"}, 2: {7}}


@pytest.mark.parametrize(
    "text",
    [
        'id,lon,lat,service,start_time,end_time\n7.0,-8.49,41.01,"1,800",8:00,9:00',
        "id;lon;lat;service;time_from;time_to\n7,0;-8,49;41,01;1.800;8:00;9:00",
        "id,lon,lat,duration_min,from,until\n7,-8.49,41.01,30,8:00,9:00\nTotal,-8.49,41.01,30,,",
        "id,lon,lat,service,windows\n,deg,deg,h,\n7,-8.49,41.01,0.5,8:00-9:00",
    ],
)
def test_a_spreadsheets_spelling_of_a_stop(router, text):
    (task,) = read(text, router, fleet=ebbway.Fleet(depots=[(-8.5, 41.0)]), depart=MONDAY).tasks
    assert (task.id, task.service_s, task.windows) == (7, 1800, ((monday_at(router, 8), monday_at(router, 9)),))


def test_json_with_the_latitude_first_is_read_with_the_option_that_its_refusal_names(router):
    problem = {"vehicles": [{"id": 1, "start": [41.0, -8.5]}], "jobs": [{"id": 1, "location": [41.01, -8.49]}]}
    with pytest.raises(ebbway.InvalidInput, match="pass --swap-lon-lat"):
        ebbway.read_fleet_problem(problem, router)
    assert ebbway.read_fleet_problem(problem, router, swap_lon_lat=True).places == ((-8.5, 41.0), (-8.49, 41.01))


def test_a_table_needs_only_places(router):
    fleet = ebbway.Fleet(depots=[(-8.5, 41.0)])
    problem = read(
        "lon,lat,windows\n-8.49,41.01,\n-8.48,41.0,13:00-14:00; 8:00-9:00", router, fleet=fleet, depart=MONDAY
    )
    assert [(task.id, len(task.windows)) for task in problem.tasks] == [(1, 1), (2, 2)]
    assert problem.vehicles[0].shift == (monday_at(router, 0), inf)


@pytest.mark.parametrize(
    ("text", "fleet", "words"),
    [
        (STOPS.replace("A-1", "7"), {}, "line 4: job 7 is on line 3 too"),
        (STOPS.replace("9:30", "7:30"), {}, "line 3: .* is reversed"),
        (STOPS.replace("9:30", "soon"), {}, 'line 3: "soon" is not a time'),
        (STOPS.replace("2,5", "-2"), {"capacity": [5]}, "line 4: an amount must be"),
        (STOPS.replace("depot", "8"), {}, "pass --depot"),
        (STOPS.replace("Latitude;Longitude", "lon;lat"), {}, "--swap-lon-lat"),
        (STOPS, {"capacity": [5, 5]}, "the dimensions differ"),
        (STOPS, {"shift": "all day"}, "not a time window"),
        (STOPS, {"shift": "8:00-9:00", "breaks": ["12:00-13:00/30"]}, "does not fit"),
        (STOPS, {"skills": ["cold:3"]}, "not one of 1 to 1"),
        (STOPS, {"vehicles": 0}, "--vehicles 1"),
        (SOLOMON, {"vehicles": 3}, "names its own vehicles"),
        (SOLOMON.replace("3.5    6", "x    6"), {}, "line 13"),
        (SOLOMON.replace("0      50      5", "60     50      5"), {}, "job 1: .* is reversed"),
        (VRPLIB.replace("TYPE : CVRP", "DISTANCE : 7"), {}, '"DISTANCE" is not supported'),
        (VRPLIB.replace("3 4\n", ""), {}, "DEMAND needs numbers for each of the 3 nodes"),
        ("", {}, "is empty"),
        ('{"jobs": [', {}, "cut off"),
    ],
)
def test_a_bad_file_is_refused_by_name(router, text, fleet, words):
    with pytest.raises(ebbway.InvalidInput, match=words):
        read(text, router, fleet=ebbway.Fleet(**fleet))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (on_a_line([{}, {"id": 1}]), "job 1 is given twice"),
        (on_a_line([{}], [{}, {"id": 1}]), "vehicle 1 is given twice"),
        (on_a_line([], shipments=[shipment(4, 1, 2)] * 2), "pickup 4 is given twice"),
        (on_a_line([{}], [{"breaks": [{"id": 3}] * 2}]), "break 3 of vehicle 1 is given twice"),
        (on_a_line([{"time_windows": [[9, 3]]}]), r"job 1: the time window \[9, 3\] is reversed"),
        (on_a_line([{}], [{"time_window": [9, 3]}]), "vehicle 1: the time window"),
        (on_a_line([{"delivery": [1, 2]}], [{"capacity": [5]}]), "job 1: the dimensions differ: delivery has 2"),
        (on_a_line([{}], [{"capacity": [5]}, {}]), "vehicle 2: the dimensions differ"),
        (on_a_line([{"colour": "red"}]), 'job 1: the field "colour" is not supported'),
        (on_a_line([{"amount": [1], "pickup": [1]}], [{"capacity": [5]}]), '"amount" is not supported'),
        (on_a_line([{}], [{"steps": [{"type": "job", "id": 1, "service_at": 5}]}]), '"service_at" is not supported'),
        (on_a_line([{}], [{"costs": {"per_stop": 1}}]), '"per_stop" is not supported'),
        (on_a_line([{}]) | {"options": {"c": True}}, '"c" is not supported'),
        (on_a_line([{"location_index": 12}]), "outside the matrix"),
        (on_a_line([{"service": -1}]), "service must be a number from 0"),
        (on_a_line([{"priority": 101}]), "priority must be a number from 0 to 100"),
        (on_a_line([{}], [{"start_index": None, "end_index": None}]), "needs a start or an end"),
        (on_a_line([{}], [{"profile": "bike"}]), "nothing for its profile"),
        (on_a_line([{}]) | {"matrices": {"car": {"durations": [[0, 1]]}}}, "square"),
        (on_a_line([{}]) | {"matrices": {"car": {"durations": [[0, 1], [None, 0]]}}}, "only numbers"),
        (on_a_line([]), "no stops"),
        (on_a_line([{}], []), "no vehicles"),
        ({"vehicles": [{"id": 1, "start": [1, 2]}], "jobs": [{"id": 1, "location": [1, 2]}]}, "needs a region"),
    ],
)
def test_bad_vroom_json_is_refused_by_name(problem, words):
    with pytest.raises(ebbway.InvalidInput, match=words):
        ebbway.read_fleet_problem(problem)


def test_an_unknown_profile_on_roads_is_refused(router):
    problem = {"vehicles": [{"id": 1, "start": [1, 2], "profile": "bike"}], "jobs": [{"id": 1, "location": [1, 2]}]}
    with pytest.raises(ebbway.InvalidInput, match=r'vehicle 1: the profile "bike" .* petrol_car'):
        ebbway.read_fleet_problem(problem, router)


ODD_VALUES = st.sampled_from(
    [None, True, -1, 0, 0.5, 2**32 - 1, 1e10, 1e300, 10**400, "", "x", [], [0], [[0, 0]], {}, {"x": 1}]
)


def spoil(document, choose):
    """Put an odd value somewhere in the document."""
    while True:
        key = choose(st.sampled_from(list(document) if isinstance(document, dict) else range(len(document))))
        if not (isinstance(document[key], dict | list) and document[key] and choose(st.integers(0, 7))):
            document[key] = choose(ODD_VALUES)
            return
        document = document[key]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 20), st.data())
def test_a_spoiled_problem_or_plan_is_refused_or_used_but_never_crashes(seed, data):
    problem = random_problem(seed, size=5)
    plan = json.loads(ebbway.plan_fleet(problem, seconds=0.001, repeatable=True).export())
    spoil(data.draw(st.sampled_from([problem, plan])), data.draw)
    for use in (
        lambda: ebbway.plan_fleet(problem, seconds=0.002, repeatable=True).export("html"),
        lambda: ebbway.plan_fleet(problem, seconds=0.001, repeatable=True, previous=plan, done_until=3000).export(),
        lambda: ebbway.evaluate_fleet_plan(problem, plan).export(),
        lambda: [exported(plan, format).content for format in ("html", "zip", "geojson")],
    ):
        try:
            assert use()
        except ebbway.EbbwayError as error:
            assert "\n" not in str(error)


@pytest.fixture
def plan(router):
    jobs = [{"id": 1, "location": [-8.49, 41.01], "description": "=1+1 <script>"}, {"id": 2, "location": [0, 0]}]
    van = {"id": "../van", "start": [-8.5, 41.0], "time_window": [monday_at(router, 3), monday_at(router, 4)]}
    return planned({"vehicles": [van], "jobs": jobs}, router)


def test_each_driver_gets_a_sheet_in_local_time_that_runs_no_formula(plan):
    with zipfile.ZipFile(io.BytesIO(exported(plan, "zip").content)) as archive:
        assert archive.namelist() == ["vehicle-___van.csv", "unassigned.csv"]
        start, job, _ = csv.DictReader(io.StringIO(archive.read("vehicle-___van.csv").decode("utf-8-sig")))
    assert (start["leave"], job["description"], job["lon"]) == ("2026-12-21 03:00:00", "'=1+1 <script>", "-8.49")
    assert "no road within" in exported(plan, "csv").content.decode().splitlines()[-1]


def test_geojson_has_the_tours_and_all_stops(plan):
    features = json.loads(exported(plan, "geojson").content)["features"]
    assert [(each["geometry"]["type"], each["properties"]["type"]) for each in features] == [
        ("LineString", "tour"),
        *(("Point", kind) for kind in ("start", "job", "end", "job")),
    ]
    assert features[0]["geometry"]["coordinates"][0] == [-8.5, 41.0]
    assert features[0]["properties"]["co2_g"] == plan["summary"]["co2_g"] > 0


def test_the_report_has_a_map_and_a_timeline_and_keeps_text_as_text(plan):
    page = exported(plan, "html").content.decode()
    assert page.count("<svg") == 2
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "no road within" in page
