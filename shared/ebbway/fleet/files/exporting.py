"""A plan as files for people and maps: GeoJSON, drivers' sheets and a report."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ebbway.errors import InvalidInput
from ebbway.fleet.files.report import report_html
from ebbway.fleet.files.shown_plan import ShownPlan, ShownRoute
from ebbway.inputs.exports import csv_text
from ebbway.inputs.faults import shown

_SHEET = ["vehicle", "stop", "type", "id", "description", "lon", "lat", "arrive", "begin", "leave", "time_windows"]
_SHEET += ["load", "distance_km", "co2_kg", "note"]


class Export(NamedTuple):
    name: str
    content: bytes
    media_type: str


def exported(document: Mapping[str, Any], format: str) -> Export:
    if format not in _FORMATS:
        raise InvalidInput(f"{shown(format)} is not a format for a plan: choose from {', '.join(_FORMATS)}")
    write, media_type = _FORMATS[format]
    return Export(f"plan.{format}", write(ShownPlan(document)), media_type)


def drivers_sheets(document: Mapping[str, Any]) -> dict[str, bytes]:
    """A CSV file for each vehicle, and one of the unassigned stops if there are any, by file name."""
    return _sheets(ShownPlan(document))


def _sheets(plan: ShownPlan) -> dict[str, bytes]:
    sheets: dict[str, bytes] = {}
    for route in plan.routes:
        name = "vehicle-" + re.sub("[^a-z0-9_-]", "_", str(route.vehicle).lower())
        while f"{name}.csv" in sheets:
            name += "_"
        sheets[f"{name}.csv"] = _csv(_rows(plan, route))
    return sheets | ({"unassigned.csv": _csv(_unassigned_rows(plan))} if plan.unassigned else {})


def _rows(plan: ShownPlan, route: ShownRoute) -> list[list[object]]:
    return [
        [
            *(route.vehicle, number, step.kind, step.id, step.description, *(step.location or (None, None))),
            *(plan.time_text(time_s, dated=True) for time_s in (step.arrival_s, step.begin_s, step.leave_s)),
            plan.windows_text(step),
            " / ".join(f"{amount:g}" for amount in step.load),
            None if step.distance_m is None else round(step.distance_m / (1 if plan.plane else 1000), 1),
            None if step.co2_g is None else round(step.co2_g / 1000, 2),
            step.note,
        ]
        for number, step in enumerate(route.steps)
    ]


def _unassigned_rows(plan: ShownPlan) -> list[list[object]]:
    return [
        [None, None, stop.kind, stop.id, stop.description, *(stop.location or (None, None)), *[None] * 7, stop.note]
        for stop in plan.unassigned
    ]


def _csv(rows: list[list[object]]) -> bytes:
    return csv_text(_SHEET, rows).encode("utf-8-sig")


def _one_sheet(plan: ShownPlan) -> bytes:
    return _csv([row for route in plan.routes for row in _rows(plan, route)] + _unassigned_rows(plan))


def _zipped_sheets(plan: ShownPlan) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, sheet in _sheets(plan).items():
            archive.writestr(name, sheet)
    return content.getvalue()


def _geojson(plan: ShownPlan) -> bytes:
    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = []
    for route in plan.routes:
        line = route.line if len(route.line) > 1 else None
        features.append(feature("LineString", line, {"type": "tour", "vehicle": route.vehicle, **route.figures}))
        for number, step in enumerate(route.steps):
            properties = {"type": step.kind, "id": step.id, "description": step.description, "note": step.note}
            properties |= {
                "vehicle": route.vehicle,
                "stop": number,
                "arrive": plan.time_text(step.arrival_s, dated=True),
            }
            features.append(feature("Point", step.location, properties))
    for stop in plan.unassigned:
        properties = {"type": stop.kind, "id": stop.id, "description": stop.description, "note": stop.note}
        features.append(feature("Point", stop.location, properties | {"vehicle": None}))
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


_FORMATS: dict[str, tuple[Callable[[ShownPlan], bytes], str]] = {
    "geojson": (_geojson, "application/geo+json"),
    "html": (lambda plan: report_html(plan).encode(), "text/html"),
    "csv": (_one_sheet, "text/csv"),
    "zip": (_zipped_sheets, "application/zip"),
}
