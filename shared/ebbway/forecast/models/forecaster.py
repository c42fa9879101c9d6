"""The interface of all forecasters, and the two baselines."""

from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from typing import Any, ClassVar, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from scipy.sparse import csr_array

from ebbway.errors import InvalidInput
from ebbway.forecast.models.series import Floats, SpeedSeries
from ebbway.forecast.models.typical import SLOWEST_KMH, Typical
from ebbway.inputs.faults import shown

RECENT_STEPS = 24  # how far back a forecast looks


class Band(NamedTuple):
    """A forecast with its 10th and 90th percentiles, each as [horizon, road]."""

    speeds_kmh: Floats
    low_kmh: Floats
    high_kmh: Floats


@dataclass(frozen=True)
class Basis:
    """What every forecaster knows of its history."""

    horizon_steps: int
    step_s: float
    zone: str  # a name, an offset in seconds, or empty for naive times
    until_s: float  # the history's end, as `SpeedSeries.clock_s` counts
    typical: Typical

    @classmethod
    def of(cls, history: SpeedSeries, adjacency: csr_array, horizon_steps: int) -> "Basis":
        offset = history.start.utcoffset()
        zone = "" if offset is None else getattr(history.start.tzinfo, "key", None) or str(int(offset.total_seconds()))
        until_s = float(history.clock_s(len(history), len(history) + 1)[0])
        return cls(horizon_steps, history.step_s, zone, until_s, Typical.fitted(history, adjacency))

    def accepted(self, series: SpeedSeries) -> SpeedSeries:
        """Check that a series is of the history's kind, and return it on the history's clock."""
        if not isinstance(series, SpeedSeries):
            raise InvalidInput(f"a forecast needs a SpeedSeries, not a {type(series).__name__}")
        if series.road_count != len(self.typical.mean_kmh):
            raise InvalidInput(f"the series has {series.road_count} roads, and the model {len(self.typical.mean_kmh)}")
        if series.step_s != self.step_s:
            raise InvalidInput(f"the series has steps of {series.step_s:g} s, and the model of {self.step_s:g} s")
        series = series.part(0, len(series))
        if self.zone and series.start.tzinfo:
            series.start = series.start.astimezone(self._tzinfo())
        return series

    def typical_ahead(self, series: SpeedSeries) -> Floats:
        return self.typical.at(series.clock_s(len(series), len(series) + self.horizon_steps))

    def _tzinfo(self) -> tzinfo:
        return timezone(timedelta(seconds=int(self.zone))) if self.zone.lstrip("-").isdigit() else ZoneInfo(self.zone)


@dataclass(frozen=True, repr=False, eq=False)
class Forecaster:
    """A fitted model. It is immutable, so threads may share it, and its fields are all that storage needs."""

    name: ClassVar[str]
    basis: Basis

    @classmethod
    def fitted(cls, basis: Basis, history: SpeedSeries, adjacency: csr_array) -> Self:
        """A model's parameters are further keyword arguments, with defaults."""
        return cls(basis)

    def __repr__(self) -> str:
        return f"<{self.name} forecaster: {len(self.basis.typical.mean_kmh)} roads, {self.horizon_steps} steps ahead>"

    @property
    def horizon_steps(self) -> int:
        return self.basis.horizon_steps

    def predict(self, series: SpeedSeries) -> Floats:
        """Return km/h as [horizon_steps, road] for the steps that follow the series, without gaps."""
        return possible(self._forecast(self.basis.accepted(series)))

    def predict_band(self, series: SpeedSeries) -> Band:
        """Return the forecast with its 10th and 90th percentiles."""
        raise InvalidInput(f"{self.name} gives no percentiles: fit the model named default")

    def _forecast(self, series: SpeedSeries) -> Floats:
        raise NotImplementedError


class TypicalSpeed(Forecaster):
    """The typical speed for the time, whatever the traffic is now."""

    name = "typical"

    def _forecast(self, series: SpeedSeries) -> Floats:
        return self.basis.typical_ahead(series)


class LastSpeed(Forecaster):
    """Each road's latest speed, however old; its typical speed if the series has none."""

    name = "last"

    def _forecast(self, series: SpeedSeries) -> Floats:
        age = np.isfinite(series.speeds_kmh[::-1]).argmax(axis=0)
        latest = series.speeds_kmh[len(series) - 1 - age, np.arange(series.road_count)]
        return np.where(np.isnan(latest), self.basis.typical_ahead(series), latest)


def possible(speeds_kmh: Floats) -> Floats:
    """A speed of 0 would close a road, which no forecast may do."""
    return np.maximum(speeds_kmh, SLOWEST_KMH, dtype=np.float64)


def outcomes_after(speeds_kmh: Floats, horizon_steps: int) -> Floats:
    """Return a view [step, road, horizon] of what followed each step, with NaN beyond the end."""
    padded = np.vstack([speeds_kmh[1:], np.full((horizon_steps, speeds_kmh.shape[1]), np.nan, speeds_kmh.dtype)])
    return np.lib.stride_tricks.sliding_window_view(padded, horizon_steps, axis=0)


def check_counts(least: int = 1, **values: Any) -> None:
    for name, value in values.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise InvalidInput(f"{name} is {shown(value)}: give a whole number of {least} or more")
