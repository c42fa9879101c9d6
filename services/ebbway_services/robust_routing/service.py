"""The RPC of robust_routing.proto."""

from dataclasses import asdict, fields
from typing import Any

import grpc
from prometheus_client import Counter, Histogram

from ebbway.robust.answer import RobustRoute
from ebbway.robust.finding import find_robust_route
from ebbway.robust.like_days import USUAL_DAYS
from ebbway.robust.options import Options
from ebbway.robust.warming import warm_up
from ebbway.v1 import robust_routing_pb2
from ebbway.v1.robust_routing_pb2 import FindRobustRouteRequest, FindRobustRouteResponse
from ebbway_services.robust_routing.scenarios import Scenarios
from ebbway_services.runtime.direction_messages import fill_directions
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.wire import fill_route, place_from, time_in, timestamp

_OPTIONS = {each.name for each in fields(Options)} | {"vehicle", "load", "heading", "avoid", "radius_m"}
_REGRETS = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


class RobustRouting(Service):
    descriptor = robust_routing_pb2.DESCRIPTOR.services_by_name["RobustRouting"]

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._answers = Counter(
            "ebbway_robust_answers",
            "Robust routes, by their kind of scenario and whether their method fell back.",
            ["scenarios", "fallback"],
            registry=process.registry,
        )
        for kind in ("past_day", "percentile"):
            for fallback in ("no", "yes"):
                self._answers.labels(kind, fallback)
        self._regret = Histogram(
            "ebbway_robust_worst_regret",
            "The worst regret of each answer.",
            buckets=_REGRETS,
            registry=process.registry,
        )

    def start(self) -> None:
        self._live = self.process.live_router()
        self._scenarios = Scenarios(self.process, self._live.router)
        warm_up(self._live.router)

    def ready(self) -> bool:
        return self._live.ready and self.process.artifacts().caught_up.is_set()

    def FindRobustRoute(
        self, request: FindRobustRouteRequest, context: grpc.ServicerContext
    ) -> FindRobustRouteResponse:
        router, depart, arrive = self._live.router, time_in(request, "depart"), time_in(request, "arrive")
        origin, destination = place_from(request.origin, "origin"), place_from(request.destination, "destination")
        if request.dates:
            scenarios = self._scenarios.named(request.dates)
        else:
            day_count = request.day_count if request.HasField("day_count") else USUAL_DAYS
            scenarios = self._scenarios.latest(router.unix_s(depart or arrive), day_count)
        options = {field.name: value for field, value in request.ListFields() if field.name in _OPTIONS}
        found = find_robust_route(
            router, origin, destination, depart=depart, arrive=arrive, scenarios=scenarios, **options
        )
        self._answers.labels(scenarios[0].kind, "yes" if found.fallback else "no").inc()
        self._regret.observe(found.worst_regret)
        return _response(found, request)


def _response(found: RobustRoute, request: FindRobustRouteRequest) -> FindRobustRouteResponse:
    response = FindRobustRouteResponse(**found.figures(), scenarios=map(asdict, found.scenarios))
    for message, route in ((response.route, found.route), (response.fastest, found.fastest)):
        fill_route(message, route)
        fill_directions(message, route.region.network, route.legs, steps=request.steps, annotations=request.annotations)
    if leaving := found.leaving:
        times: dict[str, Any] = {
            name: timestamp(getattr(leaving, name).timestamp()) for name in ("depart", "arrive_by")
        }
        response.leaving.CopyFrom(robust_routing_pb2.Leaving(**asdict(leaving) | times))
    return response
