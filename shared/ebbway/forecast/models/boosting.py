"""Gradient-boosted trees for one horizon, shared by all roads. scikit-learn grows them; a kernel walks them.

Far ahead they are as good as the neural networks and make other mistakes, so the mean of the two beats both.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.models.series import Floats
from ebbway.kernel import Float32Array, Float64Array, Int32Array, kernel

TREES = 100
MOST_EXAMPLES = 130_000


@dataclass(frozen=True)
class Boosted:
    horizon: int  # from 0
    start: float
    roots: Int32Array
    nodes: Int32Array  # [node, (feature, child for at most the threshold, child for more)]; a leaf's feature is -1
    values: Float64Array  # per node: its threshold, or what a leaf adds

    @classmethod
    def fitted(cls, horizon: int, inputs: Floats, targets: Floats, rng: np.random.Generator) -> "Boosted":
        """`targets` is NaN where unknown."""
        from sklearn.ensemble import HistGradientBoostingRegressor

        stop_if_cancelled()
        rows = rng.permutation(np.flatnonzero(np.isfinite(targets)))[:MOST_EXAMPLES]
        model = HistGradientBoostingRegressor(
            max_iter=TREES, min_samples_leaf=50, max_features=0.3, max_bins=63, early_stopping=False, random_state=0
        )
        with threadpool_limits(1):  # again, since the import may have only now loaded OpenMP
            return cls.of(horizon, model.fit(inputs[rows], targets[rows]))

    @classmethod
    def of(cls, horizon: int, model: Any) -> "Boosted":
        """scikit-learn has no public view of these trees: a test checks that the copy answers as the model does."""
        trees = [tree.nodes for (tree,) in model._predictors]
        sizes = [len(tree) for tree in trees]
        roots, table = np.cumsum([0, *sizes[:-1]]).astype(np.int32), np.concatenate(trees)
        leaf, first = table["is_leaf"] > 0, np.repeat(roots, sizes)
        nodes = np.c_[np.where(leaf, -1, table["feature_idx"]), first + table["left"], first + table["right"]]
        values = np.where(leaf, table["value"], table["num_threshold"])
        return cls(horizon, model._baseline_prediction.item(), roots, nodes.astype(np.int32), values)

    def outputs(self, inputs: Floats) -> Floats:
        sums = np.full(len(inputs), self.start)
        _add_leaves(self.roots, self.nodes, self.values, np.ascontiguousarray(inputs, np.float32), sums)
        return sums


@kernel
def _add_leaves(
    roots: Int32Array, nodes: Int32Array, values: Float64Array, inputs: Float32Array, sums: Float64Array
) -> None:
    for row in range(len(inputs)):
        for node in roots:
            while nodes[node, 0] >= 0:
                node = nodes[node, 1 + (inputs[row, nodes[node, 0]] > values[node])]
            sums[row] += values[node]
