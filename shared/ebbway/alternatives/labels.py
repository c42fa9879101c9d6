"""Naming each route by the main roads that set it apart, and saying how much of it the fastest route drives too."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ebbway.alternatives.candidates import Candidate
from ebbway.kernel import Float64Array, Int32Array
from ebbway.network.anchors import offset_at_m
from ebbway.network.ragged import firsts
from ebbway.network.roads import Network, RoadClass
from ebbway.search.path import Path

_WEIGHT_OF_COMMON_ROADS = 0.01  # a road that all routes take tells none apart
_LEAST_SHARE_OF_NAME = 0.05
_SHARE_OF_SECOND_NAME = 0.6  # of the first's weight; below it the second is only named to tell two routes apart
_KINDS = {
    RoadClass.MOTORWAY: "motorways",
    RoadClass.TRUNK: "trunk roads",
    RoadClass.PRIMARY: "main roads",
    RoadClass.SECONDARY: "main roads",
    RoadClass.FERRY: "the ferry",
}


class Description(NamedTuple):
    label: str
    shared_with_fastest: float


def described(network: Network, routes: Sequence[Candidate]) -> list[Description]:
    """The fastest route comes first."""
    roads = np.concatenate([route.leg.path.roads for route in routes])
    lengths_m = np.concatenate([driven_lengths_m(network, route.leg.path) for route in routes])
    first = firsts(np.array([len(route.walk.link) for route in routes]))
    _, link, users = np.unique(
        np.concatenate([route.walk.link for route in routes]), return_inverse=True, return_counts=True
    )
    weights = lengths_m * np.where(users < len(routes), 1 / users**2, _WEIGHT_OF_COMMON_ROADS)[link]
    off_fastest = np.ones(len(users))
    off_fastest[link[: first[1]]] = 0.0
    apart_m, whole_m = np.add.reduceat([lengths_m * off_fastest[link], lengths_m], first[:-1], axis=1).tolist()
    labels: list[str] = []
    for start, stop in pairwise(first.tolist()):
        labels.append(_label(_main_roads(network, roads[start:stop], weights[start:stop]), labels))
    return [
        Description(label, 1 - apart / whole if apart else 1.0)
        for label, apart, whole in zip(labels, apart_m, whole_m, strict=True)
    ]


def driven_lengths_m(network: Network, path: Path) -> Float64Array:
    lengths_m = network.roads.length_m[path.roads].astype(np.float64)
    lengths_m[-1] = offset_at_m(network.shapes, path.end)
    lengths_m[0] -= offset_at_m(network.shapes, path.start)
    return lengths_m


def _main_roads(network: Network, roads: Int32Array, weights: Float64Array) -> list[tuple[str, float]]:
    """The heaviest first. A road goes by its number, or else its name; a route with neither, by its kind of road."""
    labels, by_name = network.labels, Counter[str]()
    refs = labels.ref.take(roads)
    texts = np.where(refs, refs, labels.name.take(roads))
    starts = np.append(0, np.flatnonzero(texts[1:] != texts[:-1]) + 1)
    for text, weight in zip(texts[starts].tolist(), np.add.reduceat(weights, starts).tolist(), strict=True):
        by_name[" ".join(network.texts[text].partition(";")[0].split())] += weight
    least = _LEAST_SHARE_OF_NAME * by_name.total()
    if names := [(name, weight) for name, weight in by_name.most_common(4) if name and weight >= least]:
        return list(names)
    main_class = RoadClass(int(np.bincount(labels.road_class[roads], weights).argmax()))
    return [(_KINDS.get(main_class, "local roads"), 1.0)]


def _label(main_roads: list[tuple[str, float]], taken: list[str]) -> str:
    (first, weight), *others = main_roads
    choices = [f"via {first} and {name}" for name, _ in others]
    choices.insert(bool(others and others[0][1] >= _SHARE_OF_SECOND_NAME * weight), f"via {first}")
    choices += [f"{choices[0]} ({number})" for number in range(2, len(taken) + 2)]
    return next(choice for choice in choices if choice not in taken)
