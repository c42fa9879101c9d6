"""The TrafficPrediction service: a matcher and a forecaster, each a member of its consumer group, and the RPCs."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.matching.clock import ProbeClock
from ebbway.matching.records import fix_records
from ebbway.matching.stream import StreamMatcher
from ebbway.v1 import traffic_prediction_pb2 as messages
from ebbway_services.runtime.bus.interface import MAX_MESSAGE_BYTES, Message
from ebbway_services.runtime.bus.topics import PROBES, ROAD_SPEEDS, Topic
from ebbway_services.runtime.consuming import consume
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.statuses import Unavailable
from ebbway_services.traffic_prediction.forecaster import ForecasterWorker
from ebbway_services.traffic_prediction.matcher import MatcherWorker
from ebbway_services.traffic_prediction.metrics import PredictionMetrics
from ebbway_services.traffic_prediction.probe_messages import decode_batch, latest_believable_s, probe_messages

MATCHERS, FORECASTERS = "ebbway-matchers", "ebbway-forecasters"
MATCHER_COMMIT_S, FORECASTER_COMMIT_S = 5.0, 15.0  # a checkpoint can be megabytes
WAIT_POLL_S = 0.05


class TrafficPrediction(Service):
    descriptor = messages.DESCRIPTOR.services_by_name["TrafficPrediction"]
    changes_traffic = frozenset({"IngestProbes"})
    mostly_waiting = frozenset({"IngestProbes"})

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._metrics = PredictionMetrics(process.registry)
        self._probe_clock = ProbeClock()
        self._matchers: WeakValueDictionary[int, MatcherWorker] = WeakValueDictionary()
        self._forecasters: WeakValueDictionary[int, ForecasterWorker] = WeakValueDictionary()

    def start(self) -> None:
        process = self.process
        self._compile()
        process.spawn("matcher", partial(consume, process, PROBES, MATCHERS, self._new_matcher, MATCHER_COMMIT_S))
        process.spawn(
            "forecaster", partial(consume, process, ROAD_SPEEDS, FORECASTERS, self._new_forecaster, FORECASTER_COMMIT_S)
        )

    def IngestProbes(self, requests: Iterator[messages.IngestProbesRequest], context: Any) -> Any:
        response, wait = messages.IngestProbesResponse(), False
        for request in requests:
            outgoing: list[Message] = []
            latest_s = latest_believable_s(self.process)
            for batch in request.batches:
                vehicles, refusals = decode_batch(batch, latest_s)
                response.accepted += sum(len(each.fixes) for each in vehicles)
                response.refused += len(refusals)
                response.first_refusal = response.first_refusal or next(iter(refusals), "")
                if batch.ByteSize() < MAX_MESSAGE_BYTES // 2:  # as it came, so that the matcher sets the bad ones aside
                    outgoing.append(Message(vehicles[0].vehicle if vehicles else None, batch.SerializeToString()))
                else:
                    outgoing += [message for each in vehicles for message in probe_messages(*each)]
            if outgoing:
                self.process.bus.publish(PROBES, outgoing)
            wait |= request.wait
        if wait:
            self._wait_for(PROBES, MATCHERS, self._matchers)
            self._wait_for(ROAD_SPEEDS, FORECASTERS, self._forecasters)
            self.process.wait_for_routes()
        return response

    def _compile(self) -> None:
        region, no_time = self.process.region, np.full(1, np.nan)
        StreamMatcher(region).feed(["none"], np.zeros(1, np.int32), fix_records(no_time, no_time, no_time))
        region.typical_delays_s(np.zeros(1, np.int32), np.zeros(1))

    def _new_matcher(self, partition: int, checkpoint: bytes) -> MatcherWorker:
        worker = MatcherWorker(self.process, self._metrics, self._probe_clock, partition, checkpoint)
        self._matchers[partition] = worker
        return worker

    def _new_forecaster(self, partition: int, checkpoint: bytes) -> ForecasterWorker:
        worker = self._forecasters[partition] = ForecasterWorker(self.process, self._metrics, partition, checkpoint)
        return worker

    def _wait_for(self, topic: Topic, group: str, workers: Mapping[int, MatcherWorker | ForecasterWorker]) -> None:
        """Wait until all that the topic now holds is dealt with. Of other replicas, only the commits are known."""
        ends = self.process.bus.end_offsets(topic)
        while True:
            finished = self.process.bus.committed(topic, group)
            for partition, worker in list(workers.items()):
                if isinstance(worker, ForecasterWorker):
                    worker.hurry = True
                if worker.read_offset:
                    finished[partition] = worker.finished_offset
            if all(finished.get(partition, 0) >= end for partition, end in ends.items()):
                return
            stop_if_cancelled()
            if self.process.stopping.wait(WAIT_POLL_S):
                raise Unavailable("traffic-prediction is stopping: the probes are safe on the bus")
