"""One trip's search: cut a corridor, draw candidates from it, choose among them, and refine the choice.

Plateaus are found on the overlay. Penalties must fall on roads, so their rounds run in a second, thin corridor: the
roads that plateaus and a few scouting rounds on the overlay lead along, with every turn between them.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ebbway.alternatives.bounds import TOLERANCE, Bounds
from ebbway.alternatives.candidates import Candidate, Candidates
from ebbway.alternatives.choiceless import choiceless_s
from ebbway.alternatives.corridor import Corridor, cut_corridor
from ebbway.alternatives.penalty import penalty_ways
from ebbway.alternatives.plateau import plateau_ways
from ebbway.alternatives.refinement import Refiner
from ebbway.alternatives.selection import Selector
from ebbway.alternatives.union import ALONE, Measures, union_of
from ebbway.cancellation import stop_if_cancelled
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.search.ends import Trip
from ebbway.search.path import Path

LEAST_NEW_SHARE = 0.2  # of the part of the trip that offers a choice
LEAST_NEW_OF_TRIP = 0.03
# The fastest route must pass this many cells on a corridor's level. Fewer are quicker, and hide more choices.
_CELLS_FOR_PLATEAUS = 4
_CELLS_FOR_PENALTIES = 8
_CLIQUE_ERROR = 0.002
_SPARE_PLATEAUS = 1
_SCOUTING_PLATEAUS_PER_ROUTE = 3
_SCOUTING_ROUNDS_PER_ROUTE = 2
_SCOUTING_INCREASES = 2  # a round, since an arc that only runs along a way within its cell escapes the penalty
_ROUNDS_PER_ROUTE = 4
_BEAM = 3


class Chosen(NamedTuple):
    routes: list[Candidate]  # the fastest first
    measures: Measures


class _Cut(NamedTuple):
    corridor: Corridor
    least_new_s: float


class Search:
    def __init__(self, query: Query, trip: Trip, fastest: Leg, bounds: Bounds) -> None:
        self._query, self._trip, self._bounds = query, trip, bounds
        self.candidates = Candidates(query, fastest)
        self.refiner = Refiner(query, trip, bounds.max_local_stretch)
        self._limit_s = (bounds.max_stretch + _CLIQUE_ERROR) * self.candidates.fastest.duration_s
        self._cuts: dict[int, _Cut] = {}
        self._seen: list[Candidate] = []
        self._met_twin = self._met_bound = False

    def plateau(self) -> Chosen:
        return self._coarse_to_fine(self._plateaus, _CELLS_FOR_PLATEAUS)

    def penalty(self) -> Chosen:
        return self._coarse_to_fine(self._penalized, _CELLS_FOR_PENALTIES)

    def combined(self) -> Chosen:
        apart = [self.plateau(), self.penalty()]
        if not self._seen:
            return apart[0]
        return max([*apart, self._choose(self._seen, self._cuts[min(self._cuts)].least_new_s)], key=_score)

    def why_alone(self) -> str:
        """For a search that has chosen the fastest route alone."""
        bounds, fastest = self._bounds, self.candidates.fastest
        if fastest.duration_s == 0:
            return "the origin and the destination are the same place"
        if bounds.allow_one_route:
            return "the bounds allow only one route"
        within = f"within {100 * (bounds.max_stretch - 1):.3g}% of the fastest time"
        faults = {
            "is nearly the same": self._met_twin,
            "breaks the bound on average distance or decision edges": self._met_bound,
            "makes a needless detour": self.refiner.met_detour,
            "hops off a motorway and back on": self.candidates.met_hop,
            "has a loop or a U-turn": self.candidates.met_loop,
        }
        if met := [fault for fault, was_met in faults.items() if was_met]:
            return f"every other way found {within} {', or '.join(met)}"
        return f"no other way was found {within}"

    def _plateaus(self, corridor: Corridor) -> list[Path | None]:
        count = self._bounds.max_routes - 1 + _SPARE_PLATEAUS
        return corridor.paths(plateau_ways(corridor, count, self._bounds.max_average_distance))

    def _penalized(self, corridor: Corridor) -> list[Path | None]:
        routes = self._bounds.max_routes
        if corridor.arcs.level.any() and len(corridor.fastest):
            ways = plateau_ways(corridor, _SCOUTING_PLATEAUS_PER_ROUTE * routes, self._bounds.max_average_distance)
            ways += penalty_ways(corridor, _SCOUTING_ROUNDS_PER_ROUTE * routes, np.inf, increases=_SCOUTING_INCREASES)
            among = np.zeros(self._query.metric.region.network.road_count, bool)
            among[corridor.roads_on(ways)] = among[self.candidates.fastest.leg.path.roads] = True
            corridor = cut_corridor(self._query, self._trip, self._limit_s, among=among)
        return corridor.paths(penalty_ways(corridor, _ROUNDS_PER_ROUTE * routes, self._limit_s))

    def _coarse_to_fine(self, paths_in: Callable[[Corridor], list[Path | None]], cells: int) -> Chosen:
        """A cell hides the choices within it, and its clique knows no bans or limits: with few routes, look closer."""
        pool: list[Candidate] = []
        best = Chosen([self.candidates.fastest], ALONE)
        if self.candidates.fastest.duration_s == 0 or self._bounds.allow_one_route:
            return best
        for level in range(self._top_level(cells), -1, -1):
            cut, blocked_before = self._cut(level), self.candidates.blocked_count
            pool += self.candidates.driven(paths_in(cut.corridor))
            best = max(best, self._choose(pool, cut.least_new_s), key=_score)
            coarse = level > min(self._top_level(_CELLS_FOR_PENALTIES), 1)
            enough = 3 if coarse or self.candidates.blocked_count > blocked_before else 2
            if len(best.routes) >= min(enough, self._bounds.max_routes):
                break
        self._seen += pool
        return best

    def _top_level(self, cells: int) -> int:
        """The highest on which the fastest route passes so many cells."""
        cut_levels = np.sort(self._query.metric.region.overlay.cut_level[self.candidates.fastest.leg.path.roads])
        return int(cut_levels[-cells]) if len(cut_levels) >= cells else 0

    def _cut(self, level: int) -> _Cut:
        if level not in self._cuts:
            stop_if_cancelled()
            corridor = cut_corridor(self._query, self._trip, self._limit_s, level)
            trip_s = self.candidates.fastest.duration_s
            open_s = trip_s - choiceless_s(corridor)
            self._cuts[level] = _Cut(corridor, max(LEAST_NEW_SHARE * open_s, LEAST_NEW_OF_TRIP * trip_s))
        return self._cuts[level]

    def _choose(self, candidates: Iterable[Candidate], least_new_s: float) -> Chosen:
        pool = sorted(dict.fromkeys([self.candidates.fastest, *candidates]), key=lambda each: each.duration_s)
        # Global refinement: with every route within the stretch, so is the best way through each edge.
        pool = [each for each in pool if each.duration_s <= (self._bounds.max_stretch + TOLERANCE) * pool[0].duration_s]
        if len(pool) == 1:
            return Chosen(pool, ALONE)
        union = union_of([each.walk for each in pool])
        selector = Selector(union, self._bounds, least_new_s, _BEAM)
        refused: set[int] = set()
        while True:
            routes, measures = selector.best(refused)
            if (detouring := self.refiner.detouring(pool, union, routes)) is None:
                self._met_twin |= selector.met_twin
                self._met_bound |= selector.met_bound
                return Chosen([pool[number] for number in routes], measures)
            refused.add(detouring)


def _score(chosen: Chosen) -> float:
    return chosen.measures.score
