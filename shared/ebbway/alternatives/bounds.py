"""The bounds that a set of routes must keep."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import Limit

ROUTES = Limit(20, "routes")
GREATEST_STRETCH = 2.0
TOLERANCE = 1e-6  # a bound that is met exactly must not be lost to rounding


@dataclass(frozen=True)
class Bounds:
    max_routes: int = 5
    max_stretch: float = 1.3
    max_average_distance: float = 1.1
    max_decision_edges: int = 10

    def __post_init__(self) -> None:
        for name, kind, least in (
            ("max_routes", Integral, 1),
            ("max_stretch", Real, 1),
            ("max_average_distance", Real, 1),
            ("max_decision_edges", Integral, 0),
        ):
            value: Any = getattr(self, name)
            if isinstance(value, bool) or not issubclass(type(value), kind) or not value >= least:
                what = "a whole number" if kind is Integral else "a ratio to the fastest route"
                raise InvalidInput(f"{name} is {what}, {least} or more, not {shown(value)}")
        ROUTES.check(self.max_routes, "max_routes")
        if self.max_stretch > GREATEST_STRETCH:
            raise InvalidInput(
                f"max_stretch is at most {GREATEST_STRETCH:g}, not {shown(self.max_stretch)}: 1.3 is 30% longer"
            )

    @property
    def max_local_stretch(self) -> float:
        """For one edge of the graph, which may lose twice the share that a whole route may."""
        return 2 * self.max_stretch - 1

    @property
    def allow_one_route(self) -> bool:
        return self.max_routes == 1 or self.max_decision_edges == 0
