"""`find_robust_route`: a route that is good in every scenario, and when to leave to be on time."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from ebbway.emissions.vehicles import DEFAULT_VEHICLE, Vehicle
from ebbway.errors import InvalidInput, NoRoute
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import SCENARIOS
from ebbway.inputs.places import Place, checked_place
from ebbway.network.anchors import SNAP_RADIUS_M
from ebbway.robust.answer import Leaving, Outcome, RobustRoute, regret_of
from ebbway.robust.choosing import Choice, Chooser
from ebbway.robust.days import day_of, duration_on
from ebbway.robust.leaving import Allowance, allowance_from_days, allowance_from_percentiles, needed_s
from ebbway.robust.options import Options
from ebbway.robust.scenario import Scenario
from ebbway.routing.arrive_by import legs_until
from ebbway.routing.itinerary import Itinerary, snapped
from ebbway.routing.query import Query
from ebbway.routing.route import Leg
from ebbway.routing.router import Router
from ebbway.routing.wishes import avoided_flags
from ebbway.search.ends import Trip
from ebbway.search.path import Path

_DEPARTURES_TRIED = 3


def find_robust_route(
    router: Router,
    origin: Place,
    destination: Place,
    *,
    scenarios: Iterable[Scenario] = (),
    depart: datetime | None = None,
    arrive: datetime | None = None,
    confidence: float = Options.confidence,
    method: str = Options.method,
    seed: int = Options.seed,
    rho_span: float = Options.rho_span,
    cycle_length: int = Options.cycle_length,
    epsilon: float = Options.epsilon,
    budget_s: float = Options.budget_s,
    budget_mb: float = Options.budget_mb,
    vehicle: str | Vehicle = DEFAULT_VEHICLE,
    load: float | None = None,
    heading: float | None = None,
    avoid: str | Iterable[str] = (),
    radius_m: float = SNAP_RADIUS_M,
) -> RobustRoute:
    """A route that loses little in each of two or more scenarios, and that can be driven today.

    With `arrive` in place of `depart`, it leaves early enough to be there with the given `confidence`. The options from
    `vehicle` on are `Router.route`'s.
    """
    options = Options(method, seed, confidence, rho_span, cycle_length, epsilon, budget_s, budget_mb)
    if depart is not None and arrive is not None:
        raise InvalidInput("give a time to depart or a time to arrive, not both")
    places = [checked_place(origin), checked_place(destination)]
    time_s, days = router.unix_s(depart if arrive is None else arrive), _checked_scenarios(router, scenarios)
    with router.query(vehicle, load, avoided_flags(avoid)) as query:
        planner = _Planner(query, Itinerary(places, snapped(query, places, heading, radius_m), [], True), days, options)
        return planner.departing(time_s) if arrive is None else planner.arriving(time_s)


def _checked_scenarios(router: Router, scenarios: Any) -> list[Scenario]:
    if not isinstance(scenarios, Iterable) or isinstance(scenarios, str | bytes):
        scenarios = [] if scenarios is None else [scenarios]
    checked: list[Scenario] = []
    for each in scenarios:
        if not isinstance(each, Scenario):
            raise InvalidInput(f"{shown(each)} is not a scenario: read a file with ebbway.Scenario.read(router, path)")
        if each.fingerprint != router.region.fingerprint:
            raise InvalidInput(f"scenario {each.name} was read for another map: read it again with this router")
        checked.append(each)
        SCENARIOS.check(len(checked), "the request")
    if len(checked) < 2:
        raise InvalidInput(
            f"a robust route needs at least two scenarios, not {len(checked)}: "
            "read one file of speeds for each day with ebbway.Scenario.read(router, path)"
        )
    return checked


class _Planner:
    def __init__(self, query: Query, itinerary: Itinerary, scenarios: Sequence[Scenario], options: Options) -> None:
        self._query, self._itinerary, self._scenarios, self._options = query, itinerary, scenarios, options

    def departing(self, depart_s: float) -> RobustRoute:
        chooser, fastest = self._chooser(depart_s)
        return self._answer(chooser, chooser.choice(), fastest)

    def arriving(self, arrive_s: float) -> RobustRoute:
        """The route is chosen for the fastest one's departure, and again if it is closed at its own."""
        query = self._query
        depart_s = legs_until(query, self._itinerary, arrive_s, "fast")[0].depart_s
        for _ in range(_DEPARTURES_TRIED):
            choice = self._chooser(depart_s)[0].choice()
            allowance = self._allowance(choice.path, arrive_s)
            depart_s = float(np.floor(arrive_s - allowance.seconds))
            if query.drive(choice.path, depart_s):
                break
        else:
            obstacle = query.obstacle(choice.path, depart_s)
            raise NoRoute(f"no robust route {self._itinerary.between(0)} is open when it would leave: {obstacle}")
        chooser, fastest = self._chooser(depart_s)
        answer = self._answer(chooser, choice._replace(best_s=chooser.best_s(choice.path)), fastest)
        days = [each for each in answer.scenarios if each.kind != "percentile"]
        on_time = sum(depart_s + each.duration_s <= arrive_s for each in days)
        by = datetime.fromtimestamp(arrive_s, query.metric.region.zone)
        answer.leaving = Leaving(answer.route.depart, by, self._options.confidence, len(days), on_time, allowance.basis)
        return answer

    def _chooser(self, depart_s: float) -> tuple[Chooser, Leg]:
        query, (start, end) = self._query, self._itinerary.anchors
        query.fallback = None
        if not (fastest := query.leg(start, end, depart_s)):
            raise query.no_route(start, end, depart_s, self._itinerary.between(0))
        return Chooser(query, Trip(start, end, depart_s), fastest, self._scenarios, self._options), fastest

    def _allowance(self, path: Path, arrive_s: float) -> Allowance:
        query = self._query
        graph = query.metric.graph(arrive_s, query.limits)
        days = [day_of(query.metric.region, each) for each in self._scenarios]
        each_s = np.array([needed_s(partial(duration_on, graph, day, path), arrive_s) for day in days])
        forecast = all(each.kind == "percentile" for each in self._scenarios)
        allowance = (allowance_from_percentiles if forecast else allowance_from_days)(each_s, self._options.confidence)

        def today_s(depart_s: float) -> float:
            leg = query.drive(path, depart_s)
            return leg.duration_s if leg else 0.0

        # Past days know nothing of a jam that stands now.
        depart_s = arrive_s - allowance.seconds
        if query.traffic(depart_s, arrive_s)[0] == "live" and today_s(depart_s) > allowance.seconds:
            return Allowance(max(needed_s(today_s, arrive_s), allowance.seconds), "live")
        return allowance

    def _answer(self, chooser: Chooser, choice: Choice, fastest: Leg) -> RobustRoute:
        query, sets = self._query, choice.sets
        compared, query.fallback = query.route([fastest]), None
        leg = query.drive(choice.path, fastest.depart_s)
        assert leg, "the chooser and `arriving` have driven it"
        own_s, fastest_s = chooser.durations_s(choice.path), chooser.durations_s(fastest.path)
        best_s = np.minimum(choice.best_s, np.minimum(own_s, fastest_s))
        columns = zip(self._scenarios, own_s.tolist(), best_s.tolist(), fastest_s.tolist(), sets.sizes, strict=True)
        outcomes = [
            Outcome(scenario.name, scenario.kind, duration_s, least_s, other_s, regret_of(duration_s, least_s), size)
            for scenario, duration_s, least_s, other_s, size in columns
        ]
        figures = (sets.rho, sets.intersection, choice.resolution_s, choice.method, choice.fallback)
        return RobustRoute(query.route([leg]), compared, outcomes, *figures, leaving=None)
