"""Finding streets by name, whatever the case and accents."""

import heapq
import unicodedata
from typing import Any

import numpy as np

from ebbway.network.geodesy import distance_m
from ebbway.network.ragged import grouped
from ebbway.network.roads import CONNECTED, Network

_MOST_FOUND = 8
_MOST_OF_ONE_NAME = 3
_APART_M = 2500.0  # stretches of one name that are further apart may be in different towns


class StreetIndex:
    def __init__(self, network: Network) -> None:
        self._network, labels = network, network.labels
        called = np.where(labels.name > 0, labels.name, labels.ref) * (network.roads.flags & CONNECTED != 0)
        self._first, self._roads = grouped(called, len(network.texts))
        self._counts = np.diff(self._first).tolist()
        self._keys = [(text, f" {_plain(network.texts[text])} ") for text in np.unique(called[called > 0]).tolist()]

    def search(self, typed: str) -> list[dict[str, Any]]:
        """Names in which each typed word begins a word: the exact name first, then whole words, then long streets."""
        words = _plain(typed).split()
        found = self._keys if words else []
        for word in words:
            found = [(text, key) for text, key in found if f" {word}" in key]
        phrase = f" {' '.join(words)} "
        best = heapq.nlargest(
            _MOST_FOUND, found, lambda each: (each[1] == phrase, phrase in each[1], self._counts[each[0]])
        )
        stretches = [self._stretches(text) for text, _ in best]
        spare = _MOST_FOUND - len(stretches)
        return [stretch for each in stretches for stretch in each[: 1 + spare // len(stretches)]]

    def _stretches(self, text: int) -> list[dict[str, Any]]:
        network, shapes = self._network, self._network.shapes
        roads = self._roads[self._first[text] : self._first[text + 1]]
        point = (shapes.first_point[roads] + shapes.first_point[roads + 1] - 2) // 2
        a, b = shapes.point_node[point], shapes.point_node[point + 1]
        lon, lat = (shapes.node_lon[a] + shapes.node_lon[b]) / 2, (shapes.node_lat[a] + shapes.node_lat[b]) / 2
        left, found = np.flatnonzero(np.isfinite(lon)), list[dict[str, Any]]()
        while len(left) and len(found) < _MOST_OF_ONE_NAME:
            middle = left[distance_m(lon[left], lat[left], np.median(lon[left]), np.median(lat[left])).argmin()]
            place = {"lon": round(lon[middle].item(), 6), "lat": round(lat[middle].item(), 6)}
            found.append({"name": network.texts[text], "near": self._side_street(roads[middle], text), **place})
            left = left[distance_m(lon[left], lat[left], lon[middle], lat[middle]) > _APART_M]
        return found

    def _side_street(self, road: int, own: int) -> str:
        roads, names = self._network.roads, self._network.labels.name
        for junction in (roads.head[road], roads.tail[road]):
            for name in names[roads.first_out[junction] : roads.first_out[junction + 1]].tolist():
                if name not in (0, own):
                    return self._network.texts[name]
        return ""


def _plain(text: str) -> str:
    letters = (each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))
    return " ".join("".join(each if each.isalnum() else " " for each in letters).split())
