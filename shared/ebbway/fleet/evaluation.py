"""Driving a given plan on the traffic as it is now forecast."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ebbway.errors import InvalidInput
from ebbway.fleet.document import document_of
from ebbway.fleet.driving import Driver
from ebbway.fleet.files.fields import Fields
from ebbway.fleet.files.given import given_tours, plan_document
from ebbway.fleet.files.reading import ProblemSource, read_fleet_problem
from ebbway.fleet.goal import OBJECTIVES, goal_for
from ebbway.fleet.plan import FleetPlan
from ebbway.fleet.problem import Problem
from ebbway.fleet.travel import Travel, travel_of
from ebbway.inputs.files import Source

if TYPE_CHECKING:
    from ebbway.routing.router import Router

PlanSource = FleetPlan | Source | Mapping[str, Any]


def evaluate_fleet_plan(
    problem: Problem | ProblemSource,
    plan: PlanSource | None = None,
    router: "Router | Travel | None" = None,
    *,
    geometry: bool = True,
) -> FleetPlan:
    """Drive a plan's tours from their departures, or else the vehicles' own `steps`. `.late` names what is late."""
    travel, document = travel_of(router), document_in(plan)
    problem = problem_in(problem, travel, document)
    tours = given_tours(problem, document)
    if document is None and not tours:
        raise InvalidInput(f"there is nothing to evaluate: give a plan, or steps for the vehicles in {problem.name}")
    driver, driven = Driver(problem, travel), []
    for tour in tours:
        vehicle = problem.vehicles[tour.vehicle]
        driven.append(driver.drive(vehicle, tour.stops, vehicle.shift[0] if tour.depart_s is None else tour.depart_s))
    objective = (document or {}).get("objective")
    goal = goal_for(problem, objective if objective in OBJECTIVES else None)
    wanted = geometry if problem.geometry is None else problem.geometry
    return FleetPlan(document_of(problem, goal, driven, lambda task: ("not_planned", "the plan leaves it out"), wanted))


def document_in(plan: PlanSource | None) -> Mapping[str, Any] | None:
    return None if plan is None else plan_document(plan.as_dict() if isinstance(plan, FleetPlan) else plan)


def problem_in(source: Problem | ProblemSource, travel: Travel | None, plan: Mapping[str, Any] | None) -> Problem:
    if not isinstance(source, Problem):
        return read_fleet_problem(source, travel, depart=moment_of(plan))
    if source.places and travel is None:
        raise InvalidInput(f"{source.name} has places but no matrices, so it needs a router")
    return source


def moment_of(plan: Mapping[str, Any] | None) -> datetime | None:
    """The moment that a plan's problem was read against. Its relative times must be read the same way again."""
    fields = Fields(plan or {}, "the plan")
    return datetime.fromtimestamp(fields.number("read_at", most=7e9), UTC) if "read_at" in fields else None
