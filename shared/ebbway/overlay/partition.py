"""Cutting the junctions into nested cells with few roads between them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ebbway.kernel import Int32Array
from ebbway.network.ragged import grouped
from ebbway.network.roads import Network
from ebbway.progress import Progress, silent

LEAF_JUNCTIONS = 128
FANOUT = 8
_IMBALANCE = 0.2
_KAHIP_ECO = 1


def partition(network: Network, leaf_junctions: int = LEAF_JUNCTIONS, progress: Progress = silent) -> Int32Array:
    """Return each junction's cell as [level - 1, junction]. A map that fits in two leaves gets no level at all."""
    count, roads = network.junction_count, network.roads
    between = roads.tail != roads.head
    links = csr_array((np.ones(between.sum(), np.int32), (roads.tail[between], roads.head[between])), (count, count))
    links = links + links.T
    sizes: list[int] = []
    while 2 * leaf_junctions * FANOUT ** len(sizes) <= count:
        sizes.append(leaf_junctions * FANOUT ** len(sizes))

    cells = np.zeros((len(sizes) + 1, count), np.int32)
    split = _splitter()
    for level in reversed(range(len(sizes))):
        first, junctions = grouped(cells[level + 1], 0)
        cell_count = 0
        for start, stop in zip(first[:-1].tolist(), first[1:].tolist(), strict=True):
            inside = junctions[start:stop]
            parts = round(len(inside) / sizes[level])
            part = split(links[inside][:, inside], parts) if parts > 1 else np.zeros(len(inside), np.int32)
            used, part = np.unique(part, return_inverse=True)
            cells[level, inside] = cell_count + part
            cell_count += len(used)
            progress("Cutting the map into cells", (len(sizes) - level - 1 + stop / count) / len(sizes))
    return cells[:-1]


def junction_numbers(network: Network, cells: Int32Array) -> Int32Array:
    """Number the junctions so that searches stay in the cache: those on high boundaries first, then cell by cell."""
    tail, head = network.roads.tail, network.roads.head
    boundary_level = np.zeros(network.junction_count, np.int32)
    np.maximum.at(boundary_level, tail, (cells[:, tail] != cells[:, head]).sum(axis=0))
    number = np.empty(network.junction_count, np.int32)
    number[np.lexsort((*cells[:1], -boundary_level))] = np.arange(network.junction_count)
    return number


def _splitter() -> Callable[[Any, int], NDArray[Any]]:
    """KaHIP cuts a fifth fewer roads than METIS, but has no wheel for every machine."""
    try:
        import kahip
    except ImportError:
        return split_with_metis

    def split(links: Any, parts: int) -> NDArray[Any]:
        graph = ([1] * links.shape[0], links.indptr.tolist(), links.data.tolist(), links.indices.tolist())
        return (
            np.array(kahip.kaffpa(*graph, parts, _IMBALANCE, True, 0, _KAHIP_ECO)[1])
            if links.nnz
            else _dealt(links, parts)
        )

    return split


def split_with_metis(links: Any, parts: int) -> NDArray[Any]:
    import pymetis

    if not links.nnz:
        return _dealt(links, parts)
    adjacency = pymetis.CSRAdjacency(links.indptr.tolist(), links.indices.tolist())
    options = pymetis.Options(seed=0, ufactor=round(1000 * _IMBALANCE))
    return np.array(pymetis.part_graph(parts, adjacency, eweights=links.data.tolist(), options=options)[1])


def _dealt(links: Any, parts: int) -> NDArray[Any]:
    return np.arange(links.shape[0]) % parts
