"""The Prometheus metrics that all services share. Labels come from fixed sets: never a vehicle or a place."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

SECONDS = (0.0005, 0.001, 0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 10, 30, 60, 120, 300, 600)


class Metrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        disable_created_metrics()
        ProcessCollector(namespace="ebbway", registry=registry)
        self.ready = Gauge("ebbway_ready", "1 while the service can answer.", ["service"], registry=registry)
        self.requests = Counter(
            "ebbway_requests", "gRPC calls, by their status.", ["service", "method", "code"], registry=registry
        )
        self.request_seconds = Histogram(
            "ebbway_request_seconds",
            "Time to answer a call, queueing included. Long-lived streams are left out.",
            ["service", "method"],
            buckets=SECONDS,
            registry=registry,
        )
        self.calls = Gauge("ebbway_calls_in_flight", "Calls at work or queued.", ["service"], registry=registry)
        self.consumer_lag = Gauge(
            "ebbway_consumer_lag", "Messages not yet read by this process.", ["topic", "group"], registry=registry
        )
        self.consumed = Counter(
            "ebbway_consumed", "Messages worked on as a member of a group.", ["topic", "group"], registry=registry
        )
        self.dead_letters = Counter(
            "ebbway_dead_letters", "Messages that could not be used.", ["topic"], registry=registry
        )
        self.bus_up = Gauge("ebbway_bus_up", "1 while the bus answers.", registry=registry)
