"""`ebbway robust`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.limits import SCENARIOS
from ebbway.inputs.times import TimeStyle
from ebbway.robust.like_days import USUAL_DAYS, kind_of_day, like_days
from ebbway.robust.options import METHODS, Options
from ebbway_services.cli import options, trip_options
from ebbway_services.cli.alternatives import Ends
from ebbway_services.cli.route import Heading
from ebbway_services.cli.terminal import distance_text, duration_text, note_skipped, print_fields, print_json, time_text

if TYPE_CHECKING:
    from ebbway.robust.answer import Leaving, RobustRoute
    from ebbway.robust.scenario import Scenario
    from ebbway.routing.region import Region

Files = Annotated[
    list[Path] | None,
    typer.Option("--scenario", metavar="CSV", help="One day's speeds, as for --typical. Give it twice or more."),
]
Days = Annotated[int, typer.Option(metavar="N", help="Without --scenario: how many of the latest days in --state.")]
Confidence = Annotated[float, typer.Option(metavar="SHARE", help="The chance of being there by --arrive.")]
Method = Annotated[str, typer.Option(metavar="NAME", help=f"How to choose: {', '.join(METHODS)}.")]
Seed = Annotated[int, typer.Option(metavar="N", help="For the draw from the intersection.")]
RhoSpan = Annotated[float, typer.Option(metavar="SHARE", help="How far past the first intersection to seek rho*.")]
CycleLength = Annotated[int, typer.Option(metavar="N", help="For walks: leave out cycles of up to N roads.")]
Epsilon = Annotated[float, typer.Option(metavar="SHARE", help="For scheme: counts are within 1 + epsilon.")]
BudgetSeconds = Annotated[float, typer.Option(metavar="SECONDS", help="For counting; then a cheaper method answers.")]
BudgetMb = Annotated[float, typer.Option(metavar="MB", help="Memory for counting, likewise.")]

_BASES = {
    "days": "",
    "extrapolated": "; too few for that confidence, so it is extrapolated",
    "live": "; today's traffic is slower still, and sets the time",
}


def robust(
    region: options.RegionFolder,
    places: Ends,
    files: Files = None,
    day_count: Days = USUAL_DAYS,
    state: options.StateFolder = None,
    depart: options.Depart = None,
    arrive: trip_options.Arrive = None,
    confidence: Confidence = Options.confidence,
    live: trip_options.LiveAround = None,
    method: Method = Options.method,
    seed: Seed = Options.seed,
    rho_span: RhoSpan = Options.rho_span,
    cycle_length: CycleLength = Options.cycle_length,
    epsilon: Epsilon = Options.epsilon,
    budget_s: BudgetSeconds = Options.budget_s,
    budget_mb: BudgetMb = Options.budget_mb,
    vehicle: options.Vehicle = "petrol_car",
    load: trip_options.Load = None,
    heading: Heading = None,
    avoid: trip_options.Avoid = None,
    radius_m: trip_options.Radius = 1000.0,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a route that is good on each of several days, and with --arrive, when to leave to be on time."""
    ends = options.trip_places(places)
    if len(ends) > 2:
        raise InvalidInput(f"a robust route is for two places, not {len(ends)}: give each file with --scenario")
    trip_options.check_one_time(depart, arrive)
    chosen = Options(method, seed, confidence, rho_span, cycle_length, epsilon, budget_s, budget_mb)
    if files and len(files) < 2:
        raise InvalidInput("a robust route needs at least two scenarios: give --scenario once for each day")
    SCENARIOS.check(len(files or ()), "the command")
    from ebbway.robust.finding import find_robust_route
    from ebbway.robust.scenario import Scenario
    from ebbway.routing.router import Router
    from ebbway_services.cli.routers import compilation_noted

    with compilation_noted():
        router, style = Router.open(region), TimeStyle(date_order, repeated_hour)
        leave, be_there = (options.optional_time(text, router.region.zone, style) for text in (depart, arrive))
        if files:
            scenarios = [Scenario.read(router, file) for file in files]
        else:
            scenarios = _kept_days(router.region, region, state, router.unix_s(leave or be_there), day_count)
        trip_options.apply_live_around(router, live, leave, be_there)
        trip: dict[str, Any] = {
            "vehicle": vehicle,
            "load": load,
            "heading": heading,
            "avoid": ",".join(avoid or ()),
            "radius_m": radius_m,
        }
        found = find_robust_route(
            router, ends[0], ends[1], scenarios=scenarios, depart=leave, arrive=be_there, **vars(chosen) | trip
        )
    for each in scenarios:
        note_skipped(each.name, each.skipped_lines)
    if as_json:
        print_json(found.as_dict())
    else:
        _print_answer(found)


def _kept_days(region: "Region", folder: Path, state: Path | None, time_s: float, count: int) -> "list[Scenario]":
    from ebbway.learning.history import History, default_state_folder
    from ebbway.learning.past_days import past_dates, past_day
    from ebbway.robust.scenario import Scenario

    state, day = state or default_state_folder(folder), datetime.fromtimestamp(time_s, region.zone).date()
    history = History(state) if state.is_dir() else None
    days = like_days(past_dates(history, region.zone) if history else [], day, count)
    if history is None or len(days) < 2:
        raise InvalidInput(
            f"a robust route needs at least two scenarios, and {state} holds {len(days)} of the past "
            f"{kind_of_day(day)}s: give --scenario once for each day, or add days with `ebbway learn`"
        )
    return [Scenario.of_past_day(region, past_day(region, history, each)) for each in days]


def _print_answer(found: "RobustRoute") -> None:
    print(f"{'Robust':>12}  {'Fastest':>12}  {'Best':>12}  {'Regret':>6}  {'Set':>8}  Scenario")
    for each in found.scenarios:
        durations_s = (each.duration_s, each.fastest_duration_s, each.best_duration_s)
        name = "".join(letter if letter.isprintable() else "?" for letter in each.name)
        print(
            *(f"{duration_text(s):>12}" for s in durations_s),
            f"{each.regret:6.1%}",
            f"{each.set_size:8.3g}",
            name,
            sep="  ",
        )
    print()
    route, fastest = found.route, found.fastest
    among = f"counted to {found.resolution_s:g} s" if found.resolution_s else "among the routes compared"
    fields = {
        "Depart": time_text(route.depart),
        **(_leaving_fields(found.leaving) if found.leaving else {}),
        "Today": f"{duration_text(route.duration_s)}, {distance_text(route.distance_m)}",
        "Fastest today": f"{duration_text(fastest.duration_s)}, {distance_text(fastest.distance_m)}",
        "Worst regret": f"{found.worst_regret:.1%} (the fastest route's is {found.fastest_worst_regret:.1%})",
        "Spread": duration_text(found.spread_s),
        "Rho*": f"{found.rho:.3f}, with {found.intersection_size:.3g} in every set, {among}",
        "Method": found.method + (f" ({found.fallback})" if found.fallback else ""),
    }
    print_fields(fields)


def _leaving_fields(leaving: "Leaving") -> dict[str, str]:
    return {
        "Arrive by": f"{time_text(leaving.arrive_by)}, with a confidence of {100 * leaving.confidence:g}%",
        "Rests on": f"{leaving.days} days, in time on {leaving.days_on_time}{_BASES[leaving.basis]}",
    }
