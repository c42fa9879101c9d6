"""Candidates: paths that have been driven on the real delay functions, and that have no loop, U-turn or hop."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ebbway.alternatives.hops import without_hops
from ebbway.alternatives.union import Walk, walk_of
from ebbway.network.roads import Network
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.search.path import Path

_SAME_DURATION_S = 1e-3


@dataclass(frozen=True, eq=False)
class Candidate:
    duration_s: float
    leg: Leg
    walk: Walk


class Candidates:
    """Drives each path of a trip once."""

    def __init__(self, query: Query, fastest: Leg) -> None:
        self._query, self._network = query, query.metric.region.network
        self._depart_s, self._arrive_s = fastest.times_s.item(0), fastest.times_s.item(-1)
        self.fastest = self._candidate(fastest)
        self._by_roads: dict[bytes, Candidate | None] = {fastest.path.roads.tobytes(): self.fastest}
        self._blocked: set[bytes] = set()
        self.blocked_count = 0  # of offers that met a closure, ban or limit
        self.met_loop = self.met_hop = False

    def driven(self, paths: Iterable[Path | None]) -> list[Candidate]:
        """None stands for a way that could not be unpacked."""
        found = []
        for path in paths:
            key = path.roads.tobytes() if path else b""
            if path and key not in self._by_roads:
                self._by_roads[key] = self._drive(path)
            self.blocked_count += not path or key in self._blocked
            if candidate := self._by_roads.get(key):
                found.append(candidate)
        return found

    def _drive(self, path: Path) -> Candidate | None:
        if has_loop(self._network, path):
            self.met_loop = True
            return None
        if not (leg := self._query.drive(path, self._depart_s)):
            self._blocked.add(path.roads.tobytes())
            return None
        if (mended := without_hops(self._query, leg)) is leg:
            return self._candidate(leg)
        self.met_hop, key = True, mended.path.roads.tobytes()
        if key not in self._by_roads:
            self._by_roads[key] = None if has_loop(self._network, mended.path) else self._candidate(mended)
        return self._by_roads[key]

    def _candidate(self, leg: Leg) -> Candidate:
        if 0 < self._arrive_s - leg.times_s.item(-1) < _SAME_DURATION_S:  # rounding must not unseat the router's route
            leg.times_s[-1] = self._arrive_s
        return Candidate(leg.times_s.item(-1) - self._depart_s, leg, walk_of(self._network, leg))


def has_loop(network: Network, path: Path) -> bool:
    """Whether it passes a place twice, which a U-turn does as well."""
    roads, first_point, point_node = path.roads, network.shapes.first_point, network.shapes.point_node
    if len(roads) == 1:
        return False
    passed = np.empty(len(roads) + 1, np.int32)
    passed[:-1] = network.roads.tail.take(roads)
    passed[-1] = network.roads.head[roads[-1]] if path.end == first_point[roads[-1] + 1] - 1 else -1
    if path.start > first_point[roads[0]]:
        passed[0] = -2
    passed.sort()
    # Turning round beside an end that lies within a road passes no junction twice.
    return bool((passed[1:] == passed[:-1]).any()) or any(
        point_node[first_point[road + 1] - 2] == point_node[first_point[onto] + 1]
        for road, onto in (roads[:2].tolist(), roads[-2:].tolist())
    )
