"""The search as a whole: first tours within clusters, then rounds that mend the borders.

In a large problem, each round cuts the tours into groups of neighbours and works on all groups in parallel. The heat
falls over the whole search and not within a round, so the groups together act as one annealing of the whole.
A small problem is annealed whole, over and over and by every worker, and the tours met on the way are recombined.
PyVRP and the kernels release the GIL, so threads are enough.
"""

from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from ebbway.fleet.solver.budget import Budget
from ebbway.fleet.solver.grouping import cluster_parts, neighbouring_parts
from ebbway.fleet.solver.model import Model, Part, Tour, bare_tours, tasks_in
from ebbway.fleet.solver.phases import Phases
from ebbway.fleet.solver.pool import Pool, Sighting
from ebbway.fleet.solver.static import improved_by_pyvrp
from ebbway.fleet.solver.workbench import Score, Workbench
from ebbway.kernel import Float64Array, Int64Array
from ebbway.parallel import core_count, in_parallel

_TASKS_PER_PART = 170
_PART_S = 0.15  # the least that is worth cutting a part out for
_ROUNDS = 60
_HEATS = (1.0, 0.03)  # at the start and the end, in costs of a usual leg
_PYVRP_ROUNDS = (0.45, 0.6, 0.7, 0.8, 0.9)  # when, as shares of the search
_SMALL_HEATS = (2.5, 0.1)
_SMALL_ROUND_S = 1e-4  # times the square of the tasks
_PYVRP_SHARE, _RECOMBINING_SHARE = 0.3, 0.25  # of a small problem's round
_ANNEALING_S, _PYVRP_S = 3e-5, 4e-4  # an iteration's usual price


class Turn(NamedTuple):
    """A worker's time with one part."""

    since_s: float
    seconds: float
    seed: int


class Outcome(NamedTuple):
    current: list[Tour]
    best: list[Tour]
    score: Score  # of the best
    seen: list[Sighting]


Method = Callable[[Workbench, Turn], Outcome]


