"""Shortest paths in a small graph with fixed costs. A path is the numbers of its arcs."""

from typing import NamedTuple

import numpy as np

from ebbway.kernel import Float64Array, Int32Array, int64, kernel
from ebbway.search.workspace import Workspace, dequeue, enqueue, is_labelled, open_label, start_search

NO_ARC = -1
NO_GOAL = -1


class Links(NamedTuple):
    """The arcs at each vertex in one direction, as linked lists: these need no sorting."""

    first: Int32Array  # per vertex, or NO_ARC
    following: Int32Array  # per arc
    here: Int32Array
    there: Int32Array


class Tree(NamedTuple):
    cost_s: Float64Array  # per vertex; inf if it was not reached
    arc: Int32Array  # by which it was reached, or NO_ARC
    toward_root: Int32Array  # per arc: its end that is nearer to the root


def links(here: Int32Array, there: Int32Array, vertex_count: int) -> Links:
    made = Links(np.full(vertex_count, NO_ARC, np.int32), np.empty(len(here), np.int32), here, there)
    _link(made)
    return made


def grown_tree(
    arcs: Links,
    cost_s: Float64Array,
    ahead_s: Float64Array,
    work: Workspace,
    root: int,
    *,
    goal: int = NO_GOAL,
    limit_s: float = np.inf,
) -> Tree:
    """A* on the lower bounds `ahead_s`. It stops at the goal, and leaves out what cannot stay within the limit."""
    count = len(arcs.first)
    tree = Tree(np.full(count, np.inf), np.full(count, NO_ARC, np.int32), arcs.here)
    _grow(arcs, cost_s, ahead_s, work, (root, goal, limit_s), tree)
    return tree


def branch(tree: Tree, vertex: int) -> Int32Array:
    """The arcs from a vertex to the root."""
    arcs = np.empty(len(tree.arc), np.int32)
    return arcs[: _climb(tree, vertex, arcs)].copy()


@kernel
def _link(arcs: Links) -> None:
    for arc in range(len(arcs.here)):
        arcs.following[arc] = arcs.first[arcs.here[arc]]
        arcs.first[arcs.here[arc]] = arc


@kernel
def _grow(
    arcs: Links, cost_s: Float64Array, ahead_s: Float64Array, work: Workspace, task: tuple[int, int, float], tree: Tree
) -> None:
    root, goal, limit_s = task
    start_search(work)
    tree.cost_s[root], vertex = 0.0, root
    while vertex != goal:
        arc = arcs.first[vertex]
        while arc != NO_ARC:
            other, reached_s = int64(arcs.there[arc]), tree.cost_s[vertex] + cost_s[arc]
            if reached_s < tree.cost_s[other] and reached_s + ahead_s[other] <= limit_s:
                tree.cost_s[other], tree.arc[other] = reached_s, arc
                if not is_labelled(work, other):
                    open_label(work, other, 0.0)
                enqueue(work, other, reached_s + ahead_s[other])
            arc = arcs.following[arc]
        vertex = dequeue(work) if work.status[0]["queued"] else goal


@kernel
def _climb(tree: Tree, vertex: int, arcs: Int32Array) -> int:
    count = 0
    while tree.arc[vertex] != NO_ARC:
        arcs[count] = tree.arc[vertex]
        vertex = int64(tree.toward_root[arcs[count]])
        count += 1
    return count
