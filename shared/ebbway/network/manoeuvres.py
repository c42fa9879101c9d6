"""Rules on sequences of roads: turn restrictions, via a node or via ways, and what a barrier lets past.

A road gets a copy for each way of reaching it that a rule cares about. The copies are the states of a string-matching
automaton, so rules may overlap: a copy stands for the longest run of roads just driven that starts some rule.
"""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ebbway.network.drafts import DraftRoads, DraftTurns, picked, stacked
from ebbway.network.hours import ALWAYS, NEVER, Hours, Timetables
from ebbway.network.ragged import grouped
from ebbway.network.roads import NO_BAN, RESTRICTED

Run = tuple[int, ...]


class Passage(NamedTuple):
    """When, and for whom, something may be driven."""

    closed: Hours = NEVER
    ends_only: Hours = NEVER  # private or destination-only
    max_height_m: float = inf
    max_weight_t: float = inf
    max_through_t: float = inf  # a heavier vehicle may start or end here, but not pass through

    def joined(self, other: "Passage") -> "Passage":
        return Passage(
            self.closed | other.closed,
            self.ends_only | other.ends_only,
            min(self.max_height_m, other.max_height_m),
            min(self.max_weight_t, other.max_weight_t),
            min(self.max_through_t, other.max_through_t),
        )


FREE = Passage()


def with_manoeuvres(
    roads: DraftRoads, turns: DraftTurns, rules: Iterable[tuple[Run, Passage]], timetables: Timetables
) -> tuple[DraftRoads, DraftTurns]:
    """Apply each passage to driving its run of two or more roads."""
    passages: dict[Run, Passage] = {}
    for run, passage in rules:
        passages[run] = passages.get(run, FREE).joined(passage)
    if not passages:
        return roads, turns
    # A turn can be closed; anything else needs a copy of the road that it leads onto.
    runs = {run[:length] for run in passages for length in range(2, len(run))}
    runs |= {run for run, passage in passages.items() if passage.closed != ALWAYS and passage[1:] != FREE[1:]}
    copies = {run: number for number, run in enumerate(sorted(runs), len(roads.line))}
    originals = sorted({run[0] for run in passages})

    def passage_of(run: Run) -> Passage:
        passage = FREE
        for tail in _tails(run):
            passage = passage.joined(passages.get(tail, FREE))
        return passage

    first_turn, by_source = grouped(turns.source, len(roads.line))
    rows = []
    for run, source in [((road,), road) for road in originals] + list(copies.items()):
        for turn in by_source[first_turn[run[-1]] : first_turn[run[-1] + 1]].tolist():
            longer = (*run, int(turns.onto[turn]))
            if (closed := passage_of(longer).closed) != ALWAYS:
                onto = next((copies[tail] for tail in _tails(longer) if tail in copies), longer[-1])
                rows.append((source, onto, turn, timetables.row(closed)))
    sources, onto_roads, like, bans = np.array(rows, np.int64).reshape(-1, 4).T
    copied = picked(roads, np.array([run[-1] for run in copies], np.int64))
    for row, run in enumerate(copies):
        _tighten(copied, row, passage_of(run), timetables)
    untouched = picked(turns, ~np.isin(turns.source, originals))
    return stacked(roads, copied), stacked(untouched, DraftTurns(sources, onto_roads, turns.cost_s[like], bans))


def _tails(run: Run) -> Iterator[Run]:
    """The ends of a run that hold a turn, longest first."""
    return (run[start:] for start in range(len(run) - 1))


def _tighten(roads: DraftRoads, road: int, passage: Passage, timetables: Timetables) -> None:
    roads.max_height_m[road] = min(roads.max_height_m[road], passage.max_height_m)
    roads.max_weight_t[road] = min(roads.max_weight_t[road], passage.max_weight_t)
    roads.max_through_t[road] = min(roads.max_through_t[road], passage.max_through_t)
    ends_only = timetables.hours(roads.ends_only[road]) | passage.ends_only
    if ends_only == ALWAYS:
        roads.flags[road] |= RESTRICTED
    roads.ends_only[road] = NO_BAN if roads.flags[road] & RESTRICTED else timetables.row(ends_only)
