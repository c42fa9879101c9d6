"""`ebbway fleet`."""

import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.numbers import is_number, parse_number
from ebbway.inputs.places import parse_place
from ebbway.inputs.times import TimeStyle, parse_time
from ebbway_services.cli import options
from ebbway_services.cli.fleet_output import check_outputs, show_plan, write_plan
from ebbway_services.cli.terminal import note, note_skipped, progress_bars

if TYPE_CHECKING:
    from ebbway.fleet.problem import Problem
    from ebbway.routing.router import Router

_LIVE_VALID_S = 86_400.0


def _option(metavar: str, help: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help)


def fleet(
    problem: Annotated[
        Path,
        typer.Argument(metavar="PROBLEM", help='VROOM\'s JSON, a CSV of stops, a VRPLIB or Solomon file, or "sample".'),
    ],
    output: Annotated[
        list[Path] | None,
        _option(
            "FILE", "PLAN.json, .geojson, .html, .csv, or .zip of a sheet per driver. Repeatable.", "-o", "--output"
        ),
    ] = None,
    sheets: Annotated[Path | None, _option("FOLDER", "Write a CSV sheet for each driver here.")] = None,
    region: Annotated[Path | None, _option("REGION", "For a problem with places and no matrices.", "--region")] = None,
    seconds: Annotated[float, _option("N", "The time limit.")] = 10.0,
    seed: Annotated[int, _option("N", "Seeds the search.")] = 0,
    repeatable: Annotated[bool, typer.Option("--repeatable", help="Count work, not time: one seed, one plan.")] = False,
    objective: Annotated[str | None, _option("time|distance|co2", "Default: time; distance for benchmarks.")] = None,
    balance: Annotated[float, _option("WEIGHT", "What even tours are worth, from 0 to 100. Try 1.")] = 0.0,
    balance_by: Annotated[str, _option("load|time", "What is to be even.")] = "load",
    depart: Annotated[
        str | None, _option("TIME", "What time 0 means, or the day of a CSV's times. Default: now.")
    ] = None,
    live: Annotated[Path | None, _option("CSV", "Speeds for the whole plan: from_node,to_node,kmh.")] = None,
    vehicle: Annotated[str, _option("NAME", 'The vehicle that the profile "car" stands for.')] = "petrol_car",
    vehicles: Annotated[int, _option("N", "For a CSV: how many vehicles.")] = 1,
    depot: Annotated[list[str] | None, _option("LON,LAT", "For a CSV: where they start and end. Repeatable.")] = None,
    capacity: Annotated[str | None, _option("N[,N...]", "For a CSV: what each holds, by dimension.")] = None,
    shift: Annotated[str, _option("08:00-17:00", "For a CSV: the working hours.")] = "",
    breaks: Annotated[
        list[str] | None, _option("12:00-13:30/30", "For a CSV: when a break may begin, and its minutes.", "--break")
    ] = None,
    skill: Annotated[list[str] | None, _option("NAME[:1,2]", "For a CSV: a skill of all vehicles, or of some.")] = None,
    open_end: Annotated[bool, typer.Option("--open-end", help="For a CSV: tours end at their last stop.")] = False,
    evaluate: Annotated[Path | None, _option("PLAN.json", "Only drive this plan, and name what is late.")] = None,
    replan: Annotated[Path | None, _option("PLAN.json", "Start from this plan.")] = None,
    done_until: Annotated[str | None, _option("TIME", "With --replan: keep what is done by then.")] = None,
    phases: Annotated[bool, typer.Option("--phases", help="Add the clusters of each phase to the plan.")] = False,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    swap_lon_lat: options.SwapLonLat = False,
    as_json: options.AsJson = False,
) -> None:
    """Plan tours for a fleet that hold in the predicted traffic. Ctrl-C ends the search with the best plan so far."""
    if evaluate and replan:
        raise InvalidInput("give either --evaluate or --replan")
    if done_until and not replan:
        raise InvalidInput("--done-until needs the earlier plan: pass it with --replan")
    check_outputs(output or [], sheets, problem)
    from ebbway.fleet.evaluation import document_in, evaluate_fleet_plan, moment_of
    from ebbway.fleet.files.reading import read_fleet_problem
    from ebbway.fleet.files.stops import Fleet
    from ebbway.fleet.planner import plan_fleet
    from ebbway_services.cli.routers import compilation_noted, opened_router

    is_sample = str(problem) == "sample" and not problem.exists()
    amounts = tuple(parse_number(each, "a capacity") for each in capacity.split(",")) if capacity else ()
    depots = tuple(parse_place(each) for each in depot or ())
    own_fleet = Fleet(vehicles, depots, amounts, shift, tuple(breaks or ()), open_end, tuple(skill or ()))
    style, given = TimeStyle(date_order, repeated_hour), document_in(evaluate or replan)
    with _sample_region(is_sample, region) as folder, opened_router(folder) if folder else nullcontext() as router:
        zone = router.region.zone if router else UTC
        when = options.optional_time(depart, zone, style) or moment_of(given)
        source = _sample(router, when) if is_sample and router else problem
        stated = read_fleet_problem(
            source,
            router,
            fleet=own_fleet,
            depart=when,
            vehicle=vehicle,
            date_order=date_order,
            repeated_hour=repeated_hour,
            swap_lon_lat=swap_lon_lat,
        )
        if live:
            _apply_live(router, live, stated)
        until: datetime | float | None = None
        if done_until:
            day = datetime.fromtimestamp(_first_moment_s(stated), zone).date()
            until = (
                parse_number(done_until) if is_number(done_until) else parse_time(done_until, zone, style, today=day)
            )
        if evaluate:
            plan = evaluate_fleet_plan(stated, given, router)
        else:
            with (
                nullcontext() if router else compilation_noted(),
                progress_bars() as progress,
                _finish_on_interrupt() as finish,
            ):
                plan = plan_fleet(
                    stated,
                    router,
                    seconds=seconds,
                    seed=seed,
                    objective=objective,
                    balance=balance,
                    balance_by=balance_by,
                    previous=given,
                    done_until=until,
                    phases=phases,
                    repeatable=repeatable,
                    progress=progress,
                    finish=finish,
                )
        write_plan(plan, output or [], sheets)
    if as_json:
        sys.stdout.write(plan.export().decode() + "\n")
    else:
        show_plan(plan)


