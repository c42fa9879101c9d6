"""The services, by the name that `ebbway serve` knows them by. Each is imported only if it is run."""

from importlib import import_module

from ebbway_services.runtime.service import Service

SERVICES = {
    "traffic-prediction": "traffic_prediction.service:TrafficPrediction",
    "td-routing": "td_routing.service:Routing",
    "alternatives": "alternatives.service:Alternatives",
    "robust-routing": "robust_routing.service:RobustRouting",
    "fleet-planner": "fleet_planner.service:FleetPlanner",
    "gateway": "gateway.service:Gateway",
}


def service_class(name: str) -> type[Service]:
    module, _, attribute = SERVICES[name].partition(":")
    return getattr(import_module(f"ebbway_services.{module}"), attribute)
