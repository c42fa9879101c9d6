"""Choosing one path for one departure, by any of the methods, with a cheaper one where the budget runs out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ebbway.alternatives.bounds import Bounds
from ebbway.alternatives.search import Search
from ebbway.kernel import BoolArray, Float64Array, Int32Array
from ebbway.robust.budget import Budget, OverBudget
from ebbway.robust.corridor import Corridor, cut_corridor
from ebbway.robust.counting import First, counted, load_kernels
from ebbway.robust.days import day_of, duration_on
from ebbway.robust.instances import Instances
from ebbway.robust.options import Options
from ebbway.robust.regret import balanced, least_worst_way
from ebbway.robust.scenario import Scenario
from ebbway.robust.similarity import Sets, drawn_way, listed_tallies, most_similar
from ebbway.robust.steady import steadied
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.search.drive import drive
from ebbway.search.ends import Trip
from ebbway.search.path import Path

_FIRST_STRETCH = 1.04
_GREATEST_WIDENING = 4  # of the stretch's excess over 1, from one corridor to the next
_IGNORED_GAIN = 0.08  # of the days' best times: `steady` cuts no wider corridor for the chance of less
_IGNORED_SMOOTHING = 0.25  # likewise; just before a rush hour, smoothing makes every route slower
_SPARE_STRETCH = 0.005  # a wider corridor freezes a few roads at other times
_TRIES = 4
_MANY_ALTERNATIVES = Bounds(max_routes=10, max_average_distance=1.2, max_decision_edges=30)
_INSTANT_S = 1e-3


class Choice(NamedTuple):
    path: Path
    best_s: Float64Array  # per day
    sets: Sets
    method: str
    resolution_s: float | None = None  # None if the sets are of the routes compared, not of the corridor
    fallback: str | None = None


class _Blocked(Exception):
    """Closures or bans leave no way on one of the days."""


class Chooser:
    def __init__(self, query: Query, trip: Trip, fastest: Leg, scenarios: Sequence[Scenario], options: Options) -> None:
        if options.method == "steady" and all(each.kind == "percentile" for each in scenarios):
            options = replace(options, method="regret")  # smoothing would thin out a jam that is known to stand now
        self._query, self._trip, self._fastest = query, trip, fastest
        self._scenarios, self._options = scenarios, options
        self._graph = query.metric.graph(trip.depart_s, query.limits)
        self._days = [day_of(query.metric.region, each) for each in scenarios]
        self._shut: BoolArray = np.zeros(query.metric.region.network.road_count, bool)
        self._rng = np.random.default_rng(options.seed)

    def choice(self) -> Choice:
        """Its path can be driven today. One that meets a closure only at today's pace is sought again without that."""
        if self._fastest.duration_s < _INSTANT_S:
            return self._among([self._fastest.path], self.durations_s(self._fastest.path), self._options.method)
        method = {"steady": self._steady, "alternatives": self._alternative}.get(self._options.method, self._counted)
        for _ in range(_TRIES):
            try:
                choice = method()
            except _Blocked:
                break
            times_s = np.full(len(choice.path.roads) + 1, self._trip.depart_s)
            driven = drive(self._graph, choice.path, self._query.curve, times_s)
            if driven.arrive_s < np.inf:
                return choice
            self._shut[choice.path.roads[driven.blocked_at]] = True
        fastest = self._among([self._fastest.path], self.durations_s(self._fastest.path), "fastest")
        return fastest._replace(fallback="closures or bans leave no route that is open at the pace of every scenario")

    def durations_s(self, path: Path, depart_s: float | None = None) -> Float64Array:
        depart_s = self._trip.depart_s if depart_s is None else depart_s
        return np.array([duration_on(self._graph, day, path, depart_s) for day in self._days])

    def best_s(self, known: Path) -> Float64Array:
        """Each day's least duration; that of the known path if closures leave no way."""
        corridor = cut_corridor(self._query, self._trip, self._scenarios, 1.0, self._shut)
        return corridor.best_s if corridor else self.durations_s(known)

    def _steady(self) -> Choice:
        def widest(corridor: Corridor, steady: Instances, way: Int32Array) -> float:
            steady_ratio = (steady.costs[:, way].sum(axis=1) / corridor.best_s).mean()
            return float(max(corridor.instances.ratios(way).mean() - _IGNORED_GAIN, steady_ratio - _IGNORED_SMOOTHING))

        corridor, ways, _, fallback = self._first_intersection(steadied, widest)
        paths = [corridor.path(way) for way in (*ways, *corridor.instances.best_ways())]
        return self._among(paths, corridor.best_s, "steady")._replace(fallback=fallback)

    def _counted(self) -> Choice:
        options = self._options
        span = 0.0 if options.method == "regret" else options.rho_span
        corridor, ways, weights, fallback = self._first_intersection(
            lambda corridor: corridor.instances, lambda _, days, way: days.ratios(way).max() + span
        )
        if options.method != "regret":
            load_kernels(options.method)
            try:
                first = First(ways[0], weights)
                found = counted(corridor.instances, corridor.junction, first, options, self._budget(), self._rng)
            except OverBudget as why:
                fallback = f"`{options.method}` gave way to `regret`: {why}" + (f"; {fallback}" if fallback else "")
            else:
                return Choice(corridor.path(found.way), corridor.best_s, found.sets, options.method, found.resolution_s)
        # Frozen delays may rank two close ways in the wrong order.
        paths = sorted(map(corridor.path, ways), key=lambda path: (self.durations_s(path) / corridor.best_s).max())
        return self._among(paths, corridor.best_s, "regret")._replace(fallback=fallback)

    def _alternative(self) -> Choice:
        corridor, query, depart_s = self._cut(1.0), self._query, self._trip.depart_s
        noted, offered = query.fallback, Search(query, self._trip, self._fastest, _MANY_ALTERNATIVES).combined()
        query.fallback = noted
        own = [path for path in map(corridor.path, corridor.instances.best_ways()) if query.drive(path, depart_s)]
        paths, ratios = self._compared([*(each.leg.path for each in offered.routes), *own], corridor.best_s)
        alone, together = listed_tallies(ratios)
        sets = most_similar(alone, together, highest=ratios.max(axis=1).min() + self._options.rho_span)
        return Choice(paths[drawn_way(together, sets.rho, self._rng)[0]], corridor.best_s, sets, "alternatives")

    def _first_intersection(
        self, instances_of: Callable[[Corridor], Instances], needed: Callable[[Corridor, Instances, Int32Array], float]
    ) -> tuple[Corridor, list[Int32Array], Float64Array, str | None]:
        """Widen the corridor to the stretch that its best way shows to be needed: outside it, every day is worse."""
        stretch = _FIRST_STRETCH
        while True:
            corridor = self._cut(stretch)
            instances = instances_of(corridor)
            balance = balanced(instances)
            if (wanted := needed(corridor, instances, balance.ways[0])) <= stretch:
                break
            stretch = min(wanted + _SPARE_STRETCH, 1 + _GREATEST_WIDENING * (stretch - 1))
        try:
            return corridor, [least_worst_way(instances, balance, self._budget()), *balance.ways], balance.weights, None
        except OverBudget as why:
            return corridor, balance.ways, balance.weights, f"the least worst regret is not proven: {why}"

    def _among(self, paths: list[Path], best_s: Float64Array, method: str) -> Choice:
        """Choose the first path, and find rho* among all of them, from where that path is in every set."""
        paths, ratios = self._compared(paths, best_s)
        lowest = ratios[0].max()
        sets = most_similar(*listed_tallies(ratios), lowest, lowest + self._options.rho_span)
        return Choice(paths[0], best_s, sets, method)

    def _compared(self, paths: list[Path], best_s: Float64Array) -> tuple[list[Path], Float64Array]:
        """The distinct paths, and their ratios to the best times as [path, day]."""
        paths = list({path.roads.tobytes(): path for path in paths}.values())
        return paths, (np.array([self.durations_s(path) for path in paths]) / np.maximum(best_s, _INSTANT_S)).clip(1)

    def _cut(self, stretch: float) -> Corridor:
        if (corridor := cut_corridor(self._query, self._trip, self._scenarios, stretch, self._shut)) is None:
            raise _Blocked
        return corridor

    def _budget(self) -> Budget:
        return Budget(self._options.budget_s, self._options.budget_mb)