def _first_moment_s(problem: "Problem") -> float:
    return (problem.zero_s or 0.0) + min(vehicle.shift[0] for vehicle in problem.vehicles)


def _apply_live(router: "Router | None", live: Path, problem: "Problem") -> None:
    if router is None or problem.matrices:
        raise InvalidInput("--live needs a problem with places, and its --region")
    start = datetime.fromtimestamp(_first_moment_s(problem), UTC)
    note_skipped(live.name, router.apply_speeds(live, start=start, valid_s=_LIVE_VALID_S).skipped_lines)


@contextmanager
def _sample_region(is_sample: bool, region: Path | None) -> Iterator[Path | None]:
    """The sample is on the demo's map, unless a region is named."""
    if region or not is_sample:
        yield region
        return
    from ebbway_services.demo.region import demo_region

    with tempfile.TemporaryDirectory() as scratch:
        with progress_bars() as progress:
            folder = demo_region(Path(scratch), progress)
        yield folder


def _sample(router: "Router", when: datetime | None) -> dict:
    from ebbway.fleet.sample import next_working_day, sample_problem

    return sample_problem(
        router.region, next_working_day((when or datetime.now(UTC)).astimezone(router.region.zone).date())
    )


@contextmanager
def _finish_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for the best plan so far, and the second gives up."""
    finish = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield finish
        return

    def interrupted(*_: object) -> None:
        finish.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        note("Finishing with the best plan so far. Press Ctrl-C again to give up.")

    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield finish
    finally:
        signal.signal(signal.SIGINT, before)
