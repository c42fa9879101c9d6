"""`ebbway forecast`."""

import math
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.limits import HORIZON_STEPS
from ebbway.inputs.times import TimeStyle, read_zone
from ebbway_services.cli import options
from ebbway_services.cli.output_files import write_output
from ebbway_services.cli.terminal import note, note_skipped, print_json, progress_bars

if TYPE_CHECKING:
    from ebbway.forecast.models.comparison import Comparison


def forecast(
    speeds: Annotated[
        Path, typer.Argument(metavar="SPEEDS", help="A table: time and a column per road, or time,road,speed[,count].")
    ],
    adjacency: Annotated[
        Path | None, typer.Option(metavar="CSV", help="The roads' neighbours: a square matrix, or from,to[,weight].")
    ] = None,
    models: Annotated[
        str | None, typer.Option(metavar="NAME,NAME", help="Such as default,last,starima. Default: all.")
    ] = None,
    horizon_minutes: Annotated[float, typer.Option(metavar="N", help="How far ahead to forecast.")] = 60,
    test_share: Annotated[float, typer.Option(metavar="SHARE", help="The newest part, kept for testing.")] = 0.2,
    report: Annotated[Path, typer.Option("--report", "-o", metavar="HTML", help="The report to write.")] = Path(
        "forecast.html"
    ),
    unit: Annotated[
        str | None, typer.Option(metavar="kmh|mph", help="Default: what the headings say, or else km/h.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The first row's, if the table has no times.")
    ] = None,
    step_minutes: Annotated[
        float | None, typer.Option(metavar="N", help="Default: that of the table's times, or else 5.")
    ] = None,
    zero_is_gap: Annotated[bool, typer.Option("--zero-is-gap", help="A speed of 0 means no data.")] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="NAME", help="The roads' zone, such as Europe/Lisbon. Default: UTC.")
    ] = None,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the forecasters to the older part of a table of speeds, and compare their errors on the newer part."""
    from ebbway.inputs.adjacency import read_adjacency
    from ebbway.inputs.speed_history import UNITS, Layout, read_speed_history

    if not 0 < horizon_minutes < math.inf:
        raise InvalidInput("--horizon-minutes must be a number above 0")
    if report.is_dir() or not report.parent.is_dir():
        raise InvalidInput(f"the report cannot be written to {report}: give a file in a folder that exists")
    if report.exists() and any(path and path.exists() and report.samefile(path) for path in (speeds, adjacency)):
        raise InvalidInput(f"the report would replace {report}, which is an input")
    zone, style = read_zone(timezone) if timezone else UTC, TimeStyle(date_order, repeated_hour)
    step_s = None if step_minutes is None else 60 * step_minutes
    layout = Layout(unit, options.optional_time(start, zone, style), step_s, zone, style, zero_is_gap)
    history = read_speed_history(speeds, layout)
    links = None if adjacency is None else read_adjacency(adjacency, history.roads)
    horizon_steps = math.ceil(60 * horizon_minutes / history.step_s)
    HORIZON_STEPS.check(horizon_steps, f"a forecast of {horizon_minutes:g} minutes in steps of {history.step_s:g} s")

    from ebbway.forecast.models.catalog import MODELS
    from ebbway.forecast.models.comparison import compared
    from ebbway.forecast.models.report import report_html
    from ebbway.forecast.models.series import SpeedSeries

    names = [name.strip() for name in models.split(",")] if models else list(MODELS)
    series = SpeedSeries(history.speeds_kmh, history.start, history.step_s, history.counts)
    with progress_bars() as progress:
        comparison = compared(series, links, names, horizon_steps, test_share, progress)
    note_skipped(history.name, history.skipped)
    kmh_per_unit = UNITS.get(history.unit, 1.0)
    write_output(report, report_html(comparison, history.name, history.roads, history.unit, kmh_per_unit).encode())
    if as_json:
        print_json({**_as_dict(comparison), "report": str(report)})
        return
    print(f"{series.road_count:,} roads, {len(series):,} steps of {series.step_s / 60:g} min.", end=" ")
    print(f"RMSE / MAE in {history.unit} on the last {len(series) - comparison.split:,} steps:\n")
    header, rows = comparison.table(kmh_per_unit)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for name, *cells in (header, *rows):
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="   ")
    print("", *comparison.remarks(), sep="\n")
    note(f"Wrote {report}.")


def _as_dict(comparison: "Comparison") -> dict[str, Any]:
    def figure(value: float) -> float | None:
        return None if math.isnan(value) else round(value, 3)

    series, horizons = comparison.series, range(comparison.horizon_steps)
    models = {
        model.name: {
            "rmse_kmh": [figure(scores.rmse_kmh(at)) for at in horizons],
            "mae_kmh": [figure(scores.mae_kmh(at)) for at in horizons],
            "band_coverage": figure(scores.coverage()),
        }
        for model, scores, _ in comparison.results
    }
    return {
        "roads": series.road_count,
        "steps": len(series),
        "step_s": series.step_s,
        "tested_from": series.time_of(comparison.split).isoformat(),
        "horizons_s": [(at + 1) * series.step_s for at in horizons],
        "models": models,
        "left_out": comparison.left_out,
    }
