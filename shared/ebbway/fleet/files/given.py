"""Reading a plan that is given: to evaluate it, or to go on from it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ebbway.errors import InvalidInput
from ebbway.fleet.files.fields import Fields
from ebbway.fleet.files.vroom import steps_of
from ebbway.fleet.problem import Break, Id, Problem, Task, named
from ebbway.inputs.documents import read_json
from ebbway.inputs.files import Source, name_of

PLAN_VERSION = 1


class GivenTour(NamedTuple):
    vehicle: int  # its place among the problem's
    stops: list[Task | Break]
    depart_s: float | None
    arrivals_s: list[float | None]  # at each stop, and then at the end
    leavings_s: list[float | None]  # from each stop


def plan_document(source: Source | Mapping[str, Any]) -> Mapping[str, Any]:
    name = "the plan" if isinstance(source, Mapping) else name_of(source)
    document = source if isinstance(source, Mapping) else read_json(source)
    if not isinstance(document, Mapping) or not isinstance(document.get("routes"), list):
        raise InvalidInput(f"{name} is not a plan: it has no list of routes")
    if (version := Fields(document, name).number("version", PLAN_VERSION)) > PLAN_VERSION:
        raise InvalidInput(f"{name} has format version {version:g}, which needs a newer Ebbway")
    return document


def given_tours(
    problem: Problem, plan: Mapping[str, Any] | None, cancelled_after_s: float | None = None
) -> list[GivenTour]:
    """The tours of a plan or, without one, the vehicles' own steps.

    A stop that is not in the problem is refused, unless it was due after `cancelled_after_s`.
    """
    if plan is None:
        steps = [[{"type": kind, "id": id} for kind, id in vehicle.steps] for vehicle in problem.vehicles]
        routes = [
            {"vehicle": vehicle.id, "steps": own} for vehicle, own in zip(problem.vehicles, steps, strict=True) if own
        ]
    top = Fields(plan, "the plan") if plan is not None else Fields({"routes": routes}, problem.name)
    offset_s = 0.0
    if "time_zero" in top and problem.zero_s is not None:
        offset_s = top.number("time_zero") - problem.zero_s
    numbers = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
    free: dict[tuple[str, Id], Task | Break] = {(task.kind, task.id): task for task in problem.tasks}
    known, tours = set(free), []
    for route in top.children("routes"):
        route.where = f"{top.where}, {named('vehicle', id := route.named_id('vehicle'))}"
        if id not in numbers:
            raise route.error(f"it has two routes, or is not in {problem.name}")
        tour = GivenTour(numbers.pop(id), [], None, [], [])
        breaks: dict[tuple[str, Id], Task | Break] = {
            ("break", pause.id): pause for pause in problem.vehicles[tour.vehicle].breaks
        }
        for kind, step_id, step in steps_of(route):
            arrival_s = step.number("arrival") + offset_s if "arrival" in step else None
            if step_id is None:
                tour = tour._replace(depart_s=arrival_s) if kind == "start" else tour
                tour.arrivals_s.extend([arrival_s] if kind == "end" else [])
            elif stop := (breaks if kind == "break" else free).pop((kind, step_id), None):
                stay_s = sum(step.number(key) for key in ("waiting_time", "setup", "service"))
                tour.stops.append(stop)
                tour.arrivals_s.append(arrival_s)
                tour.leavings_s.append(None if arrival_s is None else arrival_s + stay_s)
            elif (kind, step_id) in known:
                raise route.error(f"{named(kind, step_id)} is served twice")
            elif cancelled_after_s is None or (arrival_s is not None and arrival_s <= cancelled_after_s):
                raise route.error(f"{named(kind, step_id)} is not in {problem.name}")
        tours.append(tour._replace(depart_s=tour.arrivals_s[0]) if tour.depart_s is None and tour.stops else tour)
    return tours
