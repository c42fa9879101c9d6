"""A plan as VROOM's JSON, with our additions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from ebbway.fleet.driving import DrivenTour, Violation, Visit
from ebbway.fleet.files.given import PLAN_VERSION
from ebbway.fleet.goal import Goal
from ebbway.fleet.problem import ANY_TIME, Costs, Problem, Site
from ebbway.inputs.polylines import encoded

Document = dict[str, Any]
_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "working_time", "distance", "co2_g")


def document_of(
    problem: Problem, goal: Goal, tours: Sequence[DrivenTour], reason: Callable[[int], tuple[str, str]], geometry: bool
) -> Document:
    """`reason` gives the code and the words for an unassigned task, by its number."""
    writer = _Writer(problem, goal, geometry and bool(problem.places))
    routes = [writer.route(tour) for tour in tours]
    served = {task for tour in tours for task in tour.tasks}
    unassigned = [
        writer.label(task.kind, task, task.site) | dict(zip(("reason", "message"), reason(number), strict=True))
        for number, task in enumerate(problem.tasks)
        if task not in served
    ]
    summary: Document = {"routes": len(routes), "unassigned": len(unassigned)}
    summary |= {key: writer.number(_total(route[key] for route in routes)) for key in _SUMMED}
    for key in ("delivery", "pickup") if problem.dimensions else ():
        summary[key] = _amounts(sum((np.array(route[key]) for route in routes), np.zeros(problem.dimensions)))
    summary |= {"amount": summary["delivery"]} if problem.dimensions else {}  # its older name
    summary["violations"] = writer.summed([violation for route in routes for violation in route["violations"]])
    summary["balance"] = {"load": _spread(map(_load_share, tours)), "time": _spread(r["working_time"] for r in routes)}
    late = [
        {"type": step["type"], "id": step.get("id"), "vehicle": route["vehicle"], "late_s": violation["duration"]}
        for route in routes
        for step in route["steps"]
        for violation in step["violations"]
        if violation["cause"] == "delay"
    ]
    notes = []
    if goal.objective != "time" and _has_own_costs(problem):
        notes.append(f"the file's costs count only for the objective time, not for {goal.objective}")
    return {
        "code": 0,
        "version": PLAN_VERSION,
        "objective": goal.objective,
        "time_zero": writer.number(problem.zero_s),
        "timezone": problem.zone,
        "read_at": writer.number(problem.depart_s),
        "plane": problem.benchmark,
        "summary": summary,
        "unassigned": unassigned,
        "late": late,
        "notes": notes,
        "routes": routes,
    }


class _Writer:
    def __init__(self, problem: Problem, goal: Goal, geometry: bool) -> None:
        self._problem, self._goal, self._geometry = problem, goal, geometry

    def number(self, value: float | None) -> float | None:
        """Whole numbers, as VROOM's clients expect, except in a benchmark's units."""
        return None if value is None else round(float(value), 1) if self._problem.benchmark else round(value)

    def label(self, kind: str, stop: Any, site: Site | None) -> Document:
        label: Document = {"type": kind} | ({"id": stop.id} if stop else {})
        if stop and stop.description:
            label["description"] = stop.description
        if site and site.location:
            label["location"] = list(site.location)
        if site and self._problem.matrices:
            label["location_index"] = site.row
        return label

    def route(self, tour: DrivenTour) -> Document:
        vehicle, visits, tasks = tour.vehicle, tour.visits, tour.tasks
        totals: dict[str, float | None] = {"duration": 0.0, "distance": 0.0, "co2_g": 0.0}
        steps, first_site = [], next(filter(None, (visit.site for visit in visits)), None)
        for visit in visits:
            totals = {key: _total([totals[key], added]) for key, added in zip(totals, visit.trip[:3], strict=True)}
            steps.append(self._step(visit, visit.site or first_site, totals))
        sums = {
            "setup": sum(visit.setup_s for visit in visits),
            "service": sum(visit.service_s for visit in visits),
            "waiting_time": sum(visit.waiting_s for visit in visits),
            "working_time": visits[-1].arrival_s - visits[0].arrival_s,
        }
        route: Document = {"vehicle": vehicle.id, "cost": self.number(self._cost(tour, totals))}
        route |= {"description": vehicle.description} if vehicle.description else {}
        route |= {key: self.number(value) for key, value in (totals | sums).items()}
        route["priority"] = sum(task.priority for task in tasks)
        for key in ("delivery", "pickup") if self._problem.dimensions else ():
            route[key] = _amounts(
                sum((np.array(getattr(task, key)) for task in tasks), np.zeros(len(vehicle.capacity)))
            )
        route |= {"amount": route["delivery"]} if self._problem.dimensions else {}
        violations = [violation for step in steps for violation in step["violations"]]
        route["violations"] = self.summed(violations + [{"cause": "missing_break"}] * tour.missing_breaks)
        route["steps"] = steps
        if self._geometry:
            lines = [visit.trip.points for visit in visits if visit.trip.points is not None]
            route["geometry"] = encoded(np.concatenate(lines) if lines else np.array([steps[0]["location"]] * 2))
        return route

    def summed(self, violations: list[Violation]) -> list[Violation]:
        by_cause: dict[str, Violation] = {}
        for violation in violations:
            total = by_cause.setdefault(violation["cause"], {"cause": violation["cause"]})
            if "duration" in violation:
                total["duration"] = self.number(total.get("duration", 0) + violation["duration"])
        return list(by_cause.values())

    def _step(self, visit: Visit, site: Site | None, totals: Mapping[str, float | None]) -> Document:
        step = self.label(visit.kind, visit.stop, site)
        times = {
            "arrival": visit.arrival_s,
            "waiting_time": visit.waiting_s,
            "setup": visit.setup_s,
            "service": visit.service_s,
        }
        step |= {key: self.number(value) for key, value in {**times, **totals}.items() if value is not None}
        if visit.stop and visit.stop.windows != ANY_TIME:
            bounds = [
                (opens, min(closes, 2**32 - 1) if closes == inf else closes) for opens, closes in visit.stop.windows
            ]
            step["time_windows"] = [[self.number(opens), self.number(closes)] for opens, closes in bounds]
        if visit.kind == "job":
            step["job"] = step["id"]
        if self._problem.dimensions:
            step["load"] = _amounts(visit.load)
        step["violations"] = [
            violation | {"duration": self.number(violation["duration"])} if "duration" in violation else violation
            for violation in visit.violations
        ]
        return step

    def _cost(self, tour: DrivenTour, totals: Mapping[str, float | None]) -> float | None:
        if self._goal.objective != "time":
            return totals["distance" if self._goal.objective == "distance" else "co2_g"]
        costs, given = tour.vehicle.costs, self._problem.matrices.get(tour.vehicle.profile)
        acting_s = sum(visit.setup_s + visit.service_s for visit in tour.visits if visit.kind != "break")
        if given and given.costs is not None:
            sites = [
                site for site in (tour.vehicle.start, *(task.site for task in tour.tasks), tour.vehicle.end) if site
            ]
            travel = float(given.costs[[site.row for site in sites[:-1]], [site.row for site in sites[1:]]].sum())
        else:
            travel = (totals["duration"] or 0) * costs.per_hour / 3600 + (totals["distance"] or 0) * costs.per_km / 1000
        return costs.fixed + travel + acting_s * costs.per_task_hour / 3600


def _has_own_costs(problem: Problem) -> bool:
    in_matrices = any(given.costs is not None for given in problem.matrices.values())
    return in_matrices or any(vehicle.costs != Costs() for vehicle in problem.vehicles)


def _total(values: Iterable[float | None]) -> float | None:
    known = list(values)
    return None if None in known else sum(filter(None, known))


def _amounts(amounts: Iterable[float]) -> list[float]:
    return [int(amount) if amount.is_integer() else amount for amount in (round(float(each), 6) for each in amounts)]


def _load_share(tour: DrivenTour) -> float:
    """All that a tour carries, as a share of the first capacity; without capacities, its number of stops."""
    if not any(tour.vehicle.capacity[:1]):
        return len(tour.tasks)
    return (
        sum(task.pickup[0] + task.delivery[0] * (task.kind == "job") for task in tour.tasks) / tour.vehicle.capacity[0]
    )


def _spread(values: Iterable[float]) -> float:
    """The standard deviation over the mean: 0 if all are even."""
    array = np.fromiter(values, np.float64)
    return round(float(array.std() / array.mean()), 3) if array.any() else 0.0
