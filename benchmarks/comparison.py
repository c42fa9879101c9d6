"""Ebbway beside OSRM and Valhalla. Writes the first tables and the chart of docs/benchmarks.md."""

import re
from typing import NamedTuple

import numpy as np

import ebbway
from benchmarks import routing, serving
from benchmarks.data import ROOT, metro_files, region_folder
from benchmarks.measure import duration_text, table_text

PAGE, CHART = ROOT / "docs" / "benchmarks.md", ROOT / "docs" / "images" / "comparison.svg"
_WRITTEN = re.compile(r"(?<=<!-- make bench -->\n).*?(?=<!-- end -->)", re.DOTALL)


class Row(NamedTuple):
    what: str
    ours: str
    osrm: str
    speed_up: float


def timed(what: str, ours_s: float, osrm_s: float) -> Row:
    return Row(what, duration_text(ours_s), duration_text(osrm_s), osrm_s / ours_s)


def counted(what: str, ours: float, osrm: float) -> Row:
    return Row(what, f"{ours:,.0f}", f"{osrm:,.0f}", ours / osrm)


def engines_table(routes: dict[str, routing.Routes]) -> str:
    def times(engine: str, found: routing.Routes) -> list[str]:
        seconds = found.seconds.get(engine)
        return ["", ""] if seconds is None else list(map(duration_text, np.percentile(seconds, [50, 99])))

    rows = [
        (
            f"Ebbway `{engine}`" if engine.islower() else engine,
            *(t for each in routes.values() for t in times(engine, each)),
        )
        for engine in routes["porto"].seconds
    ]
    header = ("a route with geometry", *(f"{name}, {of}" for name in routes for of in ("median", "p99")))
    return table_text(header, rows)


def over_plain(found: routing.Routes, method: str) -> str:
    """On the trips that `plain` was given."""
    ratio = np.median(found.seconds["plain"]) / np.median(found.seconds[method][:, : routing.SLOW_TRIPS])
    return f"{ratio:.1f} times"


def draw(rows: list[Row]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ebbway", "font.family": "sans-serif"}):
        figure = Figure(figsize=(7.5, 0.9 + 0.36 * len(rows)), layout="constrained")
        axes = figure.subplots()
        bars = axes.barh([row.what for row in rows], [row.speed_up - 1 for row in rows], left=1, color="#1f6f8b")
        axes.bar_label(bars, [f"{row.speed_up:.3g}" for row in rows], padding=3)
        axes.axvline(1, color="#444", linewidth=1)
        axes.set(xscale="log", xlabel="times as fast as OSRM MLD, on metro", xmargin=0.12)
        axes.invert_yaxis()
        axes.spines[["top", "right", "left"]].set_visible(False)
        CHART.parent.mkdir(exist_ok=True)
        figure.savefig(CHART, metadata={"Date": None, "Creator": None})


def main() -> None:
    ebbway.Router.open(region_folder("monaco")).warm_up()  # compilation is not part of any figure
    builds = {name: routing.build_costs(name) for name in ("porto", "metro")}
    routes = {name: routing.measure_routes(name) for name in builds}
    files = {"one jam": "live-jam.csv", "a tenth of all roads": "live-city.csv"}
    updates = {what: routing.measure_update(metro_files() / name) for what, name in files.items()}
    ours, replicas, theirs = serving.side_by_side().values()
    fast, mld = (routes["metro"].seconds[engine] for engine in ("fast", "OSRM MLD"))
    rows = [
        timed("route from Python, median", np.median(fast), np.median(mld)),
        timed("route from Python, p99", np.percentile(fast, 99), np.percentile(mld, 99)),
        timed("route over loopback, median", ours.median_s, theirs.median_s),
        counted("routes a second, one process", ours.routes_per_s, theirs.routes_per_s),
        counted("routes a second, a replica per core", replicas.routes_per_s, theirs.routes_per_s),
        timed("matrix, 1,000 x 1,000", *routing.matrix_seconds(1000)),
        *(timed(f"live speeds: {what}", each.seconds, each.osrm_seconds) for what, each in updates.items()),
        timed("build", *(cost.seconds for cost in builds["metro"])),
    ]
    route_s, help_s = routing.command_seconds()
    own = [
        ("`fast` over `exact`, in duration", *(found.excess for found in routes.values())),
        *(
            (f"`{method}` is faster than `plain`", *(over_plain(found, method) for found in routes.values()))
            for method in ("fast", "exact")
        ),
        *(
            (
                f"build{by}",
                *(f"{duration_text(costs[side].seconds)}, {costs[side].peak_mb:,.0f} MB" for costs in builds.values()),
            )
            for side, by in enumerate(("", " by OSRM MLD"))
        ),
        *(
            (f"a route in the hour of {what}", "", f"{duration_text(each.route_seconds)}; over `exact`: {each.excess}")
            for what, each in updates.items()
        ),
        ("memory after that update and 1,000 routes", "", f"{routing.serving_mb():,.0f} MB"),
        ("`ebbway route`; `ebbway --help`", "", f"{duration_text(route_s)}; {duration_text(help_s)}"),
    ]
    tables = (
        table_text(
            ("on metro", "Ebbway", "OSRM MLD", "times as fast"), [(*row[:3], f"{row.speed_up:.3g}") for row in rows]
        ),
        "![The first table as bars](images/comparison.svg)",
        engines_table(routes),
        table_text(("", *routes), own),
    )
    text = "\n\n".join(tables) + "\n"
    print(text)
    draw(rows)
    PAGE.write_text(_WRITTEN.sub(lambda _: text, PAGE.read_text()))


if __name__ == "__main__":
    main()
