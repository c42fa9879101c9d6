"""How a robust route is to be chosen. The command line imports this for its defaults, so it loads no kernels."""

from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Any

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import COUNTING_MB, COUNTING_SECONDS, CYCLE_ROADS

METHODS = ("steady", "regret", "alternatives", "count", "walks", "scheme")

_RANGES = {
    "seed": (Integral, 0, inf, "a whole number, 0 or more"),
    "confidence": (Real, 0.5, 0.999, "a share from 0.5 to 0.999, such as 0.9 for 90%"),
    "rho_span": (Real, 0, 1, "a share from 0 to 1, such as 0.01"),
    "cycle_length": (Integral, 0, inf, "a whole number of roads, 0 or more"),
    "epsilon": (Real, 0.001, 10, "a share from 0.001 to 10, such as 0.5"),
    "budget_s": (Real, 0, inf, "a number of seconds, 0 or more"),
    "budget_mb": (Real, 0, inf, "a number of MB, 0 or more"),
}


@dataclass(frozen=True)
class Options:
    method: str = METHODS[0]
    seed: int = 0
    confidence: float = 0.9
    rho_span: float = 0.01  # how far past the first intersection rho* is sought
    cycle_length: int = 4
    epsilon: float = 0.5
    budget_s: float = 2.0
    budget_mb: float = 256.0

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InvalidInput(f"{shown(self.method)} is not a method: choose from {', '.join(METHODS)}")
        for name, (kind, least, most, what) in _RANGES.items():
            value: Any = getattr(self, name)
            if isinstance(value, bool) or not issubclass(type(value), kind) or not least <= value <= most:
                raise InvalidInput(f"{name} is {what}, not {shown(value)}")
        CYCLE_ROADS.check(self.cycle_length, "cycle_length")
        COUNTING_SECONDS.check(self.budget_s, "budget_s")
        COUNTING_MB.check(self.budget_mb, "budget_mb")
