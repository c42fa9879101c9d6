"""The RPCs of fleet_planner.proto."""

import json
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

import grpc
from prometheus_client import Counter, Gauge

from ebbway.cancellation import still_wanted
from ebbway.emissions.vehicles import DEFAULT_VEHICLE
from ebbway.errors import InvalidInput
from ebbway.fleet.evaluation import document_in, evaluate_fleet_plan, moment_of
from ebbway.fleet.files.exporting import exported
from ebbway.fleet.files.given import plan_document
from ebbway.fleet.files.reading import read_fleet_problem
from ebbway.fleet.files.stops import Fleet
from ebbway.fleet.plan import FleetPlan
from ebbway.fleet.planner import DEFAULT_SECONDS, IMPROVING, compile_kernels, plan_fleet
from ebbway.fleet.problem import Problem
from ebbway.fleet.sample import next_working_day, sample_problem
from ebbway.inputs.files import Upload
from ebbway.v1 import fleet_planner_pb2 as messages
from ebbway_services.fleet_planner.remote_travel import RemoteTravel
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.statuses import Overloaded, Unavailable
from ebbway_services.runtime.wire import place_from, time_in

MAX_PLANS = 8  # at once; each uses all cores, so more would only make all of them worse
_FIELDS_BY_OPTION = {
    "--date-order": "date_order to",
    "--repeated-hour": "repeated_hour to",
    "--swap-lon-lat": "swap_lon_lat=true",
    "--depot LON,LAT": "fleet.depots",
    "--vehicles": "fleet.vehicles to",
}
_REPORT_EVERY_S = 1.0


class FleetPlanner(Service):
    descriptor = messages.DESCRIPTOR.services_by_name["FleetPlanner"]
    mostly_waiting = frozenset({"Plan"})  # on a thread of its own

    def start(self) -> None:
        registry = self.process.registry
        self._running = Gauge("ebbway_fleet_plans_running", "Plans being worked on.", registry=registry)
        self._stops = Counter("ebbway_fleet_stops", "Stops in finished plans.", ["outcome"], registry=registry)
        self._stops.labels("planned")
        self._turns = threading.BoundedSemaphore(MAX_PLANS)
        self._travel = RemoteTravel(self.process)
        compile_kernels()

    def Plan(self, request: messages.PlanRequest, context: grpc.ServicerContext) -> Iterator[messages.PlanResponse]:
        if not self._turns.acquire(blocking=False):
            raise Overloaded(f"fleet-planner is working on {MAX_PLANS} plans already: try again later")
        job = _Job(lambda: context.is_active() and not self.process.stopping.is_set())
        threading.Thread(target=self._work, args=(request, job), name="fleet plan", daemon=True).start()
        while True:
            outcome = None
            with suppress(queue.Empty):
                outcome = job.outcome.get(timeout=_REPORT_EVERY_S)
            if isinstance(outcome, Exception):
                raise Unavailable("fleet-planner is shutting down") if self.process.stopping.is_set() else outcome
            if isinstance(outcome, FleetPlan):
                yield messages.PlanResponse(stage="Done", done=1.0, plan=outcome.export().decode(), final=True)
                return
            plan, job.interim = job.interim, None
            yield messages.PlanResponse(stage=job.stage, done=job.done, plan=plan.export().decode() if plan else "")

    def Evaluate(self, request: messages.EvaluateRequest, context: grpc.ServicerContext) -> messages.EvaluateResponse:
        given = _plan_in(request.plan)
        plan = evaluate_fleet_plan(
            self._problem(request.problem, given), given, self._travel, geometry=request.geometry
        )
        return messages.EvaluateResponse(plan=plan.export().decode())

    def Export(self, request: messages.ExportRequest, context: grpc.ServicerContext) -> messages.FleetFile:
        file = exported(plan_document(Upload("the plan", request.plan.encode())), request.format)
        return messages.FleetFile(name=file.name, content=file.content, media_type=file.media_type)

    def GetSample(self, request: messages.GetSampleRequest, context: grpc.ServicerContext) -> messages.FleetFile:
        today = datetime.fromtimestamp(self._travel.now_s(), self._travel.zone).date()
        content = json.dumps(sample_problem(self.process.region, next_working_day(today))).encode()
        return messages.FleetFile(name="sample.json", content=content, media_type="application/json")

    def _work(self, request: messages.PlanRequest, job: "_Job") -> None:
        still_wanted.set(job.wanted)
        outcome: FleetPlan | Exception
        try:
            with self._running.track_inprogress():
                outcome = self._planned(request, job)
        except Exception as error:
            outcome = error
        self._turns.release()
        job.outcome.put(outcome)

    def _planned(self, request: messages.PlanRequest, job: "_Job") -> FleetPlan:
        previous = _plan_in(request.previous_plan)
        problem = self._problem(request.problem, previous)
        plan = plan_fleet(
            problem,
            self._travel,
            seconds=request.seconds if request.HasField("seconds") else DEFAULT_SECONDS,
            seed=request.seed,
            objective=request.objective or None,
            balance=request.balance,
            balance_by=request.balance_by or "load",
            previous=previous,
            done_until=time_in(request, "done_until"),
            phases=request.phases,
            geometry=request.geometry,
            progress=job.report,
            on_plan=job.offer if request.interim_plans else None,
        )
        self._stops.labels("planned").inc(len(problem.tasks) - len(plan.unassigned))
        for stop in plan.unassigned:
            self._stops.labels(stop["reason"]).inc()
        return plan

    def _problem(self, message: messages.FleetProblem, plan: Mapping[str, Any] | None) -> Problem:
        given = message.fleet
        fleet = Fleet(
            given.vehicles if given.HasField("vehicles") else 1,
            tuple(place_from(place, "a depot") for place in given.depots),
            tuple(given.capacity),
            given.shift,
            tuple(given.breaks),
            given.open_end,
            tuple(given.skills),
        )
        with _options_as_fields():
            return read_fleet_problem(
                Upload(message.file.name[:100] or "the problem", message.file.content),
                self._travel,
                fleet=fleet,
                depart=time_in(message, "depart") or moment_of(plan),
                vehicle=message.vehicle or DEFAULT_VEHICLE,
                date_order=message.date_order or None,
                repeated_hour=message.repeated_hour or None,
                swap_lon_lat=message.swap_lon_lat,
            )


class _Job:
    """What the planning thread tells the call. Only the latest news is kept, so a slow reader holds up nothing."""

    def __init__(self, wanted: Callable[[], bool]) -> None:
        self.wanted = wanted
        self.outcome: queue.SimpleQueue[FleetPlan | Exception | None] = queue.SimpleQueue()
        self.stage, self.done = "Reading the problem", 0.0
        self.interim: FleetPlan | None = None

    def report(self, stage: str, done: float) -> None:
        self.stage, self.done = stage, max(self.done, done if stage == IMPROVING else 0.0)

    def offer(self, plan: FleetPlan) -> None:
        self.interim = plan
        if self.outcome.empty():
            self.outcome.put(None)


@contextmanager
def _options_as_fields() -> Iterator[None]:
    """The readers' advice names the options of the command, and a caller has the request's fields."""
    try:
        yield
    except InvalidInput as error:
        advice = str(error)
        for option, field in _FIELDS_BY_OPTION.items():
            advice = advice.replace(f"pass {option}", f"set {field}")
        raise InvalidInput(advice) from None


def _plan_in(text: str) -> Mapping[str, Any] | None:
    return document_in(Upload("the plan", text.encode()) if text else None)
