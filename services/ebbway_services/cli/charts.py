"""Drawing a profile, in the terminal and into a file."""

import shutil
import sys
from datetime import datetime
from pathlib import Path

import numpy as np

from ebbway.routing.profile import Profile
from ebbway_services.cli.output_files import output_file

_ROWS, _MOST_COLUMNS, _AXIS_WIDTH = 10, 96, 12
_BLOCKS, _PLAIN_BLOCKS = " ▁▂▃▄▅▆▇█", "    ....#"
_LEAST_RANGE_MIN = 1.0


def chart_text(profile: Profile) -> str:
    """Bars of minutes by departure. An x marks departures without a route, and ^ the best one."""
    columns = min(max(shutil.get_terminal_size().columns - _AXIS_WIDTH, 24), _MOST_COLUMNS)
    start_s, end_s = profile.departs_s[[0, -1]].tolist()
    departs_s = np.linspace(start_s, end_s, columns)
    minutes = profile.durations_at_s(departs_s) / 60
    low = profile.best.duration_s / 60
    high = max(minutes.max(initial=low, where=minutes < np.inf), low + _LEAST_RANGE_MIN)
    eighths = 8 + np.rint(8 * (_ROWS - 1) * np.clip((minutes - low) / (high - low), 0, 1)).astype(int)
    blocks = _BLOCKS if "utf" in (sys.stdout.encoding or "").lower() else _PLAIN_BLOCKS
    lines = []
    for row in range(_ROWS - 1, -1, -1):
        bars = [
            blocks[fill] if each < np.inf else "x"
            for fill, each in zip(np.clip(eighths - 8 * row, 0, 8), minutes, strict=True)
        ]
        label = f"{low + (high - low) * row / (_ROWS - 1):.1f} min" if row % 3 == 0 else ""
        lines.append(f"{label:>{_AXIS_WIDTH - 2}} |{''.join(bars)}".rstrip())
    best = round((profile.best.depart_s - start_s) / (end_s - start_s) * (columns - 1))
    spelling, gap = "%a %H:%M" if end_s - start_s > 86_400 else "%H:%M", 12
    ticks = (
        f"|{datetime.fromtimestamp(each, profile.best.region.zone):{spelling}}"
        for each in departs_s[: columns - 8 : gap]
    )
    indent = " " * _AXIS_WIDTH
    return "\n".join(
        [
            *lines,
            f"{indent}{'-' * best}^{'-' * (columns - 1 - best)}",
            indent + "".join(tick.ljust(gap) for tick in ticks).rstrip(),
        ]
    )


def save_plot(profile: Profile, path: Path) -> None:
    from matplotlib import dates
    from matplotlib.figure import Figure

    zone, figure = profile.best.region.zone, Figure(figsize=(9, 4), dpi=150, layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": f"departure ({zone.key})", "ylabel": "minutes"})
    days = dates.date2num((profile.departs_s * 1e3).astype("datetime64[ms]"))
    axes.plot(days, profile.durations_s / 60, label="duration")
    for number, when in enumerate(profile.path_changes):
        axes.axvline(
            dates.date2num(when), color="0.8", linewidth=0.8, zorder=0, label=None if number else "the path changes"
        )
    axes.plot(dates.date2num(profile.best_departure), profile.best.duration_s / 60, "o", label="best departure")
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(tz=zone))
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
    axes.legend()
    with output_file(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
