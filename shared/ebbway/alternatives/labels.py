"""Naming each route by the main roads that set it apart, and saying how much of it the fastest route drives too."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebbway.alternatives.candidates import Candidate
from ebbway.kernel import Float64Array, Int32Array
from ebbway.network.anchors import offset_at_m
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
    driven = np.sort(np.concatenate([route.walk.link for route in routes]))
    by_fastest = np.sort(routes[0].walk.link)
    found: list[Description] = []
    for route in routes:
        link, lengths_m = route.walk.link, driven_lengths_m(network, route.leg.path)
        users = driven.searchsorted(link, "right") - driven.searchsorted(link)
        weights = lengths_m * np.where(users < len(routes), 1 / users**2, _WEIGHT_OF_COMMON_ROADS)
        label = _label(_main_roads(network, route.leg.path.roads, weights), {each.label for each in found})
        apart_m = lengths_m[by_fastest.take(by_fastest.searchsorted(link), mode="clip") != link].sum()
        found.append(Description(label, 1 - float(apart_m / lengths_m.sum()) if apart_m else 1.0))
    return found


def driven_lengths_m(network: Network, path: Path) -> Float64Array:
    lengths_m = network.roads.length_m[path.roads].astype(np.float64)
    lengths_m[-1] = offset_at_m(network.shapes, path.end)
    lengths_m[0] -= offset_at_m(network.shapes, path.start)
    return lengths_m


def _main_roads(network: Network, roads: Int32Array, weights: Float64Array) -> list[tuple[str, float]]:
    """The heaviest first. A road goes by its number, or else its name; a route with neither, by its kind of road."""
    labels, by_name = network.labels, Counter[str]()
    texts = np.where(labels.ref[roads], labels.ref[roads], labels.name[roads])
    for text, weight in zip(texts[texts > 0].tolist(), weights[texts > 0].tolist(), strict=True):
        by_name[network.texts[text]] += weight
    least = _LEAST_SHARE_OF_NAME * weights.sum()
    spelled = Counter[str]()
    for name, weight in by_name.items():
        spelled[" ".join(name.partition(";")[0].split())] += weight
    if names := [(name, weight) for name, weight in spelled.most_common(3) if name and weight >= least]:
        return list(names)
    return [(_KINDS.get(RoadClass(np.bincount(labels.road_class[roads], weights).argmax()), "local roads"), 1.0)]


def _label(main_roads: list[tuple[str, float]], taken: set[str]) -> str:
    (first, weight), *others = main_roads
    choices = [f"via {first} and {name}" for name, _ in others]
    choices.insert(bool(others and others[0][1] >= _SHARE_OF_SECOND_NAME * weight), f"via {first}")
    choices += [f"{choices[0]} ({number})" for number in range(2, len(taken) + 2)]
    return next(choice for choice in choices if choice not in taken)
