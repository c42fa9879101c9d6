"""Where to write a tile's street names: along the straight run through each street's longest segment."""

from typing import Any

import numpy as np

from ebbway.kernel import BoolArray, Float64Array, Int32Array
from ebbway.network.roads import Network

_STRAIGHT_WITHIN_PIXELS = 5
_REACH_PIXELS = 130
_LEAST_ROOM_PIXELS = 50
_MOST_LABELS = 80


def street_labels(
    network: Network, roads: Int32Array, ramp: BoolArray, line: Int32Array, points: Float64Array, tile_pixels: int
) -> list[Any]:
    """Return [text, x, y, angle, room, rank], the largest streets first. `line` says whose each point is."""
    labels = network.labels
    text = np.where(ramp, 0, np.where(labels.name[roads] > 0, labels.name[roads], labels.ref[roads]))[line[:-1]]
    at = points[:, 0] + 1j * points[:, 1]
    middle = (at[:-1] + at[1:]) / 2
    off_centre = np.maximum(abs(middle.real - tile_pixels / 2), abs(middle.imag - tile_pixels / 2))
    segment = np.flatnonzero(
        (line[:-1] == line[1:]) & (text > 0) & (off_centre < tile_pixels / 2) & (at[:-1] != at[1:])
    )
    run = at[segment + 1] - at[segment]
    order = np.lexsort((-abs(run) * (1.2 - off_centre[segment] / (tile_pixels / 2)), text[segment]))
    segment, run = segment[order], run[order]
    texts, longest, street = np.unique(text[segment], return_index=True, return_inverse=True)
    if not len(texts):
        return []

    anchor, direction = middle[segment[longest]], run[longest] / abs(run[longest])
    ends = (np.array([at[segment], at[segment + 1]]) - anchor[street]) / direction[street]
    in_line = (abs(ends.imag) < _STRAIGHT_WITHIN_PIXELS).all(axis=0) & (abs(ends.real).min(axis=0) < _REACH_PIXELS)
    in_line[longest] = True
    along = np.where(in_line, ends.real, 0).clip(-_REACH_PIXELS, _REACH_PIXELS)
    start, stop = np.minimum.reduceat(along.min(axis=0), longest), np.maximum.reduceat(along.max(axis=0), longest)
    centre, room, rank = (
        anchor + direction * (start + stop) / 2,
        stop - start,
        labels.road_class[roads[line[segment[longest]]]],
    )
    angle = (np.angle(direction) + np.pi / 2) % np.pi - np.pi / 2
    best = [each for each in np.lexsort((-room, rank)).tolist() if room[each] >= _LEAST_ROOM_PIXELS][:_MOST_LABELS]
    figures = np.column_stack([centre.real, centre.imag, angle, room, rank])[best].round(2).tolist()
    return [[network.texts[number], *row] for number, row in zip(texts[best].tolist(), figures, strict=True)]
