"""A plan: the answer of the fleet planner."""

import json
from dataclasses import dataclass, field
from typing import Any

from ebbway.fleet.files.exporting import exported


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """A view of the plan's JSON, which docs/fleet.md describes."""

    _document: dict[str, Any] = field(repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        return self._document["summary"]

    @property
    def routes(self) -> list[dict[str, Any]]:
        return self._document["routes"]

    @property
    def unassigned(self) -> list[dict[str, Any]]:
        return self._document["unassigned"]

    @property
    def late(self) -> list[dict[str, Any]]:
        return self._document["late"]

    def as_dict(self) -> dict[str, Any]:
        return self._document

    def export(self, format: str = "json") -> bytes:
        """The content of a file: "json", "geojson", "html", "csv" (all drivers) or "zip" (a sheet for each)."""
        if format == "json":
            return json.dumps(self._document, allow_nan=False).encode()
        return exported(self._document, format).content

    def __repr__(self) -> str:
        return f"FleetPlan({len(self.routes)} routes, {len(self.unassigned)} unassigned, cost {self.summary['cost']})"
