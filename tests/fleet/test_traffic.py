"""Plans on roads whose travel times change."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

import ebbway
from ebbway.fleet.sample import next_working_day, sample_problem
from ebbway.fleet.travel import RouterTravel
from ebbway.inputs.polylines import decoded
from ebbway.routing.router import Router
from tests.fleet_checker import check_plan, served
from tests.fleet_problems import MONDAY, monday_at, planned, random_problem, tours, town_places
from tests.grid_town import AVENUE, BLOCK_M, SIDE, lon_lat, node


def corner(column, row):
    return [round(float(degrees), 7) for degrees in lon_lat(BLOCK_M * column, BLOCK_M * row)]


def set_speeds(router, tmp_path, pairs, kmh, start_s, valid_s):
    (tmp_path / "live.csv").write_text("".join(f"{a},{b},{kmh}\n{b},{a},{kmh}\n" for a, b in pairs))
    router.apply_speeds(tmp_path / "live.csv", start=datetime.fromtimestamp(start_s, UTC), valid_s=valid_s)


def jam_the_town(router, tmp_path, start_s, valid_s, kmh=6):
    pairs = [(node(a, b), node(a + 1, b)) for a in range(SIDE - 1) for b in range(SIDE)]
    pairs += [(node(a, b), node(a, b + 1)) for a in range(SIDE) for b in range(SIDE - 1)]
    set_speeds(router, tmp_path, pairs, kmh, start_s, valid_s)


def one_van(router, hours, *jobs):
    shift = [monday_at(router, hour) for hour in hours]
    van = {"id": 1, "start": corner(0, AVENUE), "end": corner(0, AVENUE), "time_window": shift}
    return {"vehicles": [van], "jobs": [{"id": id} | job for id, job in enumerate(jobs, 1)]}


@pytest.mark.parametrize("seed", range(9))
def test_a_random_problem_holds_on_the_router_through_a_jam(router, tmp_path, seed):
    jam_the_town(router, tmp_path, monday_at(router, 8.1), 1900)
    problem = random_problem(seed, places=town_places(router, 25, seed), start_s=monday_at(router, 7))
    assert served(planned(problem, router, objective=("time", "distance", "co2")[seed % 3]))


def test_a_plan_holds_even_if_the_tables_are_far_too_hopeful(router):
    class Hopeful(RouterTravel):
        def grid(self, *arguments):
            grid = super().grid(*arguments)
            return grid._replace(durations_s=grid.durations_s / 3)

    problem = random_problem(2, 30, town_places(router, 25), monday_at(router, 7))
    plan = ebbway.plan_fleet(problem, Hopeful(router), seconds=0.05, repeatable=True).as_dict()
    check_plan(problem, plan, router)
    assert len(served(plan)) >= 0.8 * len(served(planned(problem, router)))


def test_a_window_that_only_the_tables_put_out_of_reach_is_served(router):
    class Gloomy(RouterTravel):
        def grid(self, *arguments):
            grid = super().grid(*arguments)
            return grid._replace(durations_s=grid.durations_s + 60)

    start_s = monday_at(router, 8)
    trip = router.route(corner(0, AVENUE), corner(9, 9), depart=MONDAY.replace(hour=8))
    problem = one_van(
        router, (8, 9), {"location": corner(9, 9), "time_windows": [[start_s, start_s + int(trip.duration_s) + 1]]}
    )
    assert not ebbway.plan_fleet(problem, Gloomy(router), seconds=0.05, repeatable=True).unassigned


def test_a_van_waits_for_a_jam_to_clear_if_its_shift_allows(router, tmp_path):
    jam_the_town(router, tmp_path, monday_at(router, 10), 3600)
    route = planned(one_van(router, (10, 13), {"location": corner(11, AVENUE)}), router)["routes"][0]
    assert monday_at(router, 11) <= route["steps"][0]["arrival"] <= monday_at(router, 11.5)
    assert route["duration"] < 600


def test_a_static_plan_is_late_where_ours_is_not(grid, tmp_path):
    router, random = Router(grid), np.random.default_rng(0)
    windows = [[opens := monday_at(router, 8 + random.uniform(0, 1.5)), opens + 600] for _ in range(20)]
    jobs = [
        {"location": place, "time_windows": [window], "service": 120}
        for place, window in zip(town_places(router, 20), windows, strict=True)
    ]
    problem = one_van(router, (7, 12), *jobs)
    problem["vehicles"] = [problem["vehicles"][0] | {"id": id} for id in range(8)]
    static = planned(problem, router)
    assert not ebbway.evaluate_fleet_plan(problem, static, router).late
    jam_the_town(router, tmp_path, monday_at(router, 8.3), 7200)
    late = ebbway.evaluate_fleet_plan(problem, static, router).late
    assert len(late) > 2
    assert all(stop["late_s"] > 0 and stop["id"] in tours(static)[stop["vehicle"]] for stop in late)
    assert not planned(problem, router)["unassigned"]


def test_stops_off_the_map_or_behind_a_closure_have_no_road(router, tmp_path):
    around = [(node(11, 11), node(10, 11)), (node(11, 11), node(11, 10))]
    set_speeds(router, tmp_path, around, 0, monday_at(router, 0), 86_400)
    plan = planned(
        one_van(router, (8, 12), *({"location": corner(*at)} for at in ((3, 3), (90, 90), (11, 11)))), router
    )
    assert tours(plan) == {1: [1]}
    assert [stop["reason"] for stop in plan["unassigned"]] == ["no_road", "no_road"]
    assert "no road within 1000 m" in plan["unassigned"][0]["message"]
    assert "closed" in plan["unassigned"][1]["message"]


def test_relative_times_count_from_the_departure(router):
    source = one_van(router, (8, 12), {"location": corner(11, 0)})
    source["vehicles"][0]["time_window"] = [0, 1500]
    durations = []
    for hour in (3, 8):
        problem = ebbway.read_fleet_problem(source, router, depart=MONDAY.replace(hour=hour))
        plan = ebbway.plan_fleet(problem, router, seconds=0.01)
        check_plan(source, plan.as_dict(), router)
        assert plan.as_dict()["time_zero"] == monday_at(router, hour)
        assert ebbway.evaluate_fleet_plan(source, plan, router).routes == plan.routes
        durations.append(plan.summary["duration"])
    assert durations[0] < durations[1]


@pytest.mark.parametrize("now_hour", [-200, 7.5, 300])
def test_a_van_without_a_shift_sets_out_in_time_whatever_the_day(rush_hour_town, now_hour):
    router = Router(rush_hour_town, clock=lambda: monday_at(router, now_hour))
    problem = one_van(
        router, (0, 0), {"location": corner(5, 5), "time_windows": [[monday_at(router, 8), monday_at(router, 9)]]}
    )
    del problem["vehicles"][0]["time_window"]
    assert (
        monday_at(router, 7.5) <= planned(problem, router)["routes"][0]["steps"][0]["arrival"] <= monday_at(router, 8)
    )


def test_the_line_and_the_co2_are_the_routers(router):
    plan = planned(one_van(router, (8, 8.5), {"location": corner(4, 2), "service": 60}), router)
    (route,), (start, job, _) = plan["routes"], plan["routes"][0]["steps"]
    there = router.route(start["location"], job["location"], depart=datetime.fromtimestamp(start["arrival"], UTC))
    back = router.route(job["location"], start["location"], depart=datetime.fromtimestamp(job["arrival"] + 60, UTC))
    assert route["co2_g"] == plan["summary"]["co2_g"] == round(there.co2_g + back.co2_g)
    assert decoded(route["geometry"]) == pytest.approx(np.array(there.geometry + back.geometry), abs=1e-5)


def test_the_sample_is_planned_but_for_its_piano(router):
    assert next_working_day(date(2026, 12, 18)) == MONDAY.date()
    plan = planned(sample_problem(router.region, MONDAY.date()), router)
    assert [(stop["description"], stop["reason"]) for stop in plan["unassigned"]] == [("A grand piano", "too_heavy")]


def test_replanning_after_a_jam_keeps_what_is_done(router, tmp_path):
    problem, now_s = sample_problem(router.region, MONDAY.date()), monday_at(router, 9)
    before = planned(problem, router)
    jam_the_town(router, tmp_path, now_s, 3 * 3600, kmh=4)
    assert ebbway.evaluate_fleet_plan(problem, before, router).late
    after = ebbway.plan_fleet(
        problem, router, previous=before, done_until=MONDAY.replace(hour=9), seconds=0.1, repeatable=True
    )

    def done(plan):
        steps = [(route["vehicle"], step) for route in plan["routes"] for step in route["steps"]]
        return [(id, step["type"], step.get("id"), step["arrival"]) for id, step in steps if step["arrival"] < now_s]

    assert len(done(before)) > 10
    assert done(after.as_dict()) == done(before)
    assert len(after.late) <= len(before["routes"])  # only a stop that a van is already driving to
    assert len(after.late) + len(after.unassigned) < 10
