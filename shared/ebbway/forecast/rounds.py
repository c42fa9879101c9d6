"""Keeping a set of named forecasts in step with the observations and the clock.

What should be published is a function of the observations and the present interval. A round works out only the
entries whose inputs have changed, so rounds may be skipped or repeated without changing the outcome.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ebbway.delay.partial import PartialDelays
from ebbway.forecast.areas import AREA_ROADS, HISTORY_STEPS, area_past
from ebbway.forecast.outlook import area_forecast, predicted_by
from ebbway.forecast.speeds import INTERVAL_S, KEY, MILLISECONDS, STEPS_PER_HOUR, RoadSpeeds, parts_of
from ebbway.forecast.trained import RoadModel
from ebbway.routing.region import Region

RECENT_STEPS = 3 * STEPS_PER_HOUR
PAST_STEPS = 24 * STEPS_PER_HOUR
MOST_PAST_TOTALS = 1_000_000  # past hours give way to keep the memory, and a checkpoint, small


class _Entry(NamedTuple):
    area: int
    past: range | None  # its intervals, if it is not the forecast
    inputs: tuple[int, int]  # changes when anything behind it does


class ForecastRounds:
    """With `keep_past`, each past hour of the last day has an entry too, for those who ask about a replay."""

    def __init__(self, speeds: RoadSpeeds, keep_past: bool, published: Iterable[str] = ()) -> None:
        self.speeds = speeds
        self.published = set(published)
        self._keep_past = keep_past
        self._model: RoadModel | None = None
        self._done: dict[str, _Entry] = {}
        self._areas_met: set[int] = set()

    def start_over(self, model: RoadModel | None) -> None:
        """Work everything out again in the next round, since the typical week or the model has changed."""
        self._done, self._model = {}, model

    def changes(self, region: Region, now_s: float, with_past: bool = True) -> dict[str, PartialDelays | None]:
        """Return, by name, the entries to replace, or with None to lift. Past hours may be put off to a later round."""
        present = int(now_s // INTERVAL_S)
        first = self._forget_old(present)
        wanted = dict(self._wanted(first, present))
        changes: dict[str, PartialDelays | None] = dict.fromkeys(self.published - wanted.keys())
        done = {name: self._done[name] for name in wanted.keys() & self._done.keys()}
        predicted = predicted_by(self._model, region, self.speeds, now_s) if wanted else None
        for name, entry in wanted.items():
            if done.get(name) != entry and (with_past or entry.past is None):
                done[name] = entry
                if entry.past is None:
                    delays = area_forecast(region, self.speeds, entry.area, now_s, predicted)
                else:
                    delays = area_past(region, self.speeds, entry.area, entry.past)
                if delays is not None or name in self.published or name not in self._done:  # a crash may hide one
                    changes[name] = delays
        self._done = done
        self.published = {name for name in self.published | changes.keys() if changes.get(name, True) is not None}
        return changes

    def _forget_old(self, present: int) -> int:
        first = present - (PAST_STEPS if self._keep_past else RECENT_STEPS)
        intervals, _, _ = parts_of(self.speeds.totals[KEY])
        so_far = int(np.searchsorted(intervals, present, "right"))
        if so_far > MOST_PAST_TOTALS:
            first = max(first, min(int(intervals[so_far - MOST_PAST_TOTALS]), present - HISTORY_STEPS))
        self._assume_published(first)
        self.speeds.forget_before(first)
        return first

    def _assume_published(self, first: int) -> None:
        """Whoever crashed after the last checkpoint may have published from observations that are too old by now."""
        intervals, roads, _ = parts_of(self.speeds.totals[KEY])
        areas = set(np.flatnonzero(np.bincount(roads // AREA_ROADS)).tolist()) - self._areas_met
        self._areas_met |= areas
        self.published |= {f"forecast/{area}" for area in areas}
        if self._keep_past:
            old = np.unique(np.c_[roads // AREA_ROADS, intervals // STEPS_PER_HOUR][intervals < first], axis=0)
            self.published |= {f"forecast/{area}/{hour + near}" for area, hour in old.tolist() for near in (-1, 0, 1)}

    def _wanted(self, first: int, present: int) -> Iterator[tuple[str, _Entry]]:
        intervals, roads, _ = parts_of(self.speeds.totals[KEY])
        known = intervals <= present
        areas, column = np.unique(roads[known] // AREA_ROADS, return_inverse=True)
        cell = (intervals[known] - first) * len(areas) + column
        driven = np.bincount(cell, self.speeds.totals[MILLISECONDS, known], (present + 1 - first) * len(areas))
        driven = driven.reshape(present + 1 - first, len(areas))

        windows: list[tuple[str, range | None, int, int]] = [("", None, present, present)]
        for hour in range(first // STEPS_PER_HOUR, present // STEPS_PER_HOUR + 1) if self._keep_past else ():
            if past := range(hour * STEPS_PER_HOUR, min((hour + 1) * STEPS_PER_HOUR, present)):
                windows.append((f"/{hour}", past, past.start, past.stop))
        for suffix, intervals_covered, start, last in windows:
            totals = driven[max(start - HISTORY_STEPS - first, 0) : last + 1 - first].sum(axis=0)
            for area, total in zip(areas[totals > 0].tolist(), totals[totals > 0].tolist(), strict=True):
                yield f"forecast/{area}{suffix}", _Entry(area, intervals_covered, (last, int(total)))
