"""Checks a plan against its problem, both as VROOM's JSON. It shares no code with the planner."""

from datetime import UTC, datetime
from itertools import pairwise
from math import inf

import pytest

TASKS = ("job", "pickup", "delivery")


def on_matrices(problem):
    def travel(vehicle, origin, target, time_s):
        given = problem["matrices"][vehicle.get("profile", "car")]
        distance = given["distances"][origin][target] if "distances" in given else 0
        return given["durations"][origin][target] / vehicle.get("speed_factor", 1), distance

    return travel


def on_router(router, plan):
    def travel(vehicle, origin, target, time_s):
        depart = datetime.fromtimestamp(plan["time_zero"] + time_s, UTC)
        route = router.route(origin, target, depart=depart, vehicle=vehicle.get("profile", "petrol_car"))
        return route.duration_s / vehicle.get("speed_factor", 1), route.distance_m

    return travel


def tasks_of(problem):
    tasks = {("job", job["id"]): job for job in problem.get("jobs", [])}
    for shipment in problem.get("shipments", []):
        shared = {key: shipment[key] for key in ("skills", "priority") if key in shipment}
        for kind, other in (("pickup", "delivery"), ("delivery", "pickup")):
            moved = {kind: shipment["amount"]} if "amount" in shipment else {}
            tasks[kind, shipment[kind]["id"]] = (
                shipment[kind] | shared | moved | {"other": (other, shipment[other]["id"])}
            )
    return tasks


def served(plan):
    return [(step["type"], step["id"]) for route in plan["routes"] for step in route["steps"] if step["type"] in TASKS]


def check_plan(problem, plan, router=None, since_s=-inf):
    """Fail unless the plan keeps every rule, and its figures are true. Legs begun before `since_s` are history."""
    travel = on_router(router, plan) if router else on_matrices(problem)
    tasks, vehicles = tasks_of(problem), {vehicle["id"]: vehicle for vehicle in problem["vehicles"]}
    left_out = [(stop["type"], stop["id"]) for stop in plan["unassigned"]]
    assert sorted(served(plan) + left_out) == sorted(tasks)
    assert all(stop["reason"] and stop["message"] for stop in plan["unassigned"])
    assert len({route["vehicle"] for route in plan["routes"]}) == len(plan["routes"]) == plan["summary"]["routes"]
    for route in plan["routes"]:
        vehicle = vehicles[route["vehicle"]]
        _check_times(vehicle, route, tasks, travel, "_index" if router is None else "", since_s)
        _check_loads(vehicle, route, tasks)
    assert plan["summary"]["unassigned"] == len(left_out)
    assert plan["summary"]["violations"] == plan["late"] == []
    assert plan["summary"]["duration"] == pytest.approx(sum(route["duration"] for route in plan["routes"]))


def _check_times(vehicle, route, tasks, travel, suffix, since_s):
    steps, breaks = route["steps"], {pause["id"]: pause for pause in vehicle.get("breaks", [])}
    assert [step["type"] for step in steps if step["type"] in ("start", "end")] == ["start", "end"]
    assert [step["id"] for step in steps if step["type"] == "break"] == list(breaks)
    slack = 0 if not suffix or vehicle.get("speed_factor", 1) == 1 else 1  # the plan has whole seconds
    opens, closes = vehicle.get("time_window", (0, inf))
    assert opens <= steps[0]["arrival"] <= steps[-1]["arrival"] <= closes
    here = served_at = vehicle.get(f"start{suffix}")
    driven_s = distance_m = 0
    for before, step in pairwise(steps):
        leave_s = before["arrival"] + before["waiting_time"] + before["setup"] + before["service"]
        stop = breaks[step["id"]] if step["type"] == "break" else tasks.get((step["type"], step.get("id")), {})
        target = vehicle.get(f"end{suffix}") if step["type"] == "end" else stop.get(f"location{suffix}")
        if step["type"] == "break" and here is not None:
            target = step[f"location{suffix}"]
        stays = here is None or target is None or (here == target and "break" in (before["type"], step["type"]))
        duration_s, metres = (0, 0) if stays else travel(vehicle, here, target, leave_s)
        if leave_s >= since_s:
            assert -slack - 1e-6 <= step["arrival"] - leave_s - duration_s < 1 + slack
        here, driven_s, distance_m = (
            here if target is None else target,
            driven_s + step["arrival"] - leave_s,
            distance_m + metres,
        )
        begin_s = step["arrival"] + step["waiting_time"]
        assert any(early <= begin_s <= late for early, late in stop.get("time_windows", [(0, inf)])), step
        assert step["service"] == stop.get("service_per_type", {}).get(vehicle.get("type"), stop.get("service", 0))
        if step["type"] in TASKS:
            setup_s = stop.get("setup_per_type", {}).get(vehicle.get("type"), stop.get("setup", 0))
            assert step["setup"] == (0 if served_at == target else setup_s)
            served_at = target
    assert route["duration"] == pytest.approx(driven_s, abs=slack * len(steps) + 1e-6)
    assert route["duration"] <= vehicle.get("max_travel_time", inf)
    assert distance_m <= vehicle.get("max_distance", inf)
    if distance_m and since_s == -inf:
        assert route["distance"] == pytest.approx(distance_m, abs=0.51)


def _check_loads(vehicle, route, tasks):
    stops = [(step["type"], step["id"]) for step in route["steps"] if step["type"] in TASKS]
    assert len(stops) <= vehicle.get("max_tasks", inf)
    for position, key in enumerate(stops):
        assert set(tasks[key].get("skills", [])) <= set(vehicle.get("skills", []))
        if other := tasks[key].get("other"):
            assert other in (stops[position:] if key[0] == "pickup" else stops[:position])
    limits = {pause["id"]: pause.get("max_load") for pause in vehicle.get("breaks", [])}
    for dimension, capacity in enumerate(vehicle.get("capacity", [])):

        def amount(key, kind, dimension=dimension):
            return tasks[key][kind][dimension] if kind in tasks[key] else 0

        load = sum(amount(key, "delivery") for key in stops if key[0] == "job")
        for step in route["steps"]:
            if step["type"] in TASKS:
                load += amount((step["type"], step["id"]), "pickup") - amount((step["type"], step["id"]), "delivery")
            assert step["load"][dimension] == load <= capacity
            if step["type"] == "break" and limits[step["id"]]:
                assert load <= limits[step["id"]][dimension]
