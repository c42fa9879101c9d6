"""The TrafficPrediction service.

Matchers and forecasters share their topics' partitions with the other replicas. Each replica also keeps a history of
everything, from which it learns and answers, so a call may go to any of them.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ebbway.cancellation import stop_if_cancelled
from ebbway.learning.history import History
from ebbway.matching.clock import ProbeClock
from ebbway.matching.stream import warm_up
from ebbway.matching.traces import TraceMatcher
from ebbway.v1 import traffic_prediction_pb2 as messages
from ebbway.v1.events_pb2 import Incident
from ebbway_services.runtime.bus.interface import MAX_MESSAGE_BYTES, BusUnavailable, Message
from ebbway_services.runtime.bus.topics import INCIDENTS, PROBES, ROAD_SPEEDS, Topic
from ebbway_services.runtime.consuming import consume
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import Service
from ebbway_services.traffic_prediction.answers import forecast_answer, trace_answer
from ebbway_services.traffic_prediction.forecaster import ForecasterWorker
from ebbway_services.traffic_prediction.incident_messages import IncidentBoard
from ebbway_services.traffic_prediction.learner import Learner
from ebbway_services.traffic_prediction.matcher import MatcherWorker, advance_clock
from ebbway_services.traffic_prediction.metrics import PredictionMetrics
from ebbway_services.traffic_prediction.probe_messages import decode_batch, latest_believable_s, probe_messages
from ebbway_services.traffic_prediction.recorder import Recorder
from ebbway_services.traffic_prediction.speed_messages import traversals_of
from ebbway_services.traffic_prediction.trainer import Trainer
from ebbway_services.traffic_prediction.traversal_messages import traversal_messages

MATCHERS, FORECASTERS = "ebbway-matchers", "ebbway-forecasters"
MATCHER_COMMIT_S, FORECASTER_COMMIT_S = 5.0, 15.0  # a checkpoint can be megabytes
WAIT_POLL_S = 0.05
ARTIFACT_PART_BYTES = 1 << 20


class TrafficPrediction(Service):
    descriptor = messages.DESCRIPTOR.services_by_name["TrafficPrediction"]
    changes_traffic = frozenset({"IngestProbes", "IngestSpeeds"})
    mostly_waiting = frozenset({"IngestProbes", "IngestSpeeds", "StreamIncidents"})

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._metrics = PredictionMetrics(process.registry)
        self._probe_clock = ProbeClock()
        self._matchers: WeakValueDictionary[int, MatcherWorker] = WeakValueDictionary()
        self._forecasters: WeakValueDictionary[int, ForecasterWorker] = WeakValueDictionary()
        self._spare_matchers: list[TraceMatcher] = []
        self._speed_clock, self._speed_clock_lock = ProbeClock(), threading.Lock()
        self._history = History(process.settings.state_folder)
        self._recorder = Recorder(process, self._history)
        self._learner = Learner(process, self._metrics, self._history, self._recorder)
        self._trainer = Trainer(process, self._metrics, self._history, self._recorder)
        self._incidents = IncidentBoard(process)
        self._metrics.incidents.set_function(lambda: len(self._incidents.open_now()))

    def start(self) -> None:
        process = self.process
        self._compile()
        process.artifacts()
        process.spawn("incidents", self._incidents.run)
        process.spawn("recorder", self._recorder.run)
        process.spawn("learner", self._learner.run)
        process.spawn("trainer", self._trainer.run)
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
                _count(response, sum(len(each.fixes) for each in vehicles), refusals)
                if batch.ByteSize() < MAX_MESSAGE_BYTES // 2:  # as it came, so that the matcher sets the bad ones aside
                    outgoing.append(Message(vehicles[0].vehicle if vehicles else None, batch.SerializeToString()))
                else:
                    outgoing += [message for each in vehicles for message in probe_messages(*each)]
            if outgoing:
                self.process.bus.publish(PROBES, outgoing)
            wait |= request.wait
        if wait:
            self._wait_for(PROBES, partial(self._finished, PROBES, MATCHERS, self._matchers))
            self._wait_for_forecasts()
        return response

    def IngestSpeeds(self, requests: Iterator[messages.IngestSpeedsRequest], context: Any) -> Any:
        response, wait, network = messages.IngestSpeedsResponse(), False, self.process.region.network
        for request in requests:
            traversals, refusals = traversals_of(network, request.speeds, latest_believable_s(self.process))
            _count(response, len(traversals), refusals)
            if len(traversals):
                times_s = np.round(traversals["enter_s"] + traversals["duration_s"], 2)
                with self._speed_clock_lock:
                    advance_clock(
                        self.process,
                        self._speed_clock,
                        zip(traversals["road"].tolist(), times_s.tolist(), strict=True),
                        "speeds",
                    )
                self.process.bus.publish(ROAD_SPEEDS, traversal_messages(network, traversals))
            wait |= request.wait
        if wait:
            self._wait_for_forecasts()
        return response

    def MatchTrace(self, request: messages.MatchTraceRequest, context: Any) -> messages.MatchTraceResponse:
        try:
            matcher = self._spare_matchers.pop()
        except IndexError:
            matcher = TraceMatcher(self.process.region)
        try:
            return trace_answer(self.process.region.network, matcher, request)
        finally:
            self._spare_matchers.append(matcher)

    def GetForecast(self, request: messages.GetForecastRequest, context: Any) -> Iterator[messages.GetForecastResponse]:
        now_s = self.process.clock()
        yield from forecast_answer(
            self.process.region, self._recorder.recent_speeds(now_s), self._trainer.model, now_s, request
        )

    def StreamIncidents(self, request: messages.StreamIncidentsRequest, context: Any) -> Iterator[Incident]:
        yield from self._incidents.open_now() if request.open_only else self._incidents.watched()

    def FetchArtifact(self, request: messages.FetchArtifactRequest, context: Any) -> Iterator[Any]:
        version, content = self._learner.artifact(request.name)
        for start in range(0, len(content), ARTIFACT_PART_BYTES):
            yield messages.FetchArtifactResponse(version=version, content=content[start : start + ARTIFACT_PART_BYTES])

    def _compile(self) -> None:
        warm_up(self.process.region)
        self.process.region.typical_delays_s(np.zeros(1, np.int32), np.zeros(1))

    def _new_matcher(self, partition: int, checkpoint: bytes) -> MatcherWorker:
        worker = MatcherWorker(self.process, self._metrics, self._probe_clock, partition, checkpoint)
        self._matchers[partition] = worker
        return worker

    def _new_forecaster(self, partition: int, checkpoint: bytes) -> ForecasterWorker:
        self._wait_for(INCIDENTS, lambda: self._incidents.offsets)
        worker = ForecasterWorker(
            self.process, self._metrics, self._incidents.open_now(), lambda: self._trainer.model, partition, checkpoint
        )
        self._forecasters[partition] = worker
        return worker

    def _wait_for_forecasts(self) -> None:
        self._wait_for(ROAD_SPEEDS, partial(self._finished, ROAD_SPEEDS, FORECASTERS, self._forecasters))
        self._wait_for(ROAD_SPEEDS, lambda: self._recorder.offsets)
        self._wait_for(INCIDENTS, lambda: self._incidents.offsets)
        self.process.wait_for_routes()

    def _finished(
        self, topic: Topic, group: str, workers: Mapping[int, MatcherWorker | ForecasterWorker]
    ) -> dict[int, int]:
        """Return how far a group has got. Of other replicas, only the commits are known."""
        finished = self.process.bus.committed(topic, group)
        for partition, worker in list(workers.items()):
            if isinstance(worker, ForecasterWorker):
                worker.hurry = True
            if worker.read_offset:
                finished[partition] = worker.finished_offset
        return finished

    def _wait_for(self, topic: Topic, offsets: Callable[[], Mapping[int, int]]) -> None:
        """Wait until a reader's offsets have passed all that the topic now holds."""
        ends = self.process.bus.end_offsets(topic)
        while any(reached.get(partition, 0) < end for reached in [offsets()] for partition, end in ends.items()):
            stop_if_cancelled()
            if self.process.stopping.wait(WAIT_POLL_S):
                raise BusUnavailable("traffic-prediction is stopping: what it accepted is safe on the bus")


def _count(response: Any, accepted: int, refusals: list[str]) -> None:
    response.accepted += accepted
    response.refused += len(refusals)
    response.first_refusal = response.first_refusal or next(iter(refusals), "")