class Search:
    def __init__(self, model: Model, orders: Int64Array, points: Float64Array, budget: Budget, seed: int) -> None:
        """`orders` are the jobs and pickups to plan, and `points` the positions of all tasks."""
        self._model, self._orders, self._points, self._budget = model, orders, points, budget
        self._random = np.random.default_rng(seed)
        self._workers = 2 if budget.repeatable else core_count()
        self.best = self._current = bare_tours(model)
        self._best_score = Score(2**62, 0.0)
        self._pool = Pool(model)

    def begin(self, phases: Phases, seconds: float) -> None:
        """Make tours within each cluster."""
        parts, tours = cluster_parts(self._model, phases), bare_tours(self._model)
        for part, outcome in zip(parts, self._in_parallel(parts, tours, self._by_pyvrp, seconds), strict=True):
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
        budget, start_s, usual = self._budget, self._budget.used_s, self._usual_leg_cost()
        size, due = len(self._orders), list(_PYVRP_ROUNDS)
        small = size <= _TASKS_PER_PART
        count = self._workers * ceil(size / _TASKS_PER_PART / self._workers)
        while (left_s := budget.left_s - reserve_s()) > (0 if budget.used_s == start_s else 0.005):
            total_s = budget.used_s - start_s + left_s
            seconds = max(total_s / _ROUNDS, min(_PART_S * count / self._workers, total_s / 4))
            seconds = max(_SMALL_ROUND_S * size**2, 0.05) if small else min(seconds, 0.5 + 0.1 * count)
            seconds = left_s if left_s < 1.5 * seconds else seconds
            shares = 1 - left_s / total_s, 1 - (left_s - seconds) / total_s
            if small:
                self._small_round(usual, seconds)
            elif due and due[0] <= shares[0] and seconds < total_s / 20:
                due.pop(0)
                self._large_round(count, self._by_pyvrp, seconds)
            else:
                first, last = (usual * _HEATS[0] ** (1 - share) * _HEATS[1] ** share for share in shares)
                self._large_round(count, self._annealing((first, last)), seconds)
            yield shares[1]

    def _large_round(self, count: int, method: Method, seconds: float) -> None:
        until_s = self._budget.used_s + seconds
        parts = neighbouring_parts(self._model, self._current, self._orders, self._points, count, self._random)
        copies = self._workers // len(parts) or 1  # with few tours, several workers try the same part
        outcomes = self._in_parallel(parts * copies, self._current, method, until_s - self._budget.used_s)
        best, cost = list(self._current), 0.0
        for number, part in enumerate(parts):
            outcome = min(outcomes[number :: len(parts)], key=lambda outcome: outcome.score)
            part.outward(outcome.current, self._current)
            part.outward(outcome.best, best)
            cost += outcome.score.cost
        self._consider(best, cost)

    def _small_round(self, usual: float, seconds: float) -> None:
        budget, until_s = self._budget, self._budget.used_s + seconds
        (part,) = neighbouring_parts(self._model, self.best, self._orders, self._points, 1, self._random)

        def method(bench: Workbench, turn: Turn) -> Outcome:
            annealing_s, seen = (1 - _PYVRP_SHARE) * turn.seconds, list[Sighting]()
            heats = usual * _SMALL_HEATS[0], usual * _SMALL_HEATS[1]
            best, _ = bench.anneal(heats, budget.meter(annealing_s, _ANNEALING_S, turn.since_s), seen)
            rest = Turn(turn.since_s + annealing_s, turn.seconds - annealing_s, turn.seed)
            outcome = self._by_pyvrp(Workbench(bench.model, best), rest)
            return outcome._replace(seen=seen + outcome.seen)

        searching_s = until_s - budget.used_s - _RECOMBINING_SHARE * min(seconds, budget.left_s / 2)
        for outcome in self._in_parallel([part] * self._workers, self.best, method, searching_s):
            self._pool.add(
                [(int(part.vehicles[own]), part.steps[tour].tolist(), cost) for own, tour, cost in outcome.seen]
            )
            part.outward(outcome.best, best := list(self.best))
            self._consider(best, outcome.score.cost)
        if (left_s := min(until_s - budget.used_s + seconds / 4, budget.left_s - 0.02)) > 0.02:
            sightings = Workbench(self._model, self.best).sightings()
            if tours := self._pool.recombined(sightings, None if budget.repeatable else left_s):
                bench = Workbench(self._model, tours)
                self._consider(bench.tours, bench.score.cost)
        budget.charge(max(until_s - budget.used_s, 0.0))

    def _consider(self, tours: list[Tour], cost: float) -> None:
        prizes = self._model.steps["prize"]
        missed = prizes.sum() - prizes[[task for tour in tours for task in tasks_in(self._model, tour)]].sum()
        if (score := Score(int(missed), cost)) < self._best_score:
            self.best, self._best_score = tours, score

    def _in_parallel(self, parts: list[Part], tours: list[Tour], method: Method, seconds: float) -> list[Outcome]:
        """Parts take turns on the workers, and each turn ends on time however late it began."""
        start_s, turn_s = self._budget.used_s, seconds / ceil(len(parts) / self._workers)
        turns = [Turn(start_s + number // self._workers * turn_s, turn_s, self._seed()) for number in range(len(parts))]

        def work(job: tuple[Part, Turn]) -> Outcome:
            part, turn = job
            return method(Workbench(part.model, part.inward(tours), turn.seed), turn)

        outcomes = in_parallel(work, zip(parts, turns, strict=True))
        self._budget.charge(seconds)
        return outcomes

    def _annealing(self, heats: tuple[float, float]) -> Method:
        def method(bench: Workbench, turn: Turn) -> Outcome:
            best, score = bench.anneal(heats, self._budget.meter(turn.seconds, _ANNEALING_S, turn.since_s))
            return Outcome(bench.tours, best, score, [])

        return method

    def _by_pyvrp(self, bench: Workbench, turn: Turn) -> Outcome:
        bench.fill()
        used = self._budget.meter(turn.seconds, _PYVRP_S, turn.since_s)
        proposal = Workbench(
            bench.model, improved_by_pyvrp(bench.model, bench.tours, bench.leaving_times(), used, turn.seed)
        )
        proposal.fill()
        better = min(bench, proposal, key=lambda each: each.score)
        return Outcome(better.tours, better.tours, better.score, bench.sightings() + proposal.sightings())

    def _usual_leg_cost(self) -> float:
        vehicles, totals = self._model.vehicles, Workbench(self._model, self.best).totals
        overheads = (
            vehicles["fixed"]
            + vehicles["even_load"] * totals["bulk"] ** 2
            + vehicles["even_time"] * totals["work"] ** 2
        )
        used = totals["tasks"] > 0
        return max(float((totals["cost"] - overheads)[used].sum()) / max(totals["tasks"].sum() + used.sum(), 1), 1e-3)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
