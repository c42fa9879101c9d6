"""Problems for the fleet planner's tests, as VROOM's JSON."""

from datetime import datetime

import numpy as np

from ebbway.fleet.planner import plan_fleet
from ebbway.fleet.sample import street_places
from tests.fleet_checker import check_plan

MONDAY = datetime(2026, 12, 21)


def planned(problem, router=None, **options):
    """A plan's JSON, checked."""
    plan = plan_fleet(problem, router, **{"seconds": 0.05, "repeatable": True} | options).as_dict()
    check_plan(problem, plan, router)
    return plan


def tours(plan):
    return {route["vehicle"]: [step["id"] for step in route["steps"] if "id" in step] for route in plan["routes"]}


def on_a_line(jobs, vehicles=({},), shipments=(), size=12):
    """Places are 100 s and 1 km apart. Job n is at place n, and vehicles start and end at place 0, unless they say."""
    apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return {
        "vehicles": [{"id": id, "start_index": 0, "end_index": 0} | each for id, each in enumerate(vehicles, 1)],
        "jobs": [{"id": id, "location_index": id} | each for id, each in enumerate(jobs, 1)],
        "shipments": list(shipments),
        "matrices": {"car": {"durations": (100 * apart).tolist(), "distances": (1000 * apart).tolist()}},
    }


def shipment(id, origin, target, **shared):
    return {"pickup": {"id": id, "location_index": origin}, "delivery": {"id": id, "location_index": target}, **shared}


def random_problem(seed, size=None, places=None, start_s=0, fleet=None):
    """Every feature, each with some chance. Its own matrices are not symmetric, and break the triangle inequality."""
    random = np.random.default_rng(seed)
    size, dimensions = size or int(random.integers(3, 30)), int(random.integers(3))
    place_count = len(places) if places else size

    def whole(low, high):
        return int(random.integers(low, high + 1))

    def maybe(chance, **fields):
        return fields if random.random() < chance else {}

    def at(key):
        row = whole(0, place_count - 1)
        return {key: places[row]} if places else {f"{key}_index": row}

    def amounts(most):
        return [whole(0, most) for _ in range(dimensions)]

    def stop(id):
        windows = [[opens := start_s + whole(0, 3000) + 4000 * at, opens + whole(0, 900)] for at in range(whole(1, 3))]
        timed = maybe(0.6, time_windows=windows) | maybe(0.3, setup=whole(1, 90))
        return (
            {"id": id, "service": whole(0, 300)} | at("location") | timed | maybe(0.2, service_per_type={"slow": 400})
        )

    def demands():
        return maybe(0.2, skills=[whole(1, 2)]) | maybe(0.2, priority=whole(1, 100))

    vehicles = []
    for id in range(1, 1 + (fleet or whole(1, 2 + size // 8))):
        opens = start_s + whole(0, 1500)
        breaks = [
            {"id": at, "time_windows": [[opens + 2500 * at, opens + 2500 * at + whole(0, 1500)]], "service": 300}
            | maybe(0.3 * bool(dimensions), max_load=amounts(15))
            for at in range(1, whole(2, 3))
        ]
        ends = [at("start") | at("end"), at("start"), at("end")][int(random.choice(3, p=[0.6, 0.2, 0.2]))]
        vehicles.append(
            {
                "id": id,
                "capacity": [10 + each for each in amounts(25)],
                "time_window": [opens, opens + whole(7000, 12_000)],
            }
            | ends
            | maybe(0.5, skills=[1, whole(1, 2)])
            | maybe(0.4, breaks=breaks)
            | maybe(0.3, type="slow")
            | maybe(0.2, speed_factor=float(random.choice([0.75, 1.3])))
            | maybe(0.2, max_tasks=whole(1, 9))
            | maybe(0.2, max_travel_time=whole(500, 3000))
            | maybe(0.2, max_distance=whole(3000, 20_000))
            | maybe(0.3, costs={"fixed": whole(0, 900), "per_km": whole(0, 50), "per_task_hour": whole(0, 900)})
        )
    shipments = [
        {"pickup": stop(id), "delivery": stop(id), "amount": amounts(9)} | demands()
        for id in range(whole(0, size // 4))
    ]
    jobs = [stop(id) | demands() | {"delivery": amounts(6)} | maybe(0.3, pickup=amounts(6)) for id in range(size)]
    problem = {"vehicles": vehicles, "jobs": jobs, "shipments": shipments}
    if places:
        return problem
    points = random.uniform(0, 600, (size, 2))
    durations = np.linalg.norm(points[:, None] - points, axis=2) * random.uniform(0.6, 1.6, (size, size))
    return problem | {
        "matrices": {
            "car": {"durations": durations.astype(int).tolist(), "distances": (9 * durations).astype(int).tolist()}
        }
    }


def town_places(router, count, seed=0):
    return street_places(router.region, count, np.random.default_rng(seed), 1.0)


def monday_at(router, hour):
    return int(MONDAY.replace(tzinfo=router.region.zone).timestamp() + 3600 * hour)
