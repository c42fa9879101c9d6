"""Planning a fleet: travel times, clusters, tours, and the drive that proves them."""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.fleet.document import document_of
from ebbway.fleet.driving import Driver
from ebbway.fleet.evaluation import PlanSource, document_in, problem_in
from ebbway.fleet.files.given import GivenTour, given_tours
from ebbway.fleet.files.reading import ProblemSource
from ebbway.fleet.files.vroom import problem_from_vroom
from ebbway.fleet.goal import Goal, goal_for
from ebbway.fleet.modelling import model_of, plane_of, weigh_balance
from ebbway.fleet.plan import FleetPlan
from ebbway.fleet.problem import Problem
from ebbway.fleet.reasons import Reasons
from ebbway.fleet.resuming import begun_tours, resume, starting_tours
from ebbway.fleet.settling import Settler
from ebbway.fleet.solver.budget import Budget
from ebbway.fleet.solver.model import Tour, bare_tours
from ebbway.fleet.solver.phases import Phases, three_phases
from ebbway.fleet.solver.search import Search
from ebbway.fleet.solver.workbench import Workbench
from ebbway.fleet.timetable import travel_tables
from ebbway.fleet.travel import Travel, travel_of
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import Limit
from ebbway.inputs.times import unix_seconds
from ebbway.progress import Progress, silent

if TYPE_CHECKING:
    from ebbway.routing.router import Router

SECONDS = Limit(3600, "seconds")
DEFAULT_SECONDS = 10.0
IMPROVING = "Improving the tours"  # the stage that takes most of the time
_FIRST_TOURS_SHARE = 0.08
_DRIVING_SHARE = 0.1  # of the time, at most, for driving plans before the last


def plan_fleet(
    problem: Problem | ProblemSource,
    router: "Router | Travel | None" = None,
    *,
    seconds: float = DEFAULT_SECONDS,
    seed: int = 0,
    objective: str | None = None,
    balance: float = 0.0,
    balance_by: str = "load",
    previous: PlanSource | None = None,
    done_until: datetime | float | None = None,
    phases: bool = False,
    geometry: bool = True,
    repeatable: bool = False,
    progress: Progress = silent,
    on_plan: Callable[[FleetPlan], None] | None = None,
    finish: threading.Event | None = None,
) -> FleetPlan:
    """Plan tours within `seconds`, which start once the problem is read and the kernels are compiled.

    `previous` is a plan to start from; what it has done by `done_until` (a time, or seconds on the problem's clock)
    stays. `on_plan` gets each better plan on the way, and setting `finish` ends the search with the best so far.
    With `repeatable` the seed fixes the plan, and `seconds` is only an estimate.
    """
    if not (isinstance(seconds, Real) and seconds > 0):
        raise InvalidInput(f"{shown(seconds)} is not a time limit: give a number of seconds above 0")
    SECONDS.check(seconds, "the time limit")
    if not isinstance(seed, Integral):
        raise InvalidInput(f"{shown(seed)} is not a seed: give a whole number")
    travel, earlier = travel_of(router), document_in(previous)
    problem = problem_in(problem, travel, earlier)
    goal, now_s = goal_for(problem, objective, balance, balance_by), _on_clock(problem, travel, done_until)
    if now_s is not None and earlier is None:
        raise InvalidInput("to keep what is done, give the earlier plan too")
    given = given_tours(problem, earlier, None if earlier is None else -1.0 if now_s is None else now_s)
    compile_kernels()
    if travel and problem.places:
        travel.prepare()
    budget = Budget(float(seconds), repeatable, finish)
    wanted = geometry if problem.geometry is None else problem.geometry
    return _Planning(problem, goal, travel, budget, progress, wanted).run(
        int(seed) % 2**64, given, now_s, phases, on_plan
    )


