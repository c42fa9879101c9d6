"""A comparison as one HTML page, with its plots inline and nothing to fetch."""

import io
import warnings
from collections.abc import Sequence
from html import escape

import matplotlib
import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from ebbway.forecast.models.catalog import MODELS
from ebbway.forecast.models.comparison import Comparison
from ebbway.forecast.models.default import Default

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; background: #fff; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h1 { font-size: 1.6em; overflow-wrap: anywhere } h2 { font-size: 1.15em; margin-top: 2em }
svg { width: 100%; height: auto } .wide { overflow-x: auto; margin-bottom: 2em }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .3em .8em; text-align: right; border-bottom: 1px solid #dde3e8 }
th:first-child, td:first-child { text-align: left } tbody tr:first-child { font-weight: 600; background: #eef5fb }
"""
_PLOTTING = {
    "svg.fonttype": "none",
    "font.size": 9,
    "text.parse_math": False,  # a road's name is no formula
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8ecef",
    "legend.frameon": False,
}


def report_html(comparison: Comparison, name: str, roads: Sequence[str], unit: str, kmh_per_unit: float) -> str:
    series, best = comparison.series, comparison.results[0].model.name
    header, rows = comparison.table(kmh_per_unit)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    horizon = max(comparison.horizon_steps // 2 - 1, 0)
    with matplotlib.rc_context(_PLOTTING), warnings.catch_warnings():  # type: ignore[arg-type, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        errors = _svg(_errors_plot(comparison, unit, kmh_per_unit))
        examples = _svg(_examples_plot(comparison, roads, horizon, unit, kmh_per_unit))
    first, split, end = (f"{series.time_of(step):%a %Y-%m-%d %H:%M}" for step in (0, comparison.split, len(series)))
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Forecasts for {escape(name)}</title><style>{_STYLE}</style>
<h1>Forecasts for {escape(name)}</h1>
<p><b>{best}</b> has the lowest error. The table has {series.road_count:,} roads in steps of {series.step_s / 60:g}
minutes, and {series.seen_counts().sum() / series.speeds_kmh.size:.0%} of its cells hold a speed. The models learned
from {first} to {split}, and forecast from {len(comparison.lengths):,} moments between then and {end}.</p>
<h2>Errors by horizon</h2>
<p>Root mean square error / mean absolute error, in {unit}. {escape(" ".join(comparison.remarks()))}</p>
<div class="wide"><table><thead><tr>{"".join(f"<th>{cell}</th>" for cell in header)}</tr></thead>
<tbody>{body}</tbody></table></div>
{errors}
<h2>What {best} said {comparison.minutes(horizon):g} minutes before</h2>
<p>Of the roads with the most data, from the one whose speed varies most to a calm one.</p>
{examples}
</html>
"""


def _errors_plot(comparison: Comparison, unit: str, kmh_per_unit: float) -> Figure:
    figure, horizons = Figure((10, 3.8), layout="constrained"), range(comparison.horizon_steps)
    left, right = figure.subplots(1, 2)
    minutes = [comparison.minutes(at) for at in horizons]
    for rank, (model, scores, _) in enumerate(comparison.results):
        for axes, error_kmh in ((left, scores.rmse_kmh), (right, scores.mae_kmh)):
            errors, colour = [error_kmh(at) / kmh_per_unit for at in horizons], f"C{list(MODELS).index(model.name)}"
            axes.plot(minutes, errors, ".-", color=colour, linewidth=1 if rank else 2.5, label=model.name)
    left.set(xlabel="minutes ahead", ylabel=f"root mean square error, {unit}")
    right.set(xlabel="minutes ahead", ylabel=f"mean absolute error, {unit}")
    figure.legend(*left.get_legend_handles_labels(), loc="outside right center")
    return figure


def _examples_plot(comparison: Comparison, roads: Sequence[str], horizon: int, unit: str, per_unit: float) -> Figure:
    series, model = comparison.series, comparison.results[0].model
    tested = series.part(comparison.split, len(series))
    counts = tested.seen_counts()
    candidates = np.flatnonzero(counts >= np.median(counts[counts > 0]))
    by_variation = candidates[np.argsort(-np.nanstd(tested.speeds_kmh[:, candidates], axis=0))]
    shown = by_variation[sorted({len(candidates) * fifths // 5 for fifths in (0, 1, 3)})]
    predict = model.predict_band if isinstance(model, Default) else lambda known: [model.predict(known)]
    said = [[each[horizon, shown] for each in predict(series.part(0, length))] for length in comparison.lengths]
    forecast, *band = np.transpose(said, (1, 2, 0)) / per_unit

    steps = range(comparison.split, len(series) + horizon)
    days = date2num([series.time_of(step).replace(tzinfo=None) for step in steps])
    when = days[np.array(comparison.lengths) + horizon - comparison.split]
    figure = Figure((10, 0.6 + 2 * len(shown)), layout="constrained")
    for row, axes in enumerate(figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]):
        measured = tested.speeds_kmh[:, shown[row]] / per_unit
        axes.plot(days[: len(tested)], measured, ".", color="#1c2733", markersize=2.5, label="measured")
        axes.plot(when, forecast[row], color="C0", linewidth=1.2, label="forecast")
        if band:
            axes.fill_between(when, band[0][row], band[1][row], color="C0", alpha=0.2, lw=0, label="10-90 band")
        axes.set_title("".join(filter(str.isprintable, roads[shown[row]][:80])), loc="left")
        axes.set(ylabel=unit, ylim=(0, None))
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
