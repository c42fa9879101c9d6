"""The parts of the fleet benchmark that run on metro, whose speed curves are assigned to roads artificially."""

import resource
import time
from datetime import timedelta

import numpy as np

import ebbway
from benchmarks.data import MIDNIGHT, region_folder
from benchmarks.measure import print_table
from ebbway.fleet.sample import street_places
from ebbway.fleet.travel import RouterTravel

SHIFT_HOURS = (6.5, 11.5)


def morning(router: ebbway.Router, stops: int, profile: str = "medium_diesel_van", windows: bool = True) -> dict:
    """Seeded deliveries from one depot, each with a window of 45 minutes between 07:00 and 10:30."""
    random = np.random.default_rng(1)
    depot, *places = street_places(router.region, stops + 1, random, reach_degrees=0.12)
    midnight_s = int(MIDNIGHT.replace(tzinfo=router.region.zone).timestamp())
    shift = [midnight_s + int(3600 * hour) for hour in SHIFT_HOURS]
    van = {"profile": profile, "start": depot, "end": depot, "capacity": [100], "time_window": shift}
    jobs = []
    for id, place in enumerate(places):
        opens = midnight_s + 7 * 3600 + 900 * int(random.integers(12))
        job = {"id": id, "location": place, "service": 240, "delivery": [int(random.integers(1, 10))]}
        jobs.append(job | ({"time_windows": [[opens, opens + 2700]]} if windows else {}))
    return {"vehicles": [van | {"id": id} for id in range(stops // (8 if windows else 15))], "jobs": jobs}


def rush(time_share: float) -> None:
    router = _metro()
    problem, free_flow = morning(router, 300), ebbway.Router.open(region_folder("metro-free-flow"))
    places = [problem["vehicles"][0]["start"], *(job["location"] for job in problem["jobs"])]
    departs = [MIDNIGHT + timedelta(hours=hour) for hour in np.arange(SHIFT_HOURS[0], SHIFT_HOURS[1] - 0.9, 0.5)]
    matrices = {
        "static, at free flow": free_flow.matrix(places).durations_s,
        "static, at the morning's mean": router.matrix(places, depart=departs).durations_s.mean(axis=0),
    }
    started_s = time.perf_counter()
    plans = {"time-dependent": ebbway.plan_fleet(problem, router, seconds=60 * time_share).as_dict()}
    taken_s = time.perf_counter() - started_s
    for name, durations_s in matrices.items():
        plans[name] = _leaving_early(ebbway.plan_fleet(_on_matrix(problem, durations_s), seconds=15 * time_share))
    rows = []
    for name, plan in plans.items():
        driven = ebbway.evaluate_fleet_plan(problem, plan, router, geometry=False)
        late_s = [stop["late_s"] for stop in driven.late if stop["type"] == "job"]
        rows.append([name, len(late_s), f"{max(late_s, default=0) / 60:.0f} min", *_figures(driven)])
    print_table(
        "300 stops on metro, all driven in the morning's traffic", ["plan", "late stops", "latest", *_FIGURES], rows
    )
    print(f"\nThe time-dependent plan took {taken_s:.1f} s, its travel times included.")


def goals(time_share: float) -> None:
    router, rows = _metro(), []
    for label, profile, options in (
        ("vans: time", "medium_diesel_van", {}),
        ("vans: CO2", "medium_diesel_van", {"objective": "co2"}),
        ("vans: time, load balanced", "medium_diesel_van", {"balance": 1}),
        ("vans: time, working time balanced", "medium_diesel_van", {"balance": 1, "balance_by": "time"}),
        ("40 t trucks: time", "truck_40t", {}),
        ("40 t trucks: CO2", "truck_40t", {"objective": "co2"}),
    ):
        problem = morning(router, 90, profile, windows=False)
        plan = ebbway.plan_fleet(problem, router, seconds=10 * time_share, **options)
        rows.append([label, *_figures(plan), *(f"{spread:.0%}" for spread in plan.summary["balance"].values())])
    print_table(
        "90 stops without windows on metro", ["objective", *_FIGURES, "spread of load", "of working time"], rows
    )


def scale(time_share: float) -> None:
    router, rows = _metro(), []
    for stops, seconds in ((300, 30 * time_share), (3000, 180 * time_share)):
        problem, started_s = morning(router, stops), time.perf_counter()
        plan = ebbway.plan_fleet(problem, router, seconds=seconds)
        taken_s, loading_s = time.perf_counter() - started_s, plan.summary["computing_times"]["loading"] / 1000
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append(
            [
                stops,
                *(f"{each:.0f} s" for each in (seconds, taken_s, loading_s)),
                f"{peak_mb:,.0f} MB",
                len(plan.late),
                *_figures(plan),
            ]
        )
    print_table(
        "Ten times the stops on metro",
        ["stops", "limit", "taken", "for travel times", "peak memory", "late", *_FIGURES],
        rows,
    )


def _metro() -> ebbway.Router:
    router = ebbway.Router.open(region_folder("metro"))
    RouterTravel(router).prepare()
    return router


def _on_matrix(problem: dict, durations_s: np.ndarray) -> dict:
    vehicles = [van | {"start_index": 0, "end_index": 0, "profile": "car"} for van in problem["vehicles"]]
    jobs = [job | {"location_index": row} for row, job in enumerate(problem["jobs"], 1)]
    durations = np.ceil(np.minimum(durations_s, 1e6)).astype(int).tolist()
    return {"vehicles": vehicles, "jobs": jobs, "matrices": {"car": {"durations": durations}}}


def _leaving_early(plan: ebbway.FleetPlan) -> dict:
    """The order of the stops alone. Vehicles then set out when their shifts begin, which makes the fewest late."""
    return {
        "routes": [
            {"vehicle": route["vehicle"], "steps": [{"type": "job", "id": step["id"]} for step in route["steps"][1:-1]]}
            for route in plan.routes
        ]
    }


_FIGURES = ["unassigned", "vehicles", "driving", "distance", "CO2"]


def _figures(plan: ebbway.FleetPlan) -> list:
    summary = plan.summary
    amounts = (
        f"{summary['duration'] / 3600:.2f} h",
        f"{summary['distance'] / 1000:,.0f} km",
        f"{summary['co2_g'] / 1000:,.1f} kg",
    )
    return [summary["unassigned"], summary["routes"], *amounts]
