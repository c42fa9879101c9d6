"""A small graph whose arcs have one fixed cost per instance. A way is its arcs from SOURCE to TARGET, by number."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.alternatives.exploring import SOURCE, TARGET
from ebbway.alternatives.trees import Links, Tree, branch, grown_tree, links
from ebbway.kernel import Float64Array, Int32Array
from ebbway.search.workspace import Workspace, new_workspace

__all__ = ["SOURCE", "TARGET", "Instances"]


@dataclass(frozen=True, eq=False)
class Instances:
    vertex_count: int
    tail: Int32Array
    head: Int32Array
    costs: Float64Array  # [instance, arc]; none is negative

    @cached_property
    def outward(self) -> Links:
        return links(self.tail, self.head, self.vertex_count)

    @cached_property
    def inward(self) -> Links:
        return links(self.head, self.tail, self.vertex_count)

    @cached_property
    def trees(self) -> list[Tree]:
        """To TARGET, per instance."""
        return [self.tree_to_target(costs) for costs in self.costs]

    @cached_property
    def ahead(self) -> Float64Array:
        """[instance, vertex]: the least cost from there to TARGET."""
        return np.array([tree.cost_s for tree in self.trees])

    @cached_property
    def behind(self) -> Float64Array:
        """[instance, vertex]: the least cost from SOURCE to there."""
        return np.array([self.tree_from_source(costs).cost_s for costs in self.costs])

    @property
    def optima(self) -> Float64Array:
        return self.ahead[:, SOURCE]

    def tree_to_target(self, costs: Float64Array) -> Tree:
        return grown_tree(self.inward, costs, np.zeros(self.vertex_count), self._work, TARGET)

    def tree_from_source(self, costs: Float64Array) -> Tree:
        return grown_tree(self.outward, costs, np.zeros(self.vertex_count), self._work, SOURCE)

    def cheapest_way(self, costs: Float64Array) -> Int32Array:
        return branch(self.tree_to_target(costs), SOURCE)

    def best_ways(self) -> list[Int32Array]:
        """Per instance."""
        return [branch(tree, SOURCE) for tree in self.trees]

    def ratios(self, way: Int32Array) -> Float64Array:
        """A way's cost over the optimum, per instance."""
        ratios: Float64Array = self.costs[:, way].sum(axis=1) / self.optima
        return ratios

    def only(self, arcs: NDArray[Any], costs: Float64Array | None = None) -> "Instances":
        """The graph of these arcs, in their order. `costs` are for them alone."""
        picked = np.ascontiguousarray(self.costs[:, arcs] if costs is None else costs, np.float64)
        return Instances(self.vertex_count, self.tail[arcs], self.head[arcs], picked)

    def alone(self, instance: int) -> "Instances":
        return Instances(self.vertex_count, self.tail, self.head, self.costs[instance : instance + 1])

    @cached_property
    def _work(self) -> Workspace:
        return new_workspace(self.vertex_count)
