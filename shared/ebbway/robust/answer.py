"""What `find_robust_route` returns."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from ebbway.robust.leaving import Basis
from ebbway.robust.scenario import Kind
from ebbway.routing.route import Route


@dataclass(frozen=True)
class Outcome:
    """The trip in one scenario."""

    name: str
    kind: Kind
    duration_s: float  # of the robust route
    best_duration_s: float
    fastest_duration_s: float  # of the route that is fastest today
    regret: float  # 0.05 is 5% longer than the best
    set_size: float  # routes within rho* of the best


@dataclass(frozen=True)
class Leaving:
    depart: datetime
    arrive_by: datetime
    confidence: float
    days: int  # that it rests on; 0 for percentiles
    days_on_time: int
    basis: Basis


@dataclass(eq=False)
class RobustRoute:
    route: Route  # driven on today's traffic, as is the next
    fastest: Route
    scenarios: list[Outcome]
    rho: float
    intersection_size: float
    resolution_s: float | None  # of the costs that were counted; None if the sets hold only the routes compared
    method: str  # that answered
    fallback: str | None  # why it is not quite the one asked for
    leaving: Leaving | None  # if a time of arrival was given

    @property
    def worst_regret(self) -> float:
        return max(each.regret for each in self.scenarios)

    @property
    def fastest_worst_regret(self) -> float:
        return max(regret_of(each.fastest_duration_s, each.best_duration_s) for each in self.scenarios)

    @property
    def spread_s(self) -> float:
        """The longest duration less the shortest."""
        durations_s = [each.duration_s for each in self.scenarios]
        return max(durations_s) - min(durations_s)

    def figures(self) -> dict[str, Any]:
        """The fields that hold one plain value."""
        names = ("method", "fallback", "worst_regret", "fastest_worst_regret", "spread_s", "rho", "intersection_size")
        return {name: getattr(self, name) for name in (*names, "resolution_s")}

    def as_dict(self) -> dict[str, Any]:
        """The answer as values that JSON can hold."""
        leaving = self.leaving and asdict(self.leaving) | {
            name: getattr(self.leaving, name).isoformat() for name in ("depart", "arrive_by")
        }
        routes = {"route": self.route.as_dict(), "fastest": self.fastest.as_dict()}
        return {**self.figures(), "scenarios": list(map(asdict, self.scenarios)), "leaving": leaving, **routes}


def regret_of(duration_s: float, best_s: float) -> float:
    return duration_s / best_s - 1 if best_s else 0.0
