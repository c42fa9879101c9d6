"""How the speeds of roads move together, and which roads are neighbours.

Series run along the first axis. A correlation uses the times at which both have a value, and is 0 where there are too
few of them or one series is constant. Nothing here holds a dense roads x roads matrix.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, issparse

from ebbway.errors import InvalidInput
from ebbway.forecast.models.series import Floats, Indexes, blocks

FEWEST_PAIRS = 3
TRUSTED_PAIRS = 20  # a search among many roads finds perfect correlations in fewer, by chance


class Links(NamedTuple):
    """Rows that each say: `other`, `lag` steps earlier, has this `correlation` with `road`."""

    road: Indexes
    other: Indexes
    lag: Indexes
    correlation: Floats

    def strongest(self, count: int) -> tuple["Links", Indexes]:
        """Keep each road's `count` links of the highest determination, and give each one's rank from 0."""
        order = np.lexsort((-np.abs(self.correlation), self.road))
        order = order[self.correlation[order] != 0]
        rank = np.arange(len(order)) - np.searchsorted(self.road[order], self.road[order])
        return Links(*(column[order[rank < count]] for column in self)), rank[rank < count]


def pearson(x: ArrayLike, y: ArrayLike, fewest_pairs: int = FEWEST_PAIRS) -> Any:
    """Return the correlation of two series, or of two tables column by column."""
    first, second = np.asarray(x, np.float64), np.asarray(y, np.float64)
    if first.shape != second.shape or not first.ndim:
        raise InvalidInput(f"series of the shapes {first.shape} and {second.shape} cannot be correlated")
    both = np.isfinite(first) & np.isfinite(second)
    first, second = (_centred(np.where(both, each, np.nan)) for each in (first, second))
    sums = (np.einsum("t...,t...->...", *pair) for pair in ((first, second), (first, first), (second, second)))
    return _ratio(*sums, trusted=both.sum(axis=0) >= fewest_pairs)[()]


def cross_correlation(x: ArrayLike, y: ArrayLike, lag: int) -> Any:
    """Return the correlation of x at t with y at t + lag. A negative lag asks whether y leads x."""
    return pearson(*_aligned(np.asarray(x), np.asarray(y), -lag))


def determination(x: ArrayLike, y: ArrayLike, lag: int = 0) -> Any:
    """Return the coefficient of determination: the percentage of x's variance that y at t + lag explains."""
    return 100 * cross_correlation(x, y, lag) ** 2


def checked_adjacency(adjacency: Any, road_count: int | None = None) -> csr_array:
    """Take a dense or sparse matrix of weights, or None for no neighbours. A road is not its own neighbour."""
    if adjacency is None:
        return csr_array((road_count or 0, road_count or 0), dtype=np.float32)
    try:
        links = csr_array(adjacency if issparse(adjacency) else np.asarray(adjacency, np.float32), dtype=np.float32)
    except (TypeError, ValueError):
        raise InvalidInput("the adjacency must be a matrix of numbers, as [road, road]") from None
    size = links.shape[0] if road_count is None else road_count
    if links.shape != (size, size):
        raise InvalidInput(f"the adjacency has the shape {links.shape}, and {size} roads need ({size}, {size})")
    if not np.isfinite(links.data).all() or (links.data < 0).any():
        raise InvalidInput("the adjacency must hold weights of 0 or more, with 0 for roads that are not neighbours")
    entries = links.tocoo()
    kept = (entries.row != entries.col) & (entries.data > 0)
    return csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), links.shape)


def neighbours_by_order(adjacency: Any, orders: int = 3) -> list[csr_array]:
    """Return a sparse boolean matrix per order from 1: the roads exactly that many links away, in either direction."""
    links = checked_adjacency(adjacency)
    links = csr_array((links + links.T) > 0)
    reached = rim = eye_array(links.shape[0], dtype=np.bool_, format="csr")
    found = []
    for _ in range(orders):
        rim = csr_array((rim @ links) > reached)
        reached = reached + rim
        found.append(rim)
    return found


def neighbours_within(adjacency: Any, orders: int) -> csr_array:
    nearest, *further = neighbours_by_order(adjacency, orders)
    return sum(further, nearest)


def averaging(weights: csr_array) -> csr_array:
    """Scale each row so that a product with it is a weighted mean."""
    totals = np.asarray(abs(weights).sum(axis=1), np.float32)
    return csr_array(weights.multiply(1 / np.where(totals > 0, totals, 1)[:, None]), dtype=np.float32)


def links_among(later: Floats, earlier: Floats, pairs: csr_array, lags: Sequence[int]) -> Links:
    """Correlate `later`[:, road] with `earlier`[:, other] for the pairs [road, other], at each lag."""
    road, other = pairs.nonzero()
    found = np.zeros((len(lags), len(road)))
    for row, lag in enumerate(lags):
        x, y = _aligned(later, earlier, lag)
        for some in blocks(len(road), len(x)):
            found[row, some] = pearson(x[:, road[some]], y[:, other[some]], TRUSTED_PAIRS)
    return Links(np.tile(road, len(lags)), np.tile(other, len(lags)), np.repeat(lags, len(road)), found.ravel())


def strongest_links(later: Floats, earlier: Floats, count: int, lags: Sequence[int]) -> Links:
    """Search all other roads and the lags for each road's `count` best links. The time grows with roads squared."""
    road_count, found = later.shape[1], []
    for lag in lags:
        x, y = _aligned(later, earlier, lag)
        x_seen, y_seen = np.isfinite(x).astype(np.float64), np.isfinite(y).astype(np.float64)
        x, y = _centred(x.astype(np.float64)), _centred(y.astype(np.float64))
        y_squared = y * y
        for roads in blocks(road_count, 4 * road_count):
            own, seen = x[:, roads].T, x_seen[:, roads].T
            pairs, x_sum, y_sum = np.maximum(seen @ y_seen, 1), own @ y_seen, seen @ y
            x_squares, y_squares = own**2 @ y_seen - x_sum**2 / pairs, seen @ y_squared - y_sum**2 / pairs
            block = _ratio(own @ y - x_sum * y_sum / pairs, x_squares, y_squares, trusted=pairs >= TRUSTED_PAIRS)
            np.fill_diagonal(block[:, roads], 0)
            other = np.argsort(-np.abs(block), axis=1)[:, :count]
            road = np.repeat(np.arange(roads.start, roads.stop), other.shape[1])
            found.append((road, other.ravel(), np.full_like(road, lag), np.take_along_axis(block, other, 1).ravel()))
    return Links(*map(np.concatenate, zip(*found, strict=True))).strongest(count)[0]


def _aligned(later: Floats, earlier: Floats, lag: int) -> tuple[Floats, Floats]:
    if lag < 0:
        return _aligned(earlier, later, -lag)[::-1]
    return later[lag:], earlier[: max(len(earlier) - lag, 0)]


def _centred(table: Floats) -> Floats:
    """Subtract each column's mean, and put 0 in its gaps."""
    seen = np.isfinite(table)
    return np.where(seen, table - table.sum(axis=0, where=seen) / np.maximum(seen.sum(axis=0), 1), 0)


def _ratio(products: Floats, x_squares: Floats, y_squares: Floats, *, trusted: Any) -> Floats:
    trusted = trusted & (x_squares > 1e-9) & (y_squares > 1e-9)
    return np.where(trusted, products / np.sqrt(np.where(trusted, x_squares * y_squares, 1)), 0).clip(-1, 1)
