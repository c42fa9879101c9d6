"""What `ebbway fleet` writes and prints."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ebbway.errors import InvalidInput
from ebbway_services.cli.output_files import write_output
from ebbway_services.cli.terminal import co2_text, distance_text, duration_text, note, print_fields

if TYPE_CHECKING:
    from ebbway.fleet.plan import FleetPlan

_FORMATS = {".geojson": "geojson", ".html": "html", ".htm": "html", ".csv": "csv", ".zip": "zip"}
_LINES_SHOWN = 20


def check_outputs(outputs: list[Path], sheets: Path | None, problem: Path) -> None:
    """Refuse before the search what would fail after it."""
    for path in outputs:
        if path.resolve() == problem.resolve():
            raise InvalidInput(f"{path} is the problem itself: name another file for the plan")
        if path.is_dir():
            raise InvalidInput(f"{path} is a folder: name a file, such as {path / 'plan.json'}")
    if sheets and sheets.exists() and not sheets.is_dir():
        raise InvalidInput(f"{sheets} is not a folder")
    for path in [*outputs, *filter(None, [sheets])]:
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InvalidInput(f"{path} cannot be written: its folder is missing, or is read-only")


def write_plan(plan: "FleetPlan", outputs: list[Path], sheets: Path | None) -> None:
    for path in outputs:
        write_output(path, plan.export(_FORMATS.get(path.suffix.lower(), "json")))
    if sheets:
        from ebbway.fleet.files.exporting import drivers_sheets

        sheets.mkdir(exist_ok=True)
        written = drivers_sheets(plan.as_dict())
        for name, content in written.items():
            write_output(sheets / name, content)
        others = [*sheets.glob("vehicle-*.csv"), *sheets.glob("unassigned.csv")]
        if stale := sorted(path.name for path in others if path.name not in written):
            note(f"{sheets} also holds sheets that are not of this plan: {', '.join(stale)}")


def show_plan(plan: "FleetPlan") -> None:
    from ebbway.fleet.problem import named

    summary, plane = plan.summary, plan.as_dict()["plane"]
    served = sum(step["type"] in ("job", "pickup", "delivery") for route in plan.routes for step in route["steps"])
    fields: dict[str, Any] = {
        "Vehicles": summary["routes"],
        "Stops": f"{served} planned, {len(plan.unassigned)} unassigned",
    }
    if plane:
        fields["Distance"] = summary["distance"]
    else:
        fields |= {"Driving": duration_text(summary["duration"]), "Working": duration_text(summary["working_time"])}
        for name, key, text in (("Distance", "distance", distance_text), ("CO2", "co2_g", co2_text)):
            fields[name] = "not known" if summary[key] is None else text(summary[key])
    fields["Spread"] = f"{summary['balance']['load']:.0%} in load, {summary['balance']['time']:.0%} in working time"
    fields["Late"] = len(plan.late)
    print_fields(fields)
    lines = []
    for stop in plan.late:
        what = "its end" if stop["id"] is None else named(stop["type"], stop["id"])
        late = stop["late_s"] if plane else duration_text(stop["late_s"])
        lines.append(f"{named('vehicle', stop['vehicle'])} is {late} late for {what}")
    for route in plan.routes:
        causes = [each["cause"] for each in route["violations"] if each["cause"] != "delay"]
        lines += [f"{named('vehicle', route['vehicle'])} has violations: {', '.join(causes)}"] * bool(causes)
    lines += [f"{named(stop['type'], stop['id'])} is unassigned: {stop['message']}" for stop in plan.unassigned]
    for line in lines[:_LINES_SHOWN]:
        print("".join(character if character.isprintable() else "?" for character in line))
    if len(lines) > _LINES_SHOWN:
        print(f"and {len(lines) - _LINES_SHOWN} more, which the plan lists")
    for text in plan.as_dict()["notes"]:
        note(f"Note: {text}.")
