import gzip
import json
from urllib.request import urlopen

import grpc
import pytest

from ebbway.routing.router import Router
from ebbway.simulation.rush_hour import rush_hour_week
from ebbway.v1 import fleet_planner_pb2 as messages
from ebbway.v1.fleet_planner_pb2_grpc import FleetPlannerStub
from ebbway_services.fleet_planner.service import MAX_PLANS
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.wire import place_message, timestamp
from tests.fleet_checker import check_plan, served
from tests.fleet_problems import monday_at, random_problem
from tests.waiting import eventually


@pytest.fixture(scope="module")
def system(grid, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    grid.with_week(rush_hour_week(grid.network)).save(folder / "town")
    settings = Settings(region=folder / "town", services=["td-routing", "fleet-planner"], grpc_port=0, http_port=0)
    with running(settings) as system:
        system.wait_ready()
        yield system


@pytest.fixture
def planner(system):
    return FleetPlannerStub(system.process.channel("fleet-planner"))


def file_of(content, name="problem.json", **options):
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    return messages.FleetProblem(file=messages.FleetFile(name=name, content=content), **options)


def final(planner, problem, **options):
    *_, last = planner.Plan(messages.PlanRequest(problem=problem, **{"seconds": 0.5} | options))
    assert last.final
    return json.loads(last.plan)


def metric(system, name):
    with urlopen(f"{system.http_url}/metrics") as answer:
        lines = answer.read().decode().splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(name))


def test_the_sample_is_planned_evaluated_replanned_and_exported(system, planner):
    router, sample = Router(system.process.region), planner.GetSample(messages.GetSampleRequest()).content
    request = messages.PlanRequest(
        problem=file_of(sample), seconds=2, geometry=True, interim_plans=True, objective="co2"
    )
    responses = list(planner.Plan(request))
    plans = [json.loads(response.plan) for response in responses if response.plan]
    assert len(plans) >= 2
    assert [response.final for response in responses] == [False] * (len(responses) - 1) + [True]
    assert (shares := [response.done for response in responses]) == sorted(shares)
    for plan in plans:
        check_plan(json.loads(sample), plan, router)
    assert all(route["geometry"] for route in plan["routes"])
    assert metric(system, 'ebbway_fleet_stops_total{outcome="too_heavy"}') == 1

    text = responses[-1].plan
    evaluated = planner.Evaluate(messages.EvaluateRequest(problem=file_of(sample), plan=text, geometry=True))
    assert json.loads(evaluated.plan)["routes"] == plan["routes"]
    second = plan["routes"][0]["steps"][2]
    again = final(planner, file_of(sample), previous_plan=text, done_until=timestamp(second["arrival"] + 1))
    assert again["routes"][0]["steps"][2]["arrival"] == second["arrival"]
    report = planner.Export(messages.ExportRequest(plan=text, format="html"))
    assert (report.name, report.media_type, report.content.count(b"<svg")) == ("plan.html", "text/html", 2)


def test_a_table_of_stops_is_planned_and_a_far_stop_has_its_reason(system, planner):
    stops = b"id,lon,lat,demand,window_end\n1,-8.49,41.01,2,09:00\n2,-8.48,41.0,2,\n3,-8.0,41.0,1,\n"
    fleet = messages.Fleet(vehicles=2, depots=[place_message((-8.5, 41.0))], capacity=[3], shift="08:00-10:00")
    monday = timestamp(monday_at(Router(system.process.region), 0))
    plan = final(planner, file_of(stops, "stops.csv", fleet=fleet, depart=monday, vehicle="truck_40t"), objective="co2")
    assert (len(plan["routes"]), [stop["reason"] for stop in plan["unassigned"]]) == (2, ["no_road"])
    assert all("geometry" not in route for route in plan["routes"])


def test_a_packed_problem_with_its_own_matrices_needs_no_roads(planner):
    plan = final(planner, file_of(gzip.compress(json.dumps(random_problem(4)).encode())), phases=True)
    check_plan(random_problem(4), plan)
    assert served(plan)
    assert plan["phases"]["clusters"]


def test_bad_requests_fail_with_their_cause(planner):
    twice = random_problem(4) | {"jobs": random_problem(4)["jobs"] * 2}
    for call, words in (
        (lambda: final(planner, file_of(twice)), "problem.json: job 0 is given twice"),
        (lambda: final(planner, messages.FleetProblem()), "is empty"),
        (lambda: final(planner, file_of(random_problem(4)), seconds=-1), "not a time limit"),
        (lambda: planner.Export(messages.ExportRequest(plan='{"routes": []}', format="pdf")), "choose from geojson"),
        (lambda: planner.Evaluate(messages.EvaluateRequest(problem=file_of(twice), plan="[]")), "not a plan"),
    ):
        with pytest.raises(grpc.RpcError) as failure:
            call()
        assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert words in failure.value.details()


def test_too_many_plans_are_refused_and_cancelling_ends_the_work(system, planner):
    request = messages.PlanRequest(problem=file_of(random_problem(4, size=150)), seconds=600)
    calls = [planner.Plan(request) for _ in range(MAX_PLANS)]
    try:
        eventually(lambda: metric(system, "ebbway_fleet_plans_running") == MAX_PLANS)
        with pytest.raises(grpc.RpcError) as failure:
            next(planner.Plan(request))
        assert failure.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    finally:
        for call in calls:
            call.cancel()
    eventually(lambda: metric(system, "ebbway_fleet_plans_running") == 0)


def test_an_ambiguous_file_is_refused_with_the_field_that_settles_it(planner):
    stops = b"id,lon,lat,window_end\ndepot,-8.5,41,\n1,-8.49,41.01,03/04/2036 10:00"
    with pytest.raises(grpc.RpcError, match="set date_order to dmy or mdy"):
        final(planner, file_of(stops, "stops.csv"))
    assert final(planner, file_of(stops, "stops.csv", date_order="dmy"), seconds=0.05)["unassigned"] == []
