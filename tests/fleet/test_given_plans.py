"""Evaluating a plan, and planning what is left of one."""

import pytest

import ebbway
from tests.fleet_checker import check_plan, served
from tests.fleet_problems import on_a_line, planned, random_problem, shipment, tours


def given(*steps, vehicle=1):
    return {"routes": [{"vehicle": vehicle, "steps": [{"type": kind, "id": id} for kind, id in steps]}]}


def replanned(problem, previous, now_s, **options):
    plan = ebbway.plan_fleet(
        problem, previous=previous, done_until=now_s, seconds=0.02, repeatable=True, **options
    ).as_dict()
    check_plan(problem, plan)
    return plan


@pytest.mark.parametrize("seed", range(10))
def test_evaluating_our_own_plan_changes_nothing(seed):
    problem = random_problem(seed)
    plan = planned(problem, seconds=0.01)
    assert ebbway.evaluate_fleet_plan(problem, plan).routes == plan["routes"]


def test_evaluation_names_everything_that_a_plan_breaks():
    jobs = [{"time_windows": [[0, 450]], "delivery": [2]}, {}, {"skills": [1]}]
    vehicle = {"capacity": [1], "time_window": [0, 550], "max_tasks": 2, "max_travel_time": 500, "max_distance": 5000}
    problem = on_a_line(jobs, [vehicle | {"breaks": [{"id": 1}]}], [shipment(9, 2, 1)])
    plan = ebbway.evaluate_fleet_plan(problem, given(("job", 3), ("pickup", 9), ("job", 1)))
    assert plan.late == [
        {"type": "job", "id": 1, "vehicle": 1, "late_s": 50},
        {"type": "end", "id": None, "vehicle": 1, "late_s": 50},
    ]
    assert {violation["cause"] for violation in plan.summary["violations"]} == {
        *("delay", "load", "skills", "precedence", "max_tasks", "max_travel_time", "max_distance", "missing_break")
    }
    assert [(stop["type"], stop["id"]) for stop in plan.unassigned] == [("job", 2), ("delivery", 9)]


def test_the_steps_of_vehicles_are_evaluated_or_improved():
    steps = [{"type": "start"}, *({"type": "job", "id": id} for id in (3, 1, 2)), {"type": "end"}]
    problem = on_a_line([{}, {}, {}, {}], [{"steps": steps}])
    assert ebbway.evaluate_fleet_plan(problem).summary["cost"] == 800
    assert (len(served(plan := planned(problem))), plan["summary"]["cost"]) == (4, 800)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (given(("job", 9)), "job 9 is not in the problem"),
        (given(("job", 1), ("job", 1)), "job 1 is served twice"),
        (given(vehicle=5), "vehicle 5"),
        (given(("lunch", 1)), "not a type of step"),
        (given() | {"version": 2}, "format version 2"),
        ({"jobs": []}, "not a plan"),
        (None, "nothing to evaluate"),
    ],
)
def test_a_plan_that_does_not_fit_its_problem_is_refused(plan, words):
    with pytest.raises(ebbway.InvalidInput, match=words):
        ebbway.evaluate_fleet_plan(on_a_line([{}]), plan)


@pytest.mark.parametrize("seed", range(25))
def test_replanning_a_random_problem_keeps_the_past_and_loses_no_stop(seed):
    problem, now_s = random_problem(seed), 500 * (seed % 13)
    before = planned(problem, seconds=0.01)
    after = replanned(problem, before, now_s, balance=seed % 2)

    def past(plan):
        steps = [(route["vehicle"], step) for route in plan["routes"] for step in route["steps"]]
        return [(id, step["type"], step.get("id"), step["arrival"]) for id, step in steps if step["arrival"] < now_s]

    assert past(after) == past(before)
    assert (after["summary"]["priority"], len(served(after))) >= (before["summary"]["priority"], len(served(before)))


def test_goods_stay_on_their_vehicle_and_a_new_delivery_needs_one_at_the_depot():
    problem = on_a_line([{"delivery": [1], "service": 100}] * 3, [{"capacity": [9], "end_index": None}])
    before = planned(problem)
    problem["jobs"] += [{"id": 4, "location_index": 4, "delivery": [1]}, {"id": 5, "location_index": 2, "pickup": [1]}]
    del problem["jobs"][1]  # cancelled
    assert [stop["id"] for stop in replanned(problem, before, 150)["unassigned"]] == [4]
    problem["vehicles"].append({"id": 2, "start_index": 0, "capacity": [9]})
    after = replanned(problem, before, 150)
    assert (tours(after)[1][0], 3 in tours(after)[1], 4 in tours(after)[2]) == (1, True, True)
    assert after["routes"][1]["steps"][0]["arrival"] == 150
