"""Training the forecasting model in the background."""

import logging

from ebbway.errors import InvalidInput
from ebbway.forecast.trained import RoadModel
from ebbway.learning.history import History
from ebbway.learning.training import read_model, save_model, trained
from ebbway_services.runtime.process import Process
from ebbway_services.traffic_prediction.metrics import PredictionMetrics
from ebbway_services.traffic_prediction.recorder import Recorder
from ebbway_services.traffic_prediction.schedule import Schedule, run_in_background

log = logging.getLogger(__name__)

FILE_NAME = "model.npz"


class Trainer:
    def __init__(self, process: Process, metrics: PredictionMetrics, history: History, recorder: Recorder) -> None:
        self._process, self._metrics, self._history, self._recorder = process, metrics, history, recorder
        self._file = history.path.with_name(FILE_NAME)
        self.model: RoadModel | None = None
        metrics.model_roads.set_function(lambda: len(self.model.roads) if self.model else 0)

    def run(self) -> None:
        try:
            self.model = read_model(self._file, self._process.region.network)
        except (InvalidInput, OSError) as error:
            log.warning("the stored model is set aside, and another will be trained: %s", error)
        schedule = Schedule(self._process, self._history)
        run_in_background(self._process, self._recorder, "training", lambda: schedule.run_if_due(self._train))

    def _train(self, hours: dict[int, int]) -> None:
        region = self._process.region
        with self._metrics.learning_seconds.labels("model").time():
            model = trained(region, self._history, list(hours), self.model)
        if model is not None and model is not self.model:
            save_model(self._file, region.network, model)
            self.model = model
            log.info("a new model, which validated better, now forecasts %d roads", len(model.roads))
