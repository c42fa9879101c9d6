"""Choosing from a pool of routes the set with the greatest totalDistance - averageDistance, by a beam search."""

from typing import NamedTuple

import numpy as np

from ebbway.alternatives.bounds import TOLERANCE, Bounds
from ebbway.alternatives.union import ALONE, Measures, Union, measures_with_each
from ebbway.cancellation import stop_if_cancelled

# While routes are still to be added, a set is judged by what it leaves of the bounds, too.
_WORTH_OF_DECISION_EDGE = 0.04
_WORTH_OF_AVERAGE_DISTANCE = 2.0
_ROUNDING = 1e-12


class Choice(NamedTuple):
    routes: tuple[int, ...]  # ascending, from 0: the fastest
    measures: Measures


class Selector:
    """Remembers what it has measured, since refinement has it choose again without some routes."""

    def __init__(self, union: Union, bounds: Bounds, least_new_s: float, width: int) -> None:
        self._union, self._bounds, self._least_new_s, self._width = union, bounds, least_new_s, width
        self._everyone = np.arange(1, len(union.first_pass) - 1)
        self.met_twin = self.met_bound = False
        self._grown: dict[tuple[int, ...], list[tuple[float, int, list[float]]]] = {}

    def best(self, without: set[int]) -> Choice:
        best = Choice((0,), ALONE)
        beam = [best.routes]
        for _ in range(self._bounds.max_routes - 1):
            stop_if_cancelled()
            offers = sorted(
                (offer, routes) for routes in beam for offer in self._offers(routes) if offer[1] not in without
            )
            beam = []
            for (_, added, measured), routes in offers:
                better = measured[0] - measured[1] > best.measures.score + TOLERANCE
                if better or len(beam) < self._width:
                    larger = tuple(sorted((*routes, added)))
                    if better:
                        best = Choice(larger, Measures(*measured))
                    if len(beam) < self._width and larger not in beam:
                        beam.append(larger)
        return best

    def _offers(self, routes: tuple[int, ...]) -> list[tuple[float, int, list[float]]]:
        """Each route that may be added to a set: how little that promises, the route, and the new measures."""
        if routes not in self._grown:
            offers = self._grown[routes] = []
            for added, row in enumerate(measures_with_each(self._union, routes, self._everyone).tolist(), 1):
                total, average, decisions, least_new_s = row
                if least_new_s < self._least_new_s:
                    self.met_twin = True
                elif (
                    average > self._bounds.max_average_distance + _ROUNDING
                    or decisions > self._bounds.max_decision_edges
                ):
                    self.met_bound = True
                else:
                    offers.append(
                        (_WORTH_OF_AVERAGE_DISTANCE * average + _WORTH_OF_DECISION_EDGE * decisions - total, added, row)
                    )
        return self._grown[routes]
