"""Route planning on predicted traffic.

The names in `__all__` are the public interface. They load on first use, so a gRPC client does not pay for Numba.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Alternatives": "alternatives.answer",
    "EbbwayError": "errors",
    "Fleet": "fleet.files.stops",
    "FleetPlan": "fleet.plan",
    "InvalidInput": "errors",
    "LimitExceeded": "errors",
    "NoRoadNearby": "errors",
    "NoRoute": "errors",
    "Node": "inputs.places",
    "Matrix": "routing.matrix",
    "Oracle": "oracle.oracle",
    "Profile": "routing.profile",
    "own_vehicle": "emissions.vehicles",
    "RobustRoute": "robust.answer",
    "Route": "routing.route",
    "Router": "routing.router",
    "Scenario": "robust.scenario",
    "SpeedSeries": "forecast.models.series",
    "evaluate_fleet_plan": "fleet.evaluation",
    "find_alternatives": "alternatives.finding",
    "find_robust_route": "robust.finding",
    "fit_forecaster": "forecast.models.catalog",
    "plan_fleet": "fleet.planner",
    "read_fleet_problem": "fleet.files.reading",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ebbway' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"ebbway.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
