"""The worker for one partition of `ebbway.road-speeds`: traversals in, delays and incidents out.

Every forecast costs every routing replica a customization. So the larger the last one, the longer the next waits,
unless the probes have gone quiet or a replay has moved far on.
"""

import logging
import math
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ebbway.arrays import packed, unpacked
from ebbway.delay.partial import PartialDelays
from ebbway.errors import InvalidInput
from ebbway.forecast.areas import AREA_ROADS
from ebbway.forecast.incidents import IncidentTracker
from ebbway.forecast.repeats import RecentIds
from ebbway.forecast.rounds import ForecastRounds
from ebbway.forecast.scoring import Scorer
from ebbway.forecast.speeds import INTERVAL_S, KEY, RoadSpeeds, parts_of
from ebbway.forecast.trained import RoadModel
from ebbway.matching.records import Records
from ebbway.v1.events_pb2 import Incident
from ebbway_services.runtime.bus.interface import Message, Record
from ebbway_services.runtime.bus.topics import DELAYS, INCIDENTS, ROAD_SPEEDS
from ebbway_services.runtime.delay_messages import delay_update
from ebbway_services.runtime.process import Process
from ebbway_services.traffic_prediction.incident_messages import incident_from, incident_message
from ebbway_services.traffic_prediction.metrics import PredictionMetrics
from ebbway_services.traffic_prediction.traversal_messages import ReadTraversals, traversal_messages

log = logging.getLogger(__name__)

CHECKPOINT = "forecaster checkpoint"
CHECKPOINT_VERSION = 1
SHORTEST_PAUSE_S, LONGEST_PAUSE_S = 1.0, 60.0
ROADS_PER_SECOND_OF_PAUSE = 1000
QUIET_S = 2.0
REPLAY_STRIDE_S = 1800.0
REPLAY_PAUSE_S = 3.0
PAST_EVERY_S = 60.0


