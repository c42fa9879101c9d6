"""The forecasters by name."""

import inspect
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ebbway.errors import InvalidInput
from ebbway.forecast.models.correlation import checked_adjacency
from ebbway.forecast.models.default import Default
from ebbway.forecast.models.forecaster import Basis, Forecaster, LastSpeed, TypicalSpeed, check_counts
from ebbway.forecast.models.forest import RandomForest
from ebbway.forecast.models.knn import NearestNeighbours
from ebbway.forecast.models.series import SpeedSeries
from ebbway.forecast.models.starima import LagStarima, Starima
from ebbway.forecast.models.state_space import Arima, Kalman
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import HORIZON_STEPS

MODELS: dict[str, type[Forecaster]] = {
    model.name: model
    for model in (Default, LastSpeed, TypicalSpeed, NearestNeighbours, RandomForest, Starima, LagStarima, Arima, Kalman)
}


def model_named(name: str) -> type[Forecaster]:
    if not isinstance(name, str) or name not in MODELS:
        raise InvalidInput(f"there is no forecaster {shown(name)}: choose from {', '.join(MODELS)}")
    return MODELS[name]


def fit_forecaster(
    name: str, history: SpeedSeries, adjacency: Any = None, horizon_steps: int = 12, **parameters: Any
) -> Forecaster:
    """Fit the named model to a history of speeds.

    `adjacency` is [road, road], dense or SciPy sparse, above 0 for neighbours; None if none are known. `parameters`
    are the model's own.
    """
    model = model_named(name)
    known = list(inspect.signature(model.fitted).parameters)[3:]
    for parameter in parameters.keys() - known:
        raise InvalidInput(f"{name} has no parameter {shown(parameter)}: it takes {', '.join(known) or 'none'}")
    if not isinstance(history, SpeedSeries):
        raise InvalidInput(f"the history must be a SpeedSeries, not a {type(history).__name__}")
    if np.isnan(np.fmax.reduce(history.speeds_kmh, axis=None)):
        raise InvalidInput("the history holds no speed at all")
    check_counts(horizon_steps=horizon_steps)
    HORIZON_STEPS.check(horizon_steps, "the forecast")
    links = checked_adjacency(adjacency, history.road_count)
    with threadpool_limits(1):  # the matrices are small: more threads only wait for each other
        return model.fitted(Basis.of(history, links, int(horizon_steps)), history, links, **parameters)
