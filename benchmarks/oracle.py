"""The distance oracle's size, speed and error by its number of landmarks."""

import sys

import numpy as np

import ebbway
from benchmarks.data import region_folder, trips
from benchmarks.measure import duration_text, print_table
from benchmarks.planning import cpu_seconds, plain_seconds
from ebbway.oracle.build import OraclePlan
from ebbway.oracle.tables import Tables

LANDMARKS = {"porto": (32, 128, 512), "metro": (16, 32, 64, 128)}
EFFORTS = ({}, {"landmarks": 1}, {"landmarks": 4}, {"budget": 4})  # the others only with the usual number of landmarks


def first_of(tables: Tables, count: int) -> Tables:
    """The oracle of the first landmarks: they are chosen one after the other."""
    profiles = (len(tables.first_point) - 1) // len(tables.landmark_road) * count
    first_point = tables.first_point[: profiles + 1]
    return Tables(tables.landmark_road[:count], tables.unit_s[:count], first_point, tables.points[: first_point[-1]])


def measure(name: str, tables: Tables, build_s: float) -> None:
    router, asked, rows = ebbway.Router.open(region_folder(name)), trips(name, 500), []
    router.warm_up()
    truth_s = np.array([router.route(a, b, depart=when, method="exact").duration_s for a, b, when in asked])
    plain = np.median([plain_seconds(router, trip) for trip in asked[:150]])
    for count in LANDMARKS[name]:
        part = first_of(tables, count)
        oracle = ebbway.Oracle(router.region, part)
        for effort in EFFORTS if count == 128 else EFFORTS[:1]:
            for _ in range(2):  # the first round warms the caches
                timed = [cpu_seconds(oracle.estimate, a, b, depart=when, **effort) for a, b, when in asked]
            seconds = np.median([spent for spent, _ in timed])
            error = np.abs(np.array([found.duration_s for _, found in timed]) / truth_s - 1)
            rows.append(
                (
                    count,
                    ", ".join(f"`{option}={value}`" for option, value in effort.items()),
                    f"{sum(array.nbytes for array in part) / 1e6:,.0f} MB",
                    duration_text(build_s * count / max(LANDMARKS[name])),
                    duration_text(seconds),
                    f"{plain / seconds:.0f}",
                    *(f"{each:.2%}" for each in (error.mean(), np.percentile(error, 99))),
                )
            )
    header = ("landmarks", "option", "size", "CPU time to build", "median", "speed over `plain`", "mean error", "p99")
    print_table(f"The oracle on {name}, where `plain` takes {duration_text(plain)}", header, rows)


if __name__ == "__main__":
    for each in sys.argv[1:] or LANDMARKS:
        plan = OraclePlan(ebbway.Router.open(region_folder(each)).region, max(LANDMARKS[each]))
        spent, built = cpu_seconds(plan.build)
        measure(each, built, spent)
