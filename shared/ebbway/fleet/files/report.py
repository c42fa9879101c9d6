"""A plan as one HTML page with a map and a timeline. It has no scripts and loads nothing, so it can be mailed."""

from collections.abc import Iterable
from html import escape
from math import cos, radians

import numpy as np

from ebbway.fleet.files.shown_plan import Figures, ShownPlan, ShownRoute, ShownStep

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a", "#7a6a00", "#444444")
_WIDTH, _MAP_HEIGHT, _MARGIN, _ROW, _LABELS = 960, 560, 20, 26, 110
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2rem 0 .6rem; font-size: 1.15rem } h3 { margin: 1.6rem 0 .4rem; font-size: 1rem }
dl { display: flex; flex-wrap: wrap; gap: .5rem 2.2rem; margin: 0 } dt, small { color: #566270 }
dd { margin: 0; font-size: 1.3rem; font-weight: 600 } small { font-weight: 400 }
svg { width: 100%; background: #f5f6f7; border-radius: 6px } svg text { font-size: 12px; fill: #566270 }
polyline { fill: none; stroke-width: 2.5; stroke-linejoin: round }
svg:has(.tour:hover) .tour:not(:hover) { opacity: .15 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2rem .8rem .2rem 0; border-bottom: 1px solid #dde1e5 }
.fault { color: #b3261e; font-weight: 600 } @media print { section { break-inside: avoid } }
"""


def report_html(plan: ShownPlan) -> str:
    late = sum(bool(step.note) for route in plan.routes for step in route.steps)
    figures = {"Vehicles": len(plan.routes), "Unassigned": len(plan.unassigned), **({"Broken": late} if late else {})}
    tiles = (
        f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in (figures | _worded(plan, plan.figures)).items()
    )
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        f"<title>Fleet plan</title><style>{_STYLE}</style><h1>Fleet plan</h1><dl>{''.join(tiles)}</dl>",
        _map(plan),
        _timeline(plan),
    ]
    if plan.unassigned:
        rows = ([_label(stop), stop.note] for stop in plan.unassigned)
        parts += ["<h2>Unassigned</h2>", _table(["Stop", "Reason"], rows)]
    return "\n".join(
        [*parts, "<h2>Tours</h2>", *(_sheet(plan, route, number) for number, route in enumerate(plan.routes))]
    )


def _worded(plan: ShownPlan, figures: Figures) -> dict[str, str]:
    words = {}
    for name, key in (("Driving", "duration"), ("Working", "working_time")):
        if (value := figures[key]) is not None:
            words[name] = f"{value:,.1f}" if plan.plane else f"{value // 3600:.0f} h {value // 60 % 60:02.0f} min"
    if (value := figures["distance"]) is not None:
        words["Distance"] = f"{value:,.1f}" if plan.plane else f"{value / 1000:,.1f} km"
    if (value := figures["co2_g"]) is not None:
        words["CO2"] = f"{value / 1000:,.1f} kg"
    return words


def _map(plan: ShownPlan) -> str:
    everything = [point for route in plan.routes for point in route.line]
    everything += [stop.location for stop in plan.unassigned if stop.location]
    if not everything:
        return ""
    points = np.array(everything)
    stretch = np.array([1.0 if plan.plane else cos(radians(points[:, 1].mean())), -1.0])
    middle, span = (points.max(axis=0) + points.min(axis=0)) / 2, np.maximum(np.ptp(points * stretch, axis=0), 1e-6)
    size = np.array([_WIDTH, _MAP_HEIGHT])
    scale = stretch * ((size - 2 * _MARGIN) / span).min()

    def drawn(places: object) -> np.ndarray:
        return np.round((np.reshape(np.array(places), (-1, 2)) - middle) * scale + size / 2, 1)

    def marker(step: ShownStep, colour: str) -> str:
        (x, y), title = drawn(step.location)[0], f"<title>{escape(f'{_label(step)} {step.note}'.strip())}</title>"
        if step.kind in ("start", "end"):
            return f'<rect x="{x - 5}" y="{y - 5}" width="10" height="10" fill="#1c2530">{title}</rect>'
        outline = 'stroke="#b3261e" stroke-width="2.5"' if step.note else 'stroke="#fff"'
        return f'<circle cx="{x}" cy="{y}" r="4.5" fill="{colour}" {outline}>{title}</circle>'

    shapes = []
    for number, route in enumerate(plan.routes):
        line = " ".join(f"{x:g},{y:g}" for x, y in drawn(route.line).tolist())
        path = f'<polyline points="{line}" stroke="{_colour(number)}"/>'
        stops = "".join(marker(step, _colour(number)) for step in route.steps if step.location and step.kind != "break")
        shapes.append(f'<g class="tour"><title>{escape(_name(route))}</title>{path}{stops}</g>')
    shapes += [marker(stop, "#fff") for stop in plan.unassigned if stop.location]
    on_roads = any(len(route.line) > len(route.steps) for route in plan.routes)
    credit = "<small>Roads from OpenStreetMap are © OpenStreetMap contributors.</small>" * on_roads
    return f"<h2>Map</h2>{_svg('Map of the tours', _MAP_HEIGHT, shapes)}{credit}"


def _timeline(plan: ShownPlan) -> str:
    if not plan.routes:
        return ""
    start_s = min(route.steps[0].arrival_s for route in plan.routes)
    end_s = max(start_s + 1, *(route.steps[-1].leave_s for route in plan.routes))
    height = _ROW * (len(plan.routes) + 1) + 8

    def x(time_s: float) -> float:
        return round(_LABELS + (time_s - start_s) / (end_s - start_s) * (_WIDTH - _LABELS - _MARGIN), 1)

    def bar(from_s: float, to_s: float, middle: int, thickness: int, colour: str, title: str) -> str:
        width = max(x(to_s) - x(from_s) - 0.5, 1)
        box = f'x="{x(from_s)}" y="{middle - thickness / 2}" width="{width:.1f}" height="{thickness}"'
        return f'<rect {box} fill="{colour}"><title>{escape(title)}</title></rect>'

    shapes = [
        f'<path d="M{x(mark)} 22V{height}" stroke="#dde1e5"/>'
        f'<text x="{x(mark)}" y="16" text-anchor="middle">{plan.time_text(mark)}</text>'
        for mark in plan.round_times_s(start_s, end_s)
    ]
    for number, route in enumerate(plan.routes):
        middle, colour = _ROW * (number + 1) + _ROW // 2, _colour(number)
        shapes.append(f'<text x="8" y="{middle + 4}">{escape(_name(route)[:15])}</text>')
        for before, step in zip(route.steps, route.steps[1:], strict=False):
            shapes.append(bar(before.leave_s, step.arrival_s, middle, 3, colour, "Driving"))
            if step.kind != "end" or step.note:
                fill = "#b3261e" if step.note else "#aab2bb" if step.kind == "break" else colour
                shapes.append(
                    bar(step.begin_s, step.leave_s, middle, 16, fill, f"{_label(step)}, {plan.time_text(step.begin_s)}")
                )
    legend = (
        "<small>Lines are driving, blocks are stops, and gaps are waiting. Grey is a break, and red a fault.</small>"
    )
    return f"<h2>Timeline</h2>{_svg('Timeline of the tours', height, shapes)}{legend}"


def _sheet(plan: ShownPlan, route: ShownRoute, number: int) -> str:
    figures = ", ".join(f"{name} {value}" for name, value in _worded(plan, route.figures).items())
    rows = (
        [
            *(_label(step), plan.time_text(step.arrival_s), plan.time_text(step.leave_s), plan.windows_text(step)),
            *(" / ".join(f"{amount:g}" for amount in step.load), step.note),
        ]
        for step in route.steps
    )
    heading = (
        f'<h3><span style="color: {_colour(number)}">■</span> {escape(_name(route))} <small>{figures}</small></h3>'
    )
    return f"<section>{heading}{_table(['Stop', 'Arrive', 'Leave', 'Window', 'Load', ''], rows)}</section>"


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    """The last column is for faults."""
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}" for cell in row[:-1]) + f'<td class="fault">{escape(row[-1])}'
        for row in rows
    )
    return f"<table><tr>{''.join(f'<th>{name}' for name in header)}{body}</table>"


def _svg(label: str, height: int, shapes: list[str]) -> str:
    return f'<svg role="img" aria-label="{label}" viewBox="0 0 {_WIDTH} {height}">{"".join(shapes)}</svg>'


def _label(step: ShownStep) -> str:
    name = step.kind.capitalize() + ("" if step.id is None else f" {step.id}")
    return f"{name}: {step.description}" if step.description else name


def _name(route: ShownRoute) -> str:
    return route.description or f"Vehicle {route.vehicle}"


def _colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]
