"""A random forest per road, on the last half hour of the whole network, of its neighbours, and of itself.

A road's half hour is its number of samples, its mean speed and, for the road itself, each step's speed. The network's
is the principal components of the first two. scikit-learn grows the trees; they are kept, and walked, as flat arrays.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from ebbway.cancellation import stop_if_cancelled
from ebbway.forecast.models.forecaster import RECENT_STEPS, Basis, Forecaster, check_counts, outcomes_after
from ebbway.forecast.models.series import Floats, Indexes, SpeedSeries
from ebbway.inputs.limits import FOREST_ROADS
from ebbway.parallel import in_parallel

WINDOW_S = 1800
MOST_NEIGHBOURS = 8
MOST_TREE_EXAMPLES = 500  # with the smallest leaf, this bounds a tree's cost and size
SMALLEST_LEAF = 5


@dataclass(frozen=True)
class Trees:
    """Nodes are numbered from 0; a negative number n is the leaf ~n."""

    roots: Indexes  # [forest, tree]
    feature: Indexes  # per node
    threshold: Floats
    children: Indexes  # [node, (at most the threshold, above it)]
    leaves: Floats  # [leaf, output]

    @classmethod
    def of(cls, forests: list[list[Any]]) -> "Trees":
        """Take equally long lists of scikit-learn's `tree_` objects."""
        parts, nodes, leaves = [], 0, 0
        for tree in (tree for forest in forests for tree in forest):
            inner = tree.children_left >= 0
            number = np.where(inner, nodes + inner.cumsum() - 1, ~(leaves + (~inner).cumsum() - 1)).astype(np.int32)
            children = number[np.c_[tree.children_left, tree.children_right][inner]]
            outputs = tree.value[~inner, :, 0].astype(np.float32)
            parts.append((number[:1], tree.feature[inner].astype(np.int32), tree.threshold[inner], children, outputs))
            nodes, leaves = nodes + len(children), leaves + len(outputs)
        roots, *rest = map(np.concatenate, zip(*parts, strict=True))
        return cls(roots.reshape(len(forests), -1), *rest)

    def outputs(self, inputs: Floats) -> Floats:
        """Return [forest, output] for one row of inputs per forest."""
        at = self.roots.copy()
        while (inner := np.nonzero(at >= 0))[0].size:
            nodes = at[inner]
            above = inputs[inner[0], self.feature[nodes]] > self.threshold[nodes]
            at[inner] = self.children[nodes, above.astype(np.int8)]
        return self.leaves[~at].mean(axis=1)


@dataclass(frozen=True)
class Inputs:
    window_steps: int
    axes: Floats  # [(samples, mean speed), road, component]
    neighbours: Indexes  # [road, rank]; the road itself where it has too few

    def of_road(self, road: int, speeds_kmh: Floats, summary: Floats, network: Floats) -> Floats:
        """Return [moment, feature], from the tables of `summaries` and `network`."""
        steps = np.lib.stride_tricks.sliding_window_view(speeds_kmh[:, road], self.window_steps)
        return np.hstack([network, *summary[:, :, [road, *self.neighbours[road]]], steps], dtype=np.float32)

    def network(self, summary: Floats) -> Floats:
        return np.hstack(list(summary @ self.axes))


def summaries(series: SpeedSeries, speeds_kmh: Floats, window_steps: int) -> Floats:
    """Return [(samples, mean speed), moment, road] for each whole window. `speeds_kmh` is the series without gaps."""
    samples = np.isfinite(series.speeds_kmh) * (np.float32(1) if series.counts is None else series.counts)
    windows = np.lib.stride_tricks.sliding_window_view(np.array([samples, speeds_kmh]), window_steps, axis=1)
    return np.array([windows[0].sum(axis=-1), windows[1].mean(axis=-1)])


