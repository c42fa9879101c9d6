"""What an operator watches in traffic-prediction."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from ebbway.matching.stream import FixCounts
from ebbway_services.runtime.metrics import SECONDS


class PredictionMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.fixes = Counter("ebbway_fixes", "GPS fixes, by what became of them.", ["outcome"], registry=registry)
        self.vehicles = Gauge("ebbway_vehicles", "Vehicles heard from in the last hour.", registry=registry)
        self.traversals = Counter(
            "ebbway_traversals", "Traversals read by the forecaster.", ["outcome"], registry=registry
        )
        self.round_seconds = Histogram(
            "ebbway_forecast_round_seconds", "Time to make and publish forecasts.", buckets=SECONDS, registry=registry
        )
        self.checks = Counter(
            "ebbway_forecast_checks", "Speeds forecast 15 minutes ahead and then observed.", registry=registry
        )
        self.error_kmh = Counter(
            "ebbway_forecast_error_kmh", "Sum of the absolute errors in those checks.", ["of"], registry=registry
        )
        self.incidents = Gauge("ebbway_open_incidents", "Incidents that have not ended.", registry=registry)
        self.learning_seconds = Histogram(
            "ebbway_learning_seconds", "Time to learn in the background.", ["of"], buckets=SECONDS, registry=registry
        )
        self.model_roads = Gauge("ebbway_model_roads", "Roads that a trained model forecasts.", registry=registry)
        for learned in ("week", "model"):
            self.learning_seconds.labels(learned)
        for outcome in (*FixCounts._fields, "refused"):
            self.fixes.labels(outcome)
        for outcome in ("used", "repeated", "off_map"):
            self.traversals.labels(outcome)
        for forecaster in ("forecast", "typical"):
            self.error_kmh.labels(forecaster)
