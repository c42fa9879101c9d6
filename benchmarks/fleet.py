"""The fleet planner beside PyVRP and VROOM, and in traffic. `python -m benchmarks.fleet PART` runs one part."""

import argparse
import json
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import ebbway
from benchmarks import fleet_traffic
from benchmarks.data import DATA
from benchmarks.measure import print_table
from benchmarks.peers.environment import worker
from ebbway.fleet.planner import compile_kernels
from ebbway.parallel import core_count, in_parallel


def small(time_share: float) -> None:
    files, seconds = _instances(large=False), 5 * time_share
    with worker("vroom_worker.py") as vroom, tempfile.TemporaryDirectory() as scratch:

        def by_vroom(file: Path) -> float:
            (path := Path(scratch) / "problem.json").write_text(json.dumps(_for_vroom(file)))
            found = vroom.call("solve", path=str(path), seconds=seconds, threads=core_count())
            return np.inf if found["unassigned"] else found["cost"] / 10

        peers = {"PyVRP": [_by_pyvrp(file, seconds) for file in files], "VROOM": [by_vroom(file) for file in files]}
    _compare(f"100 customers in {seconds:g} s", files, seconds, peers)


def large(time_share: float) -> None:
    """PyVRP uses one core, so it works on as many instances at a time as there are cores."""
    files, seconds = _instances(large=True), 60 * time_share
    peers = {"PyVRP": in_parallel(lambda file: _by_pyvrp(file, seconds), files)}
    _compare(f"1,000 customers in {seconds:g} s", files, seconds, peers)


def _instances(large: bool) -> list[Path]:
    return [file for file in sorted((DATA / "vrptw").glob("*.vrp")) if ("_10_" in file.name) == large]


def _by_pyvrp(file: Path, seconds: float) -> float:
    return pyvrp.solve(pyvrp.read(file, "dimacs"), MaxRuntime(seconds), collect_stats=False).cost() / 10


def _for_vroom(file: Path) -> dict:
    """In tenths, since VROOM takes whole numbers."""
    problem = ebbway.read_fleet_problem(file)

    def tenths(values: object) -> list:
        return np.rint(np.multiply(values, 10)).astype(int).tolist()

    fleet = [
        {
            "id": van.id,
            "start_index": 0,
            "end_index": 0,
            "capacity": tenths(van.capacity),
            "time_window": tenths(van.shift),
        }
        for van in problem.vehicles
    ]
    jobs = [
        {"id": task.id, "location_index": task.site.row, "service": tenths(task.service_s)}
        | {"delivery": tenths(task.delivery), "time_windows": tenths(task.windows)}
        for task in problem.tasks
    ]
    return {
        "vehicles": fleet,
        "jobs": jobs,
        "matrices": {"car": {"durations": tenths(problem.matrices["car"].durations_s)}},
    }


def _compare(title: str, files: list[Path], seconds: float, peers: dict[str, list[float]]) -> None:
    ours, longest_s = [], 0.0
    for file in files:
        started_s = time.perf_counter()
        plan = ebbway.plan_fleet(file, seconds=seconds)
        longest_s = max(longest_s, time.perf_counter() - started_s)
        ours.append(_cost_by_pyvrp(file, plan))
    best = np.array([float(re.findall(r"Cost:? (\S+)", file.with_suffix(".sol").read_text())[0]) for file in files])
    gaps = np.array([ours, *peers.values()]).T / best[:, None] - 1
    rows = [[file.stem, *(f"{gap:.2%}" for gap in row)] for file, row in zip(files, gaps, strict=True)]
    rows.append(["mean", *(f"{gap:.2%}" for gap in gaps.mean(axis=0))])
    print_table(f"{title}: gap to the best known solution", ["instance", "Ebbway", *peers], rows)
    ratio = gaps[:, 0].mean() / gaps[:, 1].mean()
    print(
        f"\nEbbway's gap is {ratio:.2f} of PyVRP's. Its longest call took {longest_s:.2f} s, on {core_count()} cores."
    )


def _cost_by_pyvrp(file: Path, plan: ebbway.FleetPlan) -> float:
    """Let the peer judge our tours."""
    tours = [[step["id"] - 1 for step in route["steps"] if step["type"] == "job"] for route in plan.routes]
    solution = pyvrp.Solution(pyvrp.read(file, "dimacs"), tours)
    return solution.distance() / 10 if solution.is_feasible() and solution.is_complete() else np.inf


PARTS = {"small": small, "large": large, "rush": fleet_traffic.rush, "goals": fleet_traffic.goals}
EXTRA_PARTS = {"scale": fleet_traffic.scale}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=[*PARTS, *EXTRA_PARTS], help=f"default: {', '.join(PARTS)}")
    parser.add_argument("--time-share", type=float, default=1.0, help="of each time limit, for a quick check")
    arguments = parser.parse_args()
    compile_kernels()
    for name in [arguments.part] if arguments.part else PARTS:
        (PARTS | EXTRA_PARTS)[name](arguments.time_share)


if __name__ == "__main__":
    main()
