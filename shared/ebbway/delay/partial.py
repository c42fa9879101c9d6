"""Partial delay functions: what a forecast or an operator says about some roads for some time."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs.times import EARLIEST_S, LATEST_S
from ebbway.kernel import Float32Array, Float64Array, Int32Array

WHOLE_ROAD = -1


class Source(IntEnum):
    """Where two entries overlap, the higher source holds; between equals, the later one."""

    FORECAST = 0
    OPERATOR = 1


@dataclass(frozen=True, eq=False)
class PartialDelays:
    """Travel times for some roads from times_s[0] (the start) to times_s[-1] (the expiry), linear in between.

    A forecast is cheapest to route on when its times are multiples of 300 s and it ends at the typical delay.
    """

    source: Source
    times_s: Float64Array  # Unix seconds, strictly rising, two or more
    roads: Int32Array  # originals; their copies follow
    segments: Int32Array  # per row: the segment's number within its road, from 0, or WHOLE_ROAD
    delays_s: Float32Array  # [row, time]; a row of inf closes the road or segment
    observed_s: float  # Unix seconds: how recent the knowledge behind it is

    def __post_init__(self) -> None:
        if len(self.times_s) < 2 or not (np.diff(self.times_s) > 0).all():
            raise InvalidInput("live delays need two or more rising times: a start and an expiry")
        if not EARLIEST_S <= self.start_s < self.expiry_s <= LATEST_S:
            raise InvalidInput("live delays must lie between the years 1969 and 2199")
        if self.delays_s.shape != (len(self.roads), len(self.times_s)) or len(self.segments) != len(self.roads):
            raise InvalidInput("live delays need a segment for each road, and a delay for each road and time")
        closed = np.isinf(self.delays_s)
        if not (self.delays_s > 0).all() or (closed.any(axis=1) != closed.all(axis=1)).any():
            raise InvalidInput("a live delay must be a positive number of seconds, or infinite throughout")

    @property
    def start_s(self) -> float:
        return float(self.times_s[0])

    @property
    def expiry_s(self) -> float:
        return float(self.times_s[-1])
