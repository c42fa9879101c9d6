"""A scenario: the speeds of one day, on the roads for which they are known. All others keep the typical week."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ebbway.delay.clock import DAY_S, local_times_s
from ebbway.delay.functions import Week
from ebbway.delay.week import week_from_samples
from ebbway.errors import InvalidInput
from ebbway.inputs.faults import SkippedLine, shown
from ebbway.inputs.speeds import read_typical_speeds
from ebbway.kernel import Float32Array, Float64Array, frozen
from ebbway.network.segments import segment_lengths_m, segments_between
from ebbway.routing.region import Region
from ebbway.routing.router import Router
from ebbway.routing.speeds import week_from_table

if TYPE_CHECKING:
    from ebbway.learning.past_days import PastDay

Kind = Literal["file", "past_day", "percentile"]

_FORECAST_STEP_S = 300
_WHOLE = 0.9999  # of a road's length: the lengths of its segments add up with rounding


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    kind: Kind
    fingerprint: str
    week: Week = field(repr=False)  # free flow where nothing is known
    unknown_share: Float32Array = field(repr=False)  # per road, of its length
    skipped_lines: list[SkippedLine] = field(default_factory=list, repr=False)

    @classmethod
    def read(cls, router: Router, path: str | PathLike[str]) -> "Scenario":
        """Read a file in the format of typical speeds."""
        if not isinstance(path, str | PathLike):
            raise InvalidInput(f"a scenario is read from the path of a file, not from {shown(path)}")
        network, table = router.region.network, read_typical_speeds(Path(path))
        week, _, skipped = week_from_table(network, table)
        _, road, segment = segments_between(network, table.from_node, table.to_node)
        once = np.unique(network.shapes.first_point[road] + segment, return_index=True)[1]
        known_m = np.bincount(road[once], segment_lengths_m(network, road[once], segment[once]), network.road_count)
        known = (known_m / network.roads.length_m)[network.roads.original]
        unknown = frozen(np.where(known > _WHOLE, 0, 1 - known), np.float32)
        return cls(Path(path).name, "file", router.region.fingerprint, week, unknown, skipped)

    @classmethod
    def of_past_day(cls, region: Region, day: "PastDay") -> "Scenario":
        """The day as it was, whichever weekday the trip is on."""
        week, unknown = day.week(region), frozen(np.zeros(region.network.road_count), np.float32)
        return cls(day.date.isoformat(), "past_day", region.fingerprint, week, unknown)

    @classmethod
    def of_forecast(
        cls, region: Region, name: str, roads: NDArray[Any], times_s: Float64Array, speeds_kmh: NDArray[Any]
    ) -> "Scenario":
        """`speeds_kmh[row, time]` is for original roads, every 5 minutes. For the rest of the day they are typical."""
        network, slots = region.network, DAY_S // _FORECAST_STEP_S
        day_s = times_s[0] + _FORECAST_STEP_S * np.arange(-slots // 2, slots // 2, dtype=np.float64)
        delays_s = region.typical_delays_s(roads, day_s)
        delays_s[:, slots // 2 :][:, : len(times_s)] = 3.6 * network.roads.length_m[roads, None] / speeds_kmh
        first_slot = round(local_times_s(region.zone, times_s[:1])[0] / _FORECAST_STEP_S) - slots // 2
        week = week_from_samples(network, roads, np.roll(delays_s, first_slot % slots, axis=1), DAY_S)[0]
        unknown = frozen(~np.isin(network.roads.original, roads), np.float32)
        return cls(name, "percentile", region.fingerprint, week, unknown)