@cache
def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, by planning two stops."""
    jobs = [{"id": id, "location_index": 0} for id in (1, 2)]
    problem = problem_from_vroom(
        {"vehicles": [{"id": 1, "start_index": 0}], "jobs": jobs, "matrix": [[0]]}, "a rehearsal"
    )
    goal = Goal("time")
    model = model_of(problem, goal, travel_tables(problem, goal, None, Budget(1.0), lambda done: None))
    bench = Workbench(model, bare_tours(model))
    bench.fill()
    bench.anneal((1.0, 1.0), float)
    bench.departure(0)


def _on_clock(problem: Problem, travel: Travel | None, when: datetime | float | None) -> float | None:
    if isinstance(when, datetime):
        return round(unix_seconds(when, travel.zone if travel else UTC) - (problem.zero_s or 0.0))
    if when is not None and not (isinstance(when, Real) and 0 <= when < 1e10):
        raise InvalidInput(f"{shown(when)} is not a time up to which a plan is done")
    return when


class _Planning:
    def __init__(
        self, problem: Problem, goal: Goal, travel: Travel | None, budget: Budget, progress: Progress, geometry: bool
    ) -> None:
        self._problem, self._goal, self._travel, self._budget = problem, goal, travel, budget
        self._progress, self._geometry = progress, geometry
        self._best: tuple[tuple[float, float], FleetPlan] | None = None
        self._driving_s = 0.0  # the longest that driving a plan has taken

    def run(
        self,
        seed: int,
        given: list[GivenTour],
        now_s: float | None,
        show_phases: bool,
        on_plan: Callable[[FleetPlan], None] | None,
    ) -> FleetPlan:
        problem, budget, started_s = self._problem, self._budget, time.monotonic()
        begun = {} if now_s is None else begun_tours(given, now_s)
        stage = "Finding travel times"
        self._progress(stage, 0.0)
        tables = travel_tables(problem, self._goal, self._travel, budget, lambda done: self._progress(stage, done))
        loading_s = time.monotonic() - started_s
        self._model = model = model_of(problem, self._goal, tables)
        driver = Driver(problem, self._travel)
        if now_s is not None:
            resume(model, driver, given, begun, now_s)
        self._settler = Settler(driver, model, begun, budget)
        self._reasons = Reasons(driver, model, self._settler)
        orders = np.flatnonzero(model.steps["leads"][: len(problem.tasks)] & model.allowed.any(axis=0))
        budget.seconds = min(budget.seconds, budget.used_s + _worthwhile_s(len(problem.tasks), bool(problem.places)))

        self._progress("Making tours within clusters", 0.0)
        points, phases = plane_of(problem, model), None
        search = Search(model, orders, points, budget, seed)
        if len(orders) and (show_phases or not given):
            phases = three_phases(model, orders, points, len(problem.vehicles))
        if phases and not given:
            search.begin(phases, _FIRST_TOURS_SHARE * budget.left_s)
        else:
            search.adopt(starting_tours(problem, model, given, begun))
        if self._goal.balance:
            weigh_balance(model, self._goal, Workbench(model, search.best).totals)
            search.adopt(search.best)
        self._prove(search, on_plan)

        proven, due_s = search.best, 0.0
        for done in search.rounds(lambda: 0.01 + 1.5 * self._driving_s) if len(orders) else ():
            self._progress(IMPROVING, done)
            if (on_plan or problem.places) and search.best is not proven and budget.used_s >= due_s and done < 0.97:
                self._prove(search, on_plan)
                proven, due_s = search.best, budget.used_s + max(self._driving_s / _DRIVING_SHARE, 0.5)
        if search.best is not proven:
            self._prove(search, None)

        assert self._best
        document = self._best[1].as_dict()
        if show_phases:
            document = document | {"phases": _phases(problem, phases)}
        solving_s = time.monotonic() - started_s - loading_s
        times = {"loading": round(1000 * loading_s), "solving": round(1000 * solving_s), "routing": 0}
        return FleetPlan(document | {"summary": document["summary"] | {"computing_times": times}})

    def _prove(self, search: Search, on_plan: Callable[[FleetPlan], None] | None) -> None:
        """Drive the search's best tours, and keep the plan if it is the best that has held."""
        started_s = self._budget.used_s
        tours, driven = self._settler.settled(search.best)
        search.amend(tours)
        plan = FleetPlan(document_of(self._problem, self._goal, driven, self._reasons, self._geometry))
        self._driving_s = max(self._driving_s, self._budget.used_s - started_s)
        if (score := self._score(tours, plan)) < (self._best[0] if self._best else (np.inf, 0.0)):
            self._best = score, plan
            if on_plan:
                on_plan(plan)

    def _score(self, tours: list[Tour], plan: FleetPlan) -> tuple[float, float]:
        modelled = Workbench(self._model, tours).score
        return modelled if self._goal.balance else (modelled.missed, plan.summary["cost"])


def _worthwhile_s(tasks: int, on_roads: bool) -> float:
    """Beyond this, a small problem gains nothing from more time."""
    return 0.15 + tasks**3 / 8000 + 0.01 * tasks * on_roads


def _phases(problem: Problem, phases: Phases | None) -> dict[str, Any]:
    def groups(labels: list[Any]) -> list[dict[str, Any]]:
        members: dict[Any, list[Any]] = {}
        for order, label in zip(phases.orders if phases else (), labels, strict=True):
            members.setdefault(label, []).append({"type": problem.tasks[order].kind, "id": problem.tasks[order].id})
        return [{"label": label, "stops": stops} for label, stops in sorted(members.items())]

    labels = (phases.by_windows.tolist(), phases.cells, phases.clusters.tolist()) if phases else ([], [], [])
    return dict(zip(("time_windows", "cells", "clusters"), map(groups, labels), strict=True))
