"""The three phases that cut a problem into clusters: by time windows, by geographic cells, then by merge and split.

They work on orders: a job, or a shipment by its pickup.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ebbway.fleet.solver.model import Model
from ebbway.kernel import BoolArray, Float64Array, Int64Array

ROWS, COLUMNS = 2, 2  # h and w; the depth d follows from the number of orders
_ORDERS_PER_CELL = 6
_ORDERS_PER_CLUSTER = 60
_OVERWEIGHT = 1.1


class Phases(NamedTuple):
    """A label for each order."""

    orders: Int64Array
    by_windows: Int64Array
    cells: list[str]  # the cell's number on each level, from the top
    clusters: Int64Array


def three_phases(model: Model, orders: Int64Array, points: Float64Array, most_clusters: int) -> Phases:
    """`points` has each task's position on a plane."""
    follows = can_follow(model, orders)
    by_windows = connected_components(csr_array(follows), connection="strong")[1].astype(np.int64)
    depth = max(ceil(log(max(len(orders) / _ORDERS_PER_CELL, 1), ROWS * COLUMNS)), 1)
    cells = cells_of(points[orders], ROWS, COLUMNS, depth)
    pieces = np.unique(np.column_stack([by_windows, cells]), axis=0, return_inverse=True)[1].ravel()
    bulk = model.steps["bulk"][orders]
    bulk = bulk + (bulk.mean() or 1) / 100  # so that stops without a load are shared out too
    count = max(min(ceil(len(orders) / _ORDERS_PER_CLUSTER), most_clusters), 1)
    clusters = merge_and_split(pieces, points[orders], bulk, follows | follows.T, count)
    return Phases(orders, by_windows, ["-".join(map(str, path)) for path in cells.tolist()], clusters)


def can_follow(model: Model, orders: Int64Array) -> BoolArray:
    """[i, j]: served when its window opens, i can be left in time for j.

    Its strong components are the clusters of the first phase. Leaving when the window closes instead would order the
    stops by their closing times, and make each a component of its own.
    """
    steps = model.steps[orders]
    durations = model.tables.duration[0].min(axis=2)[np.ix_(steps["place"], steps["place"])]
    return (steps["opens"] + model.actions[0, orders, 0])[:, None] + durations <= steps["closes"]


def cells_of(points: Float64Array, rows: int, columns: int, depth: int) -> Int64Array:
    """[point, level]: the bounding box is cut into rows x columns cells, numbered from the top left, `depth` times."""
    span = np.maximum(np.ptp(points, axis=0), 1e-12)
    east = np.minimum((points[:, 0] - points[:, 0].min()) / span[0], 1 - 1e-12)
    south = np.minimum((points[:, 1].max() - points[:, 1]) / span[1], 1 - 1e-12)
    levels = np.arange(1, depth + 1)
    row, column = (south[:, None] * rows**levels).astype(np.int64), (east[:, None] * columns**levels).astype(np.int64)
    return row % rows * columns + column % columns


def merge_and_split(
    pieces: Int64Array, points: Float64Array, bulk: Float64Array, compatible: BoolArray, count: int
) -> Int64Array:
    """Make `count` clusters that are compact, and about equal in bulk."""
    share = bulk.sum() / count
    labels = pieces.copy()
    while (weights := np.bincount(labels, bulk)).max() > share / 2 and (labels == weights.argmax()).sum() > 1:
        _halve(labels, int(weights.argmax()), points)
    labels = np.unique(_merged(labels, points, bulk, compatible, count, share), return_inverse=True)[1]
    return _evened(labels, points, bulk, share)


def _halve(labels: Int64Array, label: int, points: Float64Array) -> None:
    members = np.flatnonzero(labels == label)
    along = points[members, np.ptp(points[members], axis=0).argmax()]
    labels[members[np.argsort(along, kind="stable")[len(members) // 2 :]]] = labels.max() + 1


def _merged(
    labels: Int64Array, points: Float64Array, bulk: Float64Array, compatible: BoolArray, count: int, share: float
) -> Int64Array:
    """The lightest piece joins the nearest one. Clashing windows and overweight make a piece seem farther."""
    sizes, weights, centres = (
        np.bincount(labels).astype(np.float64),
        np.bincount(labels, bulk),
        _centres(labels, points),
    )
    for _ in range(len(sizes) - count):
        light = int(weights.argmin())
        members = labels == light
        fitting = np.bincount(labels, compatible[members].mean(axis=0), len(sizes)) / np.maximum(sizes, 1)
        excess = np.maximum((weights + weights[light]) / share - 1, 0)
        seeming = (np.linalg.norm(centres - centres[light], axis=1) + 1e-12) * (2 - fitting) * (1 + 3 * excess)
        seeming[light] = np.inf
        other = int(seeming.argmin())
        centres[other] = np.average(centres[[light, other]], axis=0, weights=sizes[[light, other]])
        sizes[other], weights[other] = sizes[other] + sizes[light], weights[other] + weights[light]
        labels[members], weights[light] = other, np.inf
    return labels


def _evened(labels: Int64Array, points: Float64Array, bulk: Float64Array, share: float) -> Int64Array:
    """Split the rim off heavy clusters: each order goes to the nearest centre with room, the least flexible first."""
    for _ in range(4 if labels.max() else 0):
        distances = np.linalg.norm(points[:, None] - _centres(labels, points), axis=2)
        ranked, nearest = np.argsort(distances, axis=1), np.sort(distances, axis=1)
        weights = [0.0] * distances.shape[1]
        for order in np.argsort(nearest[:, 0] - nearest[:, 1]).tolist():
            with_room = (label for label in ranked[order] if weights[label] + bulk[order] <= _OVERWEIGHT * share)
            labels[order] = label = next(with_room, weights.index(min(weights)))
            weights[label] += bulk[order]
        if not (labels := np.unique(labels, return_inverse=True)[1]).max():
            break
    return labels


def _centres(labels: Int64Array, points: Float64Array) -> Float64Array:
    return np.column_stack([np.bincount(labels, axis) for axis in points.T]) / np.bincount(labels)[:, None]


def plane_from_times(model: Model) -> Float64Array:
    """Positions for tasks without coordinates: how much nearer each is to one of two far-apart tasks, twice over."""
    places = model.steps["place"][: model.allowed.shape[1]]
    durations = model.tables.duration[0, :, :, 0]

    def apart(task: int) -> Float64Array:
        times = durations[places[task], places].astype(np.float64) + durations[places, places[task]]
        return np.minimum(times, 4 * np.median(times) + 1) ** 2

    axes = [np.zeros(len(places))]
    for _ in range(2):
        one = int((apart(0) - (axes[-1] - axes[-1][0]) ** 2).argmax())
        from_one = np.maximum(apart(one) - (axes[-1] - axes[-1][one]) ** 2, 0)
        other = int(from_one.argmax())
        from_other = np.maximum(apart(other) - (axes[-1] - axes[-1][other]) ** 2, 0)
        axes.append((from_one - from_other) / (2 * np.sqrt(from_one[other]) + 1e-9))
    return np.column_stack(axes[1:])
