"""The worker for one partition of `ebbway.probes`: fixes in, traversals out."""

import logging
import math
import time
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs.fixes import Fix
from ebbway.matching.clock import ProbeClock
from ebbway.matching.records import Records, fix_records
from ebbway.matching.stream import StreamMatcher
from ebbway_services.runtime.bus.interface import Message, Record
from ebbway_services.runtime.bus.topics import PROBES, ROAD_SPEEDS
from ebbway_services.runtime.process import Process
from ebbway_services.traffic_prediction.metrics import PredictionMetrics
from ebbway_services.traffic_prediction.probe_messages import decode_value, latest_believable_s, probe_messages
from ebbway_services.traffic_prediction.traversal_messages import traversal_messages

log = logging.getLogger(__name__)

QUIET_S = 60.0  # of wall time without a record, after which the held fixes are decided as they stand


def advance_clock(process: Process, guard: ProbeClock, times_s: Iterable[tuple[Hashable, float]], source: str) -> None:
    """On the events clock, move "now" as far as these reports, each with its sender, can be trusted."""
    if process.clock.follows_events:
        if process.clock.started:
            guard.time_s = max(guard.time_s, process.clock())
        process.clock.advance(guard.observe(times_s), source=source)


class MatcherWorker:
    def __init__(
        self, process: Process, metrics: PredictionMetrics, clock: ProbeClock, partition: int, checkpoint: bytes
    ) -> None:
        self._process, self._metrics, self._clock, self._partition = process, metrics, clock, partition
        self.read_offset = self.finished_offset = 0  # the same, since it publishes as it reads
        self._heard_s = time.monotonic()
        self._vehicles_shown = 0
        try:
            self._matcher = StreamMatcher(process.region, checkpoint)
        except InvalidInput as error:
            log.warning("partition %d starts without its undecided fixes: %s", partition, error)
            self._matcher = StreamMatcher(process.region)
        self._counts_shown = self._matcher.counts

    def process(self, records: Sequence[Record]) -> None:
        if records:
            self._heard_s = time.monotonic()
            fixes = self._own_fixes(records)
            advance_clock(self._process, self._clock, (fix[:2] for fix in fixes), str(self._partition))
            self._publish(self._matched(fixes), records[-1].published_s)
            self.read_offset = self.finished_offset = records[-1].offset + 1
        elif time.monotonic() - self._heard_s > QUIET_S:
            self._process.bus.end_offsets(PROBES)  # raises in an outage, whose silence says nothing about the vehicles
            self._heard_s = math.inf
            self._publish(self._matcher.flush(), 0.0)

    def checkpoint(self) -> bytes:
        return self._matcher.checkpoint()

    def close(self) -> None:
        self._metrics.vehicles.dec(self._vehicles_shown)

    def _own_fixes(self, records: Sequence[Record]) -> list[Fix]:
        """Set aside what is unusable, and send on the fixes of vehicles that belong to another partition."""
        process, latest_s = self._process, latest_believable_s(self._process)
        fixes: list[Fix] = []
        strays: list[Message] = []
        refused = []
        for record in records:
            vehicles, refusals = decode_value(record.value, process, latest_s)
            if refusals:
                refused.append((record, refusals[0]))
                self._metrics.fixes.labels("refused").inc(len(refusals))
            for vehicle, of_vehicle, ends_trace in vehicles:
                if process.bus.partition_of(PROBES, vehicle) != self._partition:
                    strays += probe_messages(vehicle, of_vehicle, ends_trace)
                else:
                    fixes += [*of_vehicle, Fix(vehicle, *[math.nan] * 5)] if ends_trace else of_vehicle
        if refused:
            process.dead_letters(refused)
        if strays:
            process.bus.publish(PROBES, strays)
        return fixes

    def _matched(self, fixes: list[Fix]) -> Records:
        columns = np.array([fix[1:] for fix in fixes], np.float64).reshape(-1, 5).T
        numbers: dict[str, int] = {}
        vehicle = np.array([numbers.setdefault(fix.vehicle, len(numbers)) for fix in fixes], np.int32)
        return self._matcher.feed(list(numbers), vehicle, fix_records(*columns))

    def _publish(self, traversals: Records, probe_published_s: float) -> None:
        if len(traversals):
            network = self._process.region.network
            self._process.bus.publish(ROAD_SPEEDS, traversal_messages(network, traversals, probe_published_s))
        counts, vehicles = self._matcher.counts, self._matcher.vehicle_count
        for outcome, count, shown in zip(counts._fields, counts, self._counts_shown, strict=True):
            self._metrics.fixes.labels(outcome).inc(count - shown)
        self._metrics.vehicles.inc(vehicles - self._vehicles_shown)
        self._counts_shown, self._vehicles_shown = counts, vehicles
