"""What a plan strives for."""

from dataclasses import dataclass
from numbers import Real

from ebbway.errors import InvalidInput
from ebbway.fleet.problem import Problem
from ebbway.fleet.travel import vehicle_for
from ebbway.inputs.faults import shown

OBJECTIVES = ("time", "distance", "co2")
BALANCES = ("load", "time")


@dataclass(frozen=True)
class Goal:
    objective: str
    balance: float = 0.0
    balance_by: str = "load"


def goal_for(problem: Problem, objective: str | None, balance: float = 0.0, balance_by: str = "load") -> Goal:
    objective = objective or ("distance" if problem.benchmark else "time")
    if objective not in OBJECTIVES:
        raise InvalidInput(f"{shown(objective)} is not an objective: choose from {', '.join(OBJECTIVES)}")
    if balance_by not in BALANCES:
        raise InvalidInput(f"{shown(balance_by)} cannot be balanced: choose from {', '.join(BALANCES)}")
    if not (isinstance(balance, Real) and 0 <= balance <= 100):
        raise InvalidInput(f"{shown(balance)} is not a weight for balance: give a number from 0 to 100")
    for profile in problem.profiles if problem.matrices and objective != "time" else ():
        if problem.matrices[profile].distances_m is None:
            raise InvalidInput(f"{problem.name}: the objective {objective} needs distances in the matrices")
        if objective == "co2" and vehicle_for(problem, profile) is None:
            unknown = "a benchmark file" if problem.benchmark else f"the profile {shown(profile)}"
            raise InvalidInput(f"{problem.name}: the CO2 of {unknown} is not known")
    return Goal(objective, float(balance), balance_by)