class ForecasterWorker:
    def __init__(
        self,
        process: Process,
        metrics: PredictionMetrics,
        open_incidents: Iterable[Incident],
        current_model: Callable[[], RoadModel | None],
        partition: int,
        checkpoint: bytes,
    ) -> None:
        self._process, self._metrics, self._partition = process, metrics, partition
        self.finished_offset = 0  # all before it is in the published forecasts
        self.hurry = False  # someone waits for the next round
        self.read_offset = self._round_offset = 0
        self._ids, self._scorer = RecentIds(), Scorer()
        self._rounds = ForecastRounds(RoadSpeeds(), process.clock.follows_events)
        self._probe_published_s = 0.0
        self._heard_s = self._last_round_s = -math.inf  # monotonic
        self._pause_s = SHORTEST_PAUSE_S
        self._forecast_at_s = -math.inf  # on the deployment's clock
        self._past_due = False
        self._past_made_s = time.monotonic()
        self._region, self._current_model = process.region, current_model
        self._model: RoadModel | None = None
        own = (
            incident_from(self._region.network, each) for each in open_incidents if each.id.startswith(f"{partition}-")
        )
        self._incidents = IncidentTracker(f"{partition}-", filter(None, own))
        self._watched_until_s = -math.inf
        if checkpoint:
            self._restore(checkpoint)

    def process(self, records: Sequence[Record]) -> None:
        if records:
            self._take(records)
            self.read_offset, self._heard_s = records[-1].offset + 1, time.monotonic()
        if self._region is not self._process.region or self._model is not self._current_model():
            self._region, self._model, self._forecast_at_s = self._process.region, self._current_model(), -math.inf
            self._rounds.start_over(self._model)
        if not self._process.clock.started:
            self.finished_offset = self.read_offset
        else:
            at_rest = not records and (self.hurry or time.monotonic() - self._heard_s > QUIET_S)
            if self._is_due(at_rest):
                self._round(with_past=at_rest or time.monotonic() - self._past_made_s > PAST_EVERY_S)

    def checkpoint(self) -> bytes:
        arrays = {
            "region": self._process.region.fingerprint,
            "totals": self._rounds.speeds.totals,
            "published": np.array(sorted(self._rounds.published), np.str_),
            "watched_until_s": self._watched_until_s,
            "newer_ids": self._ids.newer,
            "older_ids": self._ids.older,
        }
        return packed(CHECKPOINT, CHECKPOINT_VERSION, arrays)

    def _restore(self, checkpoint: bytes) -> None:
        try:
            arrays = unpacked(CHECKPOINT, CHECKPOINT_VERSION, checkpoint)
        except InvalidInput as error:
            log.warning("partition %d starts without its recent speeds: %s", self._partition, error)
            return
        same_map = str(arrays["region"]) == self._process.region.fingerprint
        speeds = RoadSpeeds(arrays["totals"] if same_map else None)
        self._rounds = ForecastRounds(speeds, self._process.clock.follows_events, arrays["published"].tolist())
        self._ids = RecentIds(arrays["newer_ids"], arrays["older_ids"])
        self._watched_until_s = float(arrays["watched_until_s"])

    def _take(self, records: Sequence[Record]) -> None:
        read = ReadTraversals(self._process.region.network, records)
        if read.refused:
            self._process.dead_letters(read.refused)
        own = self._without_strays(read.traversals)
        new = self._ids.unseen(own)
        self._rounds.speeds.add(new)
        self._probe_published_s = max(self._probe_published_s, read.probe_published_s)
        for outcome, count in (("used", len(new)), ("repeated", len(own) - len(new)), ("off_map", read.off_map)):
            self._metrics.traversals.labels(outcome).inc(count)

    def _without_strays(self, traversals: Records) -> Records:
        """Send on what was keyed by another build of the map, or by another producer."""
        bus, area = self._process.bus, traversals["road"] // AREA_ROADS
        others = [
            each for each in np.unique(area).tolist() if bus.partition_of(ROAD_SPEEDS, str(each)) != self._partition
        ]
        if not others:
            return traversals
        stray = np.isin(area, others)
        bus.publish(ROAD_SPEEDS, traversal_messages(self._process.region.network, traversals[stray]))
        return traversals[~stray]

    def _is_due(self, at_rest: bool) -> bool:
        since_forecast_s = self._process.clock() - self._forecast_at_s
        if self._round_offset == self.read_offset and 0 <= since_forecast_s < INTERVAL_S:
            return at_rest and self._past_due
        pause_s = min(self._pause_s, REPLAY_PAUSE_S) if since_forecast_s > REPLAY_STRIDE_S else self._pause_s
        return at_rest or time.monotonic() - self._last_round_s > pause_s

    def _round(self, with_past: bool) -> None:
        region, now_s = self._region, self._process.clock()
        with self._metrics.round_seconds.time():
            changes = self._rounds.changes(region, now_s, with_past)
            if changes:
                self._process.bus.publish(DELAYS, [Message(name, self._value(each)) for name, each in changes.items()])
            self._watch_for_incidents(now_s)
        forecasts = [delays for delays in changes.values() if delays is not None]
        self._scorer.remember(forecasts, now_s)
        errors = self._scorer.errors(region, self._rounds.speeds, now_s)
        self._metrics.checks.inc(errors.checked)
        self._metrics.error_kmh.labels("forecast").inc(errors.forecast_kmh)
        self._metrics.error_kmh.labels("typical").inc(errors.typical_kmh)

        road_count = sum(len(delays.roads) for delays in forecasts)
        self._pause_s = min(max(road_count / ROADS_PER_SECOND_OF_PAUSE, SHORTEST_PAUSE_S), LONGEST_PAUSE_S)
        self._last_round_s, self._forecast_at_s = time.monotonic(), now_s // INTERVAL_S * INTERVAL_S
        self._round_offset, self._probe_published_s = self.read_offset, 0.0
        self._past_due = self._process.clock.follows_events and not with_past
        if not self._past_due:
            self.finished_offset, self.hurry, self._past_made_s = self.read_offset, False, time.monotonic()

    def _watch_for_incidents(self, now_s: float) -> None:
        """Look at the end of each interval that a fast replay has skipped, too."""
        speeds = self._rounds.speeds
        oldest = parts_of(speeds.totals[KEY, :1])[0] if self._process.clock.follows_events else ()
        first_s = max(self._watched_until_s, min(oldest, default=math.inf) * INTERVAL_S)
        skipped = range(int(min(first_s, now_s) // INTERVAL_S), int(now_s // INTERVAL_S))
        messages = [
            Message(incident.id, incident_message(self._region.network, incident).SerializeToString())
            for time_s in (*((interval + 1.0) * INTERVAL_S - 1 for interval in skipped), now_s)
            for incident in self._incidents.changes(self._region, speeds, time_s)
        ]
        if messages:
            self._process.bus.publish(INCIDENTS, messages)
        self._watched_until_s = now_s

    def _value(self, delays: PartialDelays | None) -> bytes | None:
        fingerprint = self._process.region.fingerprint
        return (
            None if delays is None else delay_update(delays, fingerprint, self._probe_published_s).SerializeToString()
        )
