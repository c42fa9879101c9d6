"""Small random graphs, and all their walks by brute force."""

import numpy as np

from ebbway.robust.budget import Budget
from ebbway.robust.instances import SOURCE, TARGET, Instances


def ample():
    return Budget(np.inf, 256)


def instances_of(vertex_count, arcs, costs):
    tail, head = np.array(arcs, np.int32).T.copy()
    return Instances(vertex_count, tail, head, np.array(costs, float))


def random_instances(seed, count=2, acyclic=True, size=9, highest=9):
    """A line through all vertices, and more arcs at random. Some are parallel, and unless `acyclic` some are loops."""
    rng, line = np.random.default_rng(seed), [SOURCE, *range(2, size), TARGET]
    pairs = [(a, a + 1) for a in range(size - 1)] + rng.integers(size, size=(2 * size, 2)).tolist()
    arcs = [(line[a], line[b]) for a, b in (map(sorted, pairs) if acyclic else pairs) if a != b or not acyclic]
    return instances_of(size, arcs, rng.integers(1, highest + 1, (count, len(arcs))))


def chain(parts):
    """Parallel arcs between neighbours, with these costs in one instance."""
    line = [SOURCE, *range(2, len(parts) + 1), TARGET]
    arcs = [(line[number], line[number + 1]) for number, part in enumerate(parts) for _ in part]
    return instances_of(len(line), arcs, [[cost for part in parts for cost in part]])


def all_walks(instances, limit=np.inf, cycle_length=0, place=None):
    """Those within the limit in at least one instance: the arcs of each, and their costs as [walk, instance]."""
    place, walks = range(instances.vertex_count) if place is None else place, []

    def extend(vertex, arcs, passed, costs):
        if vertex == TARGET:
            return walks.append((tuple(arcs), costs))
        for arc in np.flatnonzero(instances.tail == vertex).tolist():
            head, further = instances.head[arc], costs + instances.costs[:, arc]
            if (further <= limit).any() and not (cycle_length and place[head] in passed[-cycle_length:]):
                extend(head, [*arcs, arc], [*passed, place[head]], further)

    extend(SOURCE, [], [place[SOURCE]], np.zeros(len(instances.costs)))
    return [arcs for arcs, _ in walks], np.array([costs for _, costs in walks])
