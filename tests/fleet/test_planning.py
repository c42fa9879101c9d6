import itertools
import json
import subprocess
import sys
import threading

import numpy as np
import pytest

import ebbway
from ebbway.cancellation import Cancelled, still_wanted
from tests.fleet_checker import check_plan, served
from tests.fleet_problems import on_a_line, planned, random_problem, shipment, tours


@pytest.mark.parametrize("seed", range(40))
def test_a_random_problem_gets_a_plan_that_holds(seed):
    goal = {
        "objective": ("time", "distance", "co2")[seed % 3],
        "balance": seed % 2,
        "balance_by": ("load", "time")[seed % 4 // 2],
    }
    planned(random_problem(seed), seconds=0.02, **goal)


def test_a_problem_of_several_clusters_and_parts_gets_a_plan_that_holds():
    plan = planned(random_problem(3, size=260, fleet=30), seconds=0.3, phases=True)
    assert len(plan["phases"]["clusters"]) > 2
    assert len(served(plan)) > 150


@pytest.mark.parametrize("seed", range(6))
def test_a_small_problem_gets_the_optimum_of_brute_force(seed):
    random = np.random.default_rng(seed)
    durations = random.integers(10, 200, (7, 7)) * (1 - np.eye(7, dtype=int))
    jobs = [{"delivery": [1], "time_windows": [[opens := int(random.integers(300)), opens + 400]]} for _ in range(6)]
    problem = on_a_line(jobs, [{"capacity": [4]}] * 2) | {"matrices": {"car": {"durations": durations.tolist()}}}

    def cost(tour):
        time = 0
        for origin, target in itertools.pairwise([0, *tour]):
            opens, closes = jobs[target - 1]["time_windows"][0]
            if (time := max(time + durations[origin, target], opens)) > closes:
                return np.inf
        return durations[[0, *tour], [*tour, 0]].sum()

    orders = itertools.permutations(range(1, 7))
    best = min(cost(order[:cut]) + cost(order[cut:]) for order in orders for cut in (2, 3))
    assert planned(problem)["summary"]["cost"] == best


def test_the_later_of_two_windows_is_used_when_the_first_is_out_of_reach():
    steps = planned(on_a_line([{"time_windows": [[900, 950], [0, 50]]}]))["routes"][0]["steps"]
    assert [(step["arrival"], step["waiting_time"]) for step in steps] == [(800, 0), (900, 0), (1000, 0)]


def test_a_shipment_is_delivered_before_the_next_fits():
    shipments = [shipment(1, 1, 3, amount=[2]), shipment(2, 2, 4, amount=[2])]
    assert planned(on_a_line([], [{"capacity": [4]}], shipments))["summary"]["cost"] == 800
    assert planned(on_a_line([], [{"capacity": [3]}], shipments))["summary"]["cost"] == 1000


def test_priority_outweighs_the_number_of_stops():
    jobs = [{"delivery": [1]}, {"delivery": [1]}, {"delivery": [2], "priority": 1}]
    plan = planned(on_a_line(jobs, [{"capacity": [2]}]))
    assert tours(plan) == {1: [3]}
    assert [stop["reason"] for stop in plan["unassigned"]] == ["no_room"] * 2


def test_open_ends_cost_nothing_and_each_depot_serves_its_side():
    vehicles = [{"end_index": None}, {"start_index": None, "end_index": 11}]
    plan = planned(on_a_line([{}, {}, {"location_index": 9}, {"location_index": 10}], vehicles))
    assert (tours(plan), plan["summary"]["cost"]) == ({1: [1, 2], 2: [3, 4]}, 400)


def test_a_vehicle_drives_on_while_its_break_is_not_yet_due():
    pause = {"id": 7, "time_windows": [[1000, 1000]], "service": 60}
    problem = on_a_line([{"time_windows": [[100, 100]]}], [{"breaks": [pause]}])
    steps = planned(problem)["routes"][0]["steps"]
    assert [(step["type"], step["arrival"]) for step in steps] == [
        ("start", 0),
        ("job", 100),
        ("break", 200),
        ("end", 1060),
    ]


def test_a_pickup_can_follow_a_break_that_needs_an_empty_vehicle():
    pause = {"id": 7, "time_windows": [[0, 0]], "service": 60, "max_load": [0]}
    plan = planned(
        on_a_line([{"pickup": [1]}], [{"capacity": [2], "breaks": [pause]}], [shipment(5, 2, 3, amount=[1])])
    )
    assert not plan["unassigned"]


def test_vehicle_costs_and_a_matrix_of_costs_choose_the_vehicle():
    vehicles = [{"costs": {"fixed": 500}}, {"costs": {"per_hour": 7200, "per_km": 10, "per_task_hour": 360}}]
    plan = planned(on_a_line([{"service": 100}], vehicles))
    assert (tours(plan), plan["summary"]["cost"]) == ({2: [1]}, 400 + 20 + 10)
    problem = on_a_line([{}, {}], size=3)
    problem["matrices"]["car"]["costs"] = [[0, 9, 1], [1, 0, 9], [9, 1, 0]]
    plan = planned(problem)
    assert (tours(plan), plan["summary"]["cost"], plan["summary"]["duration"]) == ({1: [2, 1]}, 3, 400)
    assert "only for the objective time" in planned(problem, objective="distance")["notes"][0]


def test_for_co2_a_truck_drops_its_heavy_load_first():
    ring = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    for heavy in (1, 2):
        jobs = [{"delivery": [30 if id == heavy else 1]} for id in (1, 2)]
        problem = on_a_line(jobs, [{"capacity": [31], "profile": "truck_40t"}])
        problem["matrices"] = {
            "truck_40t": {"durations": np.multiply(ring, 720).tolist(), "distances": np.multiply(ring, 10_000).tolist()}
        }
        plan = planned(problem, objective="co2")
        assert tours(plan)[1][0] == heavy
        full, empty = 1090, 632  # g/km at 50 km/h
        assert plan["summary"]["cost"] == pytest.approx(10 * (full + 2 * empty + (full - empty) / 31), rel=0.002)


@pytest.mark.parametrize("by", ["load", "time"])
def test_balance_evens_the_tours_at_a_cost(by):
    problem = on_a_line([{"delivery": [1], "service": 1000}] * 10, [{"capacity": [9]}] * 2)
    plain, even = planned(problem), planned(problem, balance=10, balance_by=by)
    assert sorted(map(len, tours(plain).values())) == [1, 9]
    assert sorted(map(len, tours(even).values())) == [5, 5]
    assert even["summary"]["balance"][by] < 0.1 < plain["summary"]["balance"][by]
    assert even["summary"]["cost"] > plain["summary"]["cost"]


def test_each_stop_that_cannot_be_served_has_its_reason():
    jobs = [
        {"delivery": [9]},
        {"skills": [4]},
        {"time_windows": [[0, 250]]},
        {"service": 5000},
        {},
        {"location_index": 11},
    ]
    vehicle = {"capacity": [5], "time_window": [0, 3000], "max_distance": 15_000}
    plan = planned(on_a_line(jobs, [vehicle], [shipment(8, 1, 2, amount=[6])]))
    assert tours(plan) == {1: [5]}
    assert [(stop["id"], stop["reason"]) for stop in plan["unassigned"]] == [
        *((1, "too_heavy"), (2, "no_skill"), (3, "window"), (4, "window"), (6, "no_room")),
        *((8, "too_heavy"), (8, "too_heavy")),
    ]
    assert "50 s late for job 3" in plan["unassigned"][2]["message"]
    assert "max_distance" in plan["unassigned"][4]["message"]


def test_nothing_to_serve_is_a_plan_too():
    plan = planned(on_a_line([{"skills": [1]}]), phases=True, balance=1)
    assert (plan["routes"], plan["summary"]["cost"]) == ([], 0)


def test_timestamps_and_vehicles_without_shifts_work_on_matrices():
    plan = planned(on_a_line([{"time_windows": [[1_800_000_000, 1_800_000_600]]}, {}]))
    assert plan["summary"]["working_time"] == 400


def test_a_seed_fixes_a_repeatable_plan():
    problem = random_problem(5, size=60)
    first, again, other = (planned(problem, seed=seed)["routes"] for seed in (1, 1, 2))
    assert first == again != other


def test_plans_on_the_way_hold_and_finishing_early_keeps_the_best():
    problem, finish, plans = random_problem(7, size=200), threading.Event(), []

    def take(plan):
        plans.append(plan.as_dict())
        finish.set()

    final = ebbway.plan_fleet(problem, seconds=3, on_plan=take, finish=finish).as_dict()
    check_plan(problem, plans[0])
    assert final["routes"] == plans[0]["routes"]


def test_cancelling_ends_a_long_search():
    stages = []
    token = still_wanted.set(lambda: "Making tours within clusters" not in stages)
    try:
        with pytest.raises(Cancelled):
            ebbway.plan_fleet(
                random_problem(7, size=200), seconds=3600, progress=lambda stage, done: stages.append(stage)
            )
    finally:
        still_wanted.reset(token)


def test_the_search_stops_when_the_clock_says_so(monkeypatch):
    """The clock is a counter, so the machine's load does not matter."""
    ticks = itertools.count()
    monkeypatch.setattr("ebbway.fleet.solver.budget.time", type("Clock", (), {"monotonic": lambda: next(ticks) / 100}))
    ebbway.plan_fleet(random_problem(7, size=100), seconds=3)
    assert 2.5 < next(ticks) / 100 < 3.1


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(random_problem(1, size=150)))
    (tmp_path / "script.py").write_text("import ebbway\nprint(ebbway.plan_fleet('problem.json', seconds=0.2))\n")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.stdout.count("FleetPlan("), done.stderr) == (1, "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seconds": 0}, "not a time limit"),
        ({"seconds": float("nan")}, "not a time limit"),
        ({"seconds": 1e6}, "limit of 3,600 seconds"),
        ({"objective": "fun"}, "time, distance, co2"),
        ({"balance": -1}, "from 0 to 100"),
        ({"balance_by": "age"}, "load, time"),
        ({"seed": 0.5}, "not a seed"),
        ({"done_until": 5}, "give the earlier plan"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ebbway.EbbwayError, match=words):
        ebbway.plan_fleet(on_a_line([{}]), **options)