@dataclass(frozen=True, repr=False, eq=False)
class RandomForest(Forecaster):
    name = "random_forest"
    inputs: Inputs
    roads: Indexes  # those with a forest; the others had too little data, and get their typical speed
    trees: Trees | None

    @classmethod
    def fitted(
        cls,
        basis: Basis,
        history: SpeedSeries,
        adjacency: csr_array,
        *,
        trees: int = 100,
        components: int = 6,
        seed: int = 0,
    ) -> Self:
        from sklearn import config_context
        from sklearn.decomposition import PCA
        from sklearn.tree import DecisionTreeRegressor

        check_counts(trees=trees, components=components)
        check_counts(0, seed=seed)
        FOREST_ROADS.check(history.road_count, "the history")
        window_steps, horizon_steps = max(round(WINDOW_S / history.step_s), 1), basis.horizon_steps
        history = history.latest(max(len(history), window_steps + horizon_steps + 1))
        speeds_kmh = basis.typical.filled(history)
        summary = summaries(history, speeds_kmh, window_steps)
        axes = np.zeros((2, history.road_count, min(components, *summary.shape[1:])), np.float32)
        for table, of_table in zip(summary, axes, strict=True):
            if np.ptp(table, axis=0).any():
                of_table[:] = PCA(axes.shape[2], random_state=seed).fit(table).components_.T
        inputs = Inputs(window_steps, axes, _closest_neighbours(adjacency))
        network = inputs.network(summary)
        moments = slice(window_steps - 1, len(history) - horizon_steps)
        seen, outcomes = (outcomes_after(each, horizon_steps)[moments] for each in (history.speeds_kmh, speeds_kmh))
        usable = np.isfinite(np.fmax.reduce(seen, axis=2))

        def grown(road: int) -> list[Any]:
            # Bagging by hand takes half the time of RandomForestRegressor, which checks its input for every tree.
            table, rows = inputs.of_road(road, speeds_kmh, summary, network), np.flatnonzero(usable[:, road])
            random = np.random.RandomState([seed, road])
            tree = DecisionTreeRegressor(min_samples_leaf=SMALLEST_LEAF, max_features=1 / 3, random_state=random)
            bags = random.choice(rows, (trees, min(len(rows), MOST_TREE_EXAMPLES)))
            with config_context(skip_parameter_validation=True):
                return [tree.fit(table[bag], outcomes[bag, road], check_input=False).tree_ for bag in bags]

        roads, forests = np.flatnonzero(usable.sum(axis=0) >= 2 * SMALLEST_LEAF), []
        for first in range(0, len(roads), 8):
            stop_if_cancelled()
            forests += in_parallel(grown, roads[first : first + 8].tolist())
        return cls(basis, inputs, roads, Trees.of(forests) if forests else None)

    def _forecast(self, series: SpeedSeries) -> Floats:
        forecast_kmh, window_steps = self.basis.typical_ahead(series), self.inputs.window_steps
        if self.trees is not None:
            speeds_kmh = self.basis.typical.filled(series.latest(RECENT_STEPS + window_steps))[-window_steps:]
            summary = summaries(series.latest(window_steps), speeds_kmh, window_steps)
            network = self.inputs.network(summary)
            rows = [self.inputs.of_road(road, speeds_kmh, summary, network) for road in self.roads.tolist()]
            forecast_kmh[:, self.roads] = self.trees.outputs(np.vstack(rows)).T
        return forecast_kmh


def _closest_neighbours(adjacency: csr_array) -> Indexes:
    weights = adjacency.maximum(adjacency.T).tocoo()
    order = np.lexsort((-weights.data, weights.row))
    road, other = weights.row[order], weights.col[order]
    rank = np.arange(len(road)) - np.searchsorted(road, road)
    kept = rank < MOST_NEIGHBOURS
    neighbours = np.tile(np.arange(adjacency.shape[0])[:, None], min(rank.max(initial=-1) + 1, MOST_NEIGHBOURS))
    neighbours[road[kept], rank[kept]] = other[kept]
    return neighbours
