"""What `find_alternatives` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ebbway.alternatives.graph import AlternativeGraph, graph_of
from ebbway.routing.route import Route

_FIGURES = ("label", "duration_s", "distance_m", "co2_g", "shared_with_fastest")


@dataclass(eq=False, kw_only=True)
class AlternativeRoute(Route):
    label: str  # such as "via A28"
    shared_with_fastest: float  # of its own length

    def as_dict(self) -> dict[str, Any]:
        return {"label": self.label, "shared_with_fastest": self.shared_with_fastest, **super().as_dict()}


@dataclass(eq=False)
class Alternatives:
    routes: list[AlternativeRoute]  # by duration
    total_distance: float
    average_distance: float
    decision_edges: int
    reason: str | None  # why there is only one route

    @cached_property
    def graph(self) -> AlternativeGraph:
        return graph_of(self.routes[0].region.network, [route.legs[0] for route in self.routes])

    def as_dict(self) -> dict[str, Any]:
        """The answer as values that JSON can hold."""
        return {
            "routes": [route.as_dict() for route in self.routes],
            **self._summary(),
            "points": [dict(vars(point)) for point in self.graph.points],
            "edges": [dict(vars(edge)) for edge in self.graph.edges],
        }

    def as_geojson(self) -> dict[str, Any]:
        """A FeatureCollection. The property `kind` is "route", "edge" or "decision_point"."""
        features = []
        for index, route in enumerate(self.routes):
            figures = {name: getattr(route, name) for name in _FIGURES}
            features.append(_feature("LineString", route.geometry_array.tolist(), kind="route", index=index, **figures))
        for edge in self.graph.edges:
            properties = dict(vars(edge))
            features.append(_feature("LineString", properties.pop("geometry"), kind="edge", **properties))
        for index, point in enumerate(self.graph.points):
            if point.choices > 1:
                place = [] if point.lon is None else [point.lon, point.lat]
                properties = {"index": index, "node_id": point.node_id, "choices": point.choices}
                features.append(_feature("Point", place, kind="decision_point", **properties))
        return {"type": "FeatureCollection", "features": features, **self._summary()}

    def _summary(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("total_distance", "average_distance", "decision_edges", "reason")
        }


def _feature(shape: str, coordinates: list[Any], **properties: Any) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}
