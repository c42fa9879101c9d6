"""What commands show. Results go to standard output; notes and progress go to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from ebbway.inputs.faults import SkippedLine
from ebbway.progress import Progress

SKIPPED_LINES_SHOWN = 10


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False))


def print_fields(fields: Mapping[str, object]) -> None:
    width = max(map(len, fields), default=0)
    for name, value in fields.items():
        print(f"{name:{width}}  {value}")


def note_skipped(file_name: str, skipped: Sequence[SkippedLine]) -> None:
    for line, reason in skipped[:SKIPPED_LINES_SHOWN]:
        note(f"{file_name} line {line} is skipped: {reason}")
    if len(skipped) > SKIPPED_LINES_SHOWN:
        note(f"{file_name}: {len(skipped) - SKIPPED_LINES_SHOWN:,} more lines are skipped")


def duration_text(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {seconds:02} s" if minutes else f"{seconds} s"


def distance_text(distance_m: float) -> str:
    return f"{distance_m / 1000:,.1f} km" if distance_m >= 1000 else f"{distance_m:.0f} m"


def co2_text(co2_g: float) -> str:
    return f"{co2_g / 1000:,.2f} kg" if co2_g >= 1000 else f"{co2_g:.0f} g"


def time_text(when: datetime) -> str:
    return f"{when:%a %Y-%m-%d %H:%M:%S %Z}".rstrip()


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Show a bar for each stage on a terminal. Elsewhere, name each stage once it is over."""
    with _bars() if sys.stderr.isatty() else _stage_lines() as progress:
        yield progress


@contextmanager
def _bars() -> Iterator[Progress]:
    from rich import progress as rich
    from rich.console import Console

    name = rich.TextColumn("{task.description}", markup=False)
    columns = (rich.SpinnerColumn(finished_text="✓"), name, rich.BarColumn(), rich.TimeElapsedColumn())
    with rich.Progress(*columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()) as bars:

        def finish() -> None:
            for task in bars.task_ids[-1:]:
                bars.update(task, completed=1)

        def show(stage: str, done: float) -> None:
            if not bars.tasks or bars.tasks[-1].description != stage:
                finish()
                bars.add_task(stage, total=1)
            bars.update(bars.task_ids[-1], completed=done)

        yield show
        finish()


@contextmanager
def _stage_lines() -> Iterator[Progress]:
    """Waiting for a stage's end leaves the error line alone on standard error when the input is bad."""
    stages: list[str] = []

    def finish() -> None:
        for stage in stages[-1:]:
            note(f"{stage}: done")

    def show(stage: str, done: float) -> None:
        if stages[-1:] != [stage]:
            finish()
            stages.append(stage)

    yield show
    finish()
