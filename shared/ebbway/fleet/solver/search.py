"""The search as a whole: first tours within clusters, then rounds that mend the borders.

Each round cuts the tours into groups of neighbours and works on all groups in parallel. The heat of the annealing
falls over the whole search and not within a round, so the groups together act as one search of the whole problem.
PyVRP and the kernels release the GIL, so threads are enough.
"""

from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from ebbway.fleet.solver.budget import Budget, Meter
from ebbway.fleet.solver.grouping import cluster_parts, neighbouring_parts
from ebbway.fleet.solver.model import Model, Part, Tour, bare_tours, tasks_in
from ebbway.fleet.solver.phases import Phases
from ebbway.fleet.solver.static import improved_by_pyvrp
from ebbway.fleet.solver.workbench import Score, Workbench
from ebbway.kernel import Float64Array, Int64Array
from ebbway.parallel import core_count, in_parallel

_TASKS_PER_PART = 170
_PART_S = 0.15  # the least that is worth cutting a part out for
_ROUNDS = 60
_HEATS = (1.0, 0.02)  # at the start and the end, in costs of a usual leg
_PYVRP_ROUNDS: tuple[float, ...] = ()
_ANNEALING_S, _PYVRP_S = 3.5e-5, 1e-3  # an iteration's usual price


class Outcome(NamedTuple):
    current: list[Tour]
    current_score: Score
    best: list[Tour]
    best_score: Score


Method = Callable[[Workbench, float, float, int], Outcome]  # with its seconds, when they start, and a seed


class Search:
    def __init__(self, model: Model, orders: Int64Array, points: Float64Array, budget: Budget, seed: int) -> None:
        """`orders` are the jobs and pickups to plan, and `points` the positions of all tasks."""
        self._model, self._orders, self._points, self._budget = model, orders, points, budget
        self._random = np.random.default_rng(seed)
        self._workers = 2 if budget.repeatable else core_count()
        self.best = self._current = bare_tours(model)
        self._best_score = Score(2**62, 0.0)

    def begin(self, phases: Phases, seconds: float) -> None:
        """Make tours within each cluster."""
        parts, tours = cluster_parts(self._model, phases), bare_tours(self._model)
        for part, outcome in zip(
            parts, self._in_parallel(parts, tours, [self._by_pyvrp] * len(parts), seconds), strict=True
        ):
            part.outward(outcome.best, tours)
        self.adopt(tours)

    def adopt(self, tours: list[Tour]) -> None:
        """Go on from these tours, and insert what they lack."""
        bench = Workbench(self._model, tours, self._seed())
        bench.fill()
        self.best, self._current, self._best_score = bench.tours, bench.tours, bench.score

    def amend(self, best: list[Tour]) -> None:
        """Replace the best tours, after the model has changed under them."""
        bench = Workbench(self._model, best)
        self.best, self._best_score = bench.tours, bench.score

    def rounds(self, reserve_s: Callable[[], float]) -> Iterator[float]:
        """Search until only the reserve is left. Yield the share of the search that is done after each round."""
        budget, start_s = self._budget, self._budget.used_s
        totals = Workbench(self._model, self.best).totals
        legs = totals["tasks"].sum() + np.count_nonzero(totals["tasks"])
        overheads = self._model.vehicles["fixed"] + self._model.vehicles["even_load"] * totals["bulk"] ** 2
        overheads += self._model.vehicles["even_time"] * totals["work"] ** 2
        usual = max(float((totals["cost"] - overheads)[totals["tasks"] > 0].sum()) / max(legs, 1), 1e-3)
        count = ceil(len(self._orders) / _TASKS_PER_PART)
        count = 1 if count == 1 else self._workers * ceil(count / self._workers)
        due = list(_PYVRP_ROUNDS)
        while (left_s := budget.left_s - reserve_s()) > 0.005:
            total_s = budget.used_s - start_s + left_s
            seconds = max(total_s / _ROUNDS, min(_PART_S * ceil(count / self._workers), total_s / 4))
            seconds = left_s if left_s < 1.5 * seconds else min(seconds, 0.5 + 0.1 * count)
            shares = 1 - left_s / total_s, 1 - (left_s - seconds) / total_s
            heats = [usual * _HEATS[0] ** (1 - share) * _HEATS[1] ** share for share in shares]
            method = self._by_annealing(heats[0], heats[1])
            if due and shares[0] >= due[0]:
                due.pop(0)
                method = self._by_pyvrp
            self._round(count, method, seconds)
            yield shares[1]

    def _round(self, count: int, method: Method, seconds: float) -> None:
        until_s = self._budget.used_s + seconds
        parts = neighbouring_parts(self._model, self._current, self._orders, self._points, count, self._random)
        rivals = len(parts) == 1  # too small to share: each worker takes all of it, and the better one goes on
        parts *= self._workers if rivals else 1
        outcomes = self._in_parallel(parts, self._current, [method] * len(parts), until_s - self._budget.used_s)
        best = list(self._current)
        for number, part in enumerate(parts[:1] if rivals else parts):
            choice = outcomes if rivals else outcomes[number : number + 1]
            part.outward(min(choice, key=lambda outcome: outcome.current_score).current, self._current)
            part.outward(min(choice, key=lambda outcome: outcome.best_score).best, best)
        scores = [min(outcome.best_score for outcome in outcomes)] if rivals else [each.best_score for each in outcomes]
        prizes = self._model.steps["prize"]
        missed = prizes.sum() - prizes[[task for tour in best for task in tasks_in(self._model, tour)]].sum()
        if (score := Score(int(missed), sum(each.cost for each in scores))) < self._best_score:
            self.best, self._best_score = best, score

    def _in_parallel(
        self, parts: list[Part], tours: list[Tour], methods: list[Method], seconds: float
    ) -> list[Outcome]:
        """Parts take turns on the workers, and each turn ends on time however late it began."""
        start_s, turn_s = self._budget.used_s, seconds / ceil(len(parts) / self._workers)
        seeds = [self._seed() for _ in parts]

        def work(number: int) -> Outcome:
            bench = Workbench(parts[number].model, parts[number].inward(tours), seeds[number])
            return methods[number](bench, turn_s, start_s + number // self._workers * turn_s, seeds[number])

        outcomes = in_parallel(work, range(len(parts)))
        self._budget.charge(seconds)
        return outcomes

    def _by_annealing(self, first_heat: float, last_heat: float) -> Method:
        def method(bench: Workbench, seconds: float, since_s: float, seed: int) -> Outcome:
            best, score = bench.anneal((first_heat, last_heat), self._meter(seconds, _ANNEALING_S, since_s))
            return Outcome(bench.tours, bench.score, best, score)

        return method

    def _by_pyvrp(self, bench: Workbench, seconds: float, since_s: float, seed: int) -> Outcome:
        bench.fill()
        used = self._meter(seconds, _PYVRP_S, since_s)
        proposal = Workbench(
            bench.model, improved_by_pyvrp(bench.model, bench.tours, bench.leaving_times(), used, seed)
        )
        proposal.fill()
        better = min(bench, proposal, key=lambda each: each.score)
        return Outcome(better.tours, better.score, better.tours, better.score)

    def _meter(self, seconds: float, iteration_s: float, since_s: float) -> Meter:
        return self._budget.meter(seconds, iteration_s, since_s)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
