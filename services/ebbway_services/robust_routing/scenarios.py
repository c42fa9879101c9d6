"""The scenarios of a call: past days that traffic-prediction keeps, or else its forecast's percentiles."""

import threading
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

import grpc
import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.errors import InvalidInput
from ebbway.forecast.outlook import outlook_times_s
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import SCENARIOS
from ebbway.network.segments import segments_between
from ebbway.robust.like_days import kind_of_day, like_days
from ebbway.robust.scenario import Scenario
from ebbway.routing.router import Router
from ebbway.v1.traffic_prediction_pb2 import GetForecastRequest
from ebbway.v1.traffic_prediction_pb2_grpc import TrafficPredictionStub
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import TooFewScenarios, Unavailable, error_from
from ebbway_services.runtime.wire import seconds

FORECAST_S = 30.0
_PERCENTILES = {"10th percentile": "low_kmh", "90th percentile": "high_kmh"}


class _Forecast(NamedTuple):
    stamp: tuple[int, float]  # the traffic's version, and the start of the forecast's first interval
    scenarios: list[Scenario]


class Scenarios:
    def __init__(self, process: Process, router: Router) -> None:
        self._process, self._router, self._artifacts = process, router, process.artifacts()
        self._days: dict[tuple[date, str, str], Scenario] = {}  # by date and versions; the latest used last
        self._forecast: _Forecast | None = None
        # Calls that want the same scenario wait for one copy of it.
        self._days_lock, self._forecast_lock = threading.Lock(), threading.Lock()

    def named(self, dates: Sequence[str]) -> list[Scenario]:
        SCENARIOS.check(len(dates), "the request")
        days = list(dict.fromkeys(map(_date_from, dates)))
        if len(days) < 2:
            raise InvalidInput("dates must name at least two different days, or be empty for the latest ones")
        return [self._day(day) for day in days]

    def latest(self, time_s: float, day_count: int) -> list[Scenario]:
        """For a trip at this time."""
        trip_day = datetime.fromtimestamp(time_s, self._router.region.zone).date()
        days = like_days(self._artifacts.past_dates(), trip_day, day_count)
        if len(days) >= 2:
            return [self._day(day) for day in days]
        times_s = outlook_times_s(self._router.unix_s(None))
        if not times_s[0] <= time_s <= times_s[-1]:
            instead = "the forecast covers only the next hour"
        else:
            try:
                if percentiles := self._percentiles(times_s.item(0)):
                    return percentiles
                instead = "the forecast sees nothing unusual"
            except Unavailable:
                instead = "traffic-prediction cannot be reached for a forecast"
        raise TooFewScenarios(
            f"two past {kind_of_day(trip_day)}s are needed, but {'only one is' if days else 'none is'} known, "
            f"and {instead}: send or replay the probes of more days to traffic-prediction"
        )

    def _day(self, day: date) -> Scenario:
        stop_if_cancelled()
        key = (day, self._artifacts.day_version(day), self._artifacts.week_version)
        with self._days_lock:
            scenario = self._days.pop(key, None) or Scenario.of_past_day(
                self._router.region, self._artifacts.past_day(day)
            )
            others = [each for each in self._days.items() if each[0][0] != day]
            self._days = dict([*others, (key, scenario)][-SCENARIOS.most :])
        return scenario

    def _percentiles(self, start_s: float) -> list[Scenario]:
        stamp = (self._router.metric.version, start_s)
        with self._forecast_lock:
            if self._forecast is None or self._forecast.stamp != stamp:
                self._forecast = _Forecast(stamp, self._fetched_percentiles())
            return self._forecast.scenarios

    def _fetched_percentiles(self) -> list[Scenario]:
        stub, region = TrafficPredictionStub(self._process.channel("traffic-prediction")), self._router.region
        try:
            parts = list(stub.GetForecast(GetForecastRequest(), timeout=FORECAST_S))
        except grpc.RpcError as failure:
            raise error_from(failure) from None
        forecasts = [road for part in parts for road in part.roads]
        pairs = np.array([(each.from_node, each.to_node) for each in forecasts], np.int64).reshape(-1, 2)
        row, road, _ = segments_between(region.network, *pairs.T)
        roads, first = np.unique(road, return_index=True)
        if not len(roads):
            return []
        times_s = np.array([seconds(each) for each in parts[0].times])
        speeds_kmh = {
            name: [getattr(forecasts[each], field)[:] for each in row[first]] for name, field in _PERCENTILES.items()
        }
        return [Scenario.of_forecast(region, name, roads, times_s, np.array(each)) for name, each in speeds_kmh.items()]


def _date_from(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InvalidInput(f"{shown(text)} in dates is not a date such as 2026-01-05") from None
