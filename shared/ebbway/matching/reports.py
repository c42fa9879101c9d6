"""A file of probes matched trace by trace, as GeoJSON or CSV."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from ebbway.inputs.exports import csv_text
from ebbway.inputs.probes import Probes
from ebbway.matching.lattice import NONE
from ebbway.matching.records import fix_records, rows_by_vehicle
from ebbway.matching.traces import MatchedTrace, TraceMatcher
from ebbway.network.segments import first_pairs
from ebbway.progress import Progress, silent
from ebbway.routing.region import Region

CSV_HEADER = (
    *("vehicle", "time", "lon", "lat", "confidence", "matching"),
    *("matched_lon", "matched_lat", "off_road_m", "along_m", "from_node", "to_node", "road_name"),
)


class MatchedProbes:
    def __init__(self, region: Region, probes: Probes, progress: Progress = silent) -> None:
        self._region, self._probes, self._rows = region, probes, rows_by_vehicle(probes)
        fixes = fix_records(probes.time_s, probes.lon, probes.lat, probes.speed_kmh, probes.heading)
        matcher = TraceMatcher(region)
        self.traces: list[MatchedTrace] = []  # by vehicle
        for rows in self._rows:
            progress("Matching", len(self.traces) / len(self._rows))
            self.traces.append(matcher.match(fixes[rows]))

    @property
    def matched_fixes(self) -> int:
        return sum(int(np.count_nonzero(trace.matching != NONE)) for trace in self.traces)

    @property
    def unmatched_vehicles(self) -> list[str]:
        return [name for name, trace in zip(self._probes.vehicles, self.traces, strict=True) if not trace.matchings]

    def geojson(self) -> dict[str, Any]:
        """A feature for each trace: a line, several if it was split, or no geometry if it is off the map."""
        features = [self._feature(*each) for each in zip(self._probes.vehicles, self.traces, strict=True)]
        return {"type": "FeatureCollection", "attribution": self._region.credit, "features": features}

    def csv_text(self) -> str:
        """A row for each fix, by vehicle and time. The confidence is that of its trace."""
        return csv_text(CSV_HEADER, self._csv_rows())

    def _feature(self, vehicle: str, trace: MatchedTrace) -> dict[str, Any]:
        lines = [each.geometry.round(6).tolist() for each in trace.matchings]
        geometry = {"type": "MultiLineString", "coordinates": lines} if lines else None
        matchings = [
            {
                "start": self._time_text(each.start_s),
                "end": self._time_text(each.end_s),
                "distance_m": round(each.distance_m, 1),
                "confidence": round(each.confidence, 3),
                "nodes": each.nodes.tolist(),
            }
            for each in trace.matchings
        ]
        properties = {
            "vehicle": vehicle,
            "confidence": round(trace.confidence, 3),
            "fixes": len(trace.matching),
            "matched_fixes": int(np.count_nonzero(trace.matching != NONE)),
            "distance_m": round(sum(each.distance_m for each in trace.matchings), 1),
            "duration_s": round(sum(each.end_s - each.start_s for each in trace.matchings), 1),
            "matchings": matchings,
        }
        if len(lines) == 1:
            geometry = {"type": "LineString", "coordinates": lines[0]}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    def _csv_rows(self) -> Iterator[list[object]]:
        probes, network = self._probes, self._region.network
        for vehicle, rows, trace in zip(probes.vehicles, self._rows, self.traces, strict=True):
            confidence, roads = round(trace.confidence, 3), trace.road.clip(0)
            places = (trace.lon.round(6), trace.lat.round(6), trace.off_road_m.round(1), trace.along_m.round(1))
            given = (probes.time_s[rows], probes.lon[rows], probes.lat[rows])
            columns = (*given, network.labels.name[roads], trace.matching, *places, *first_pairs(network, roads))
            for time_s, lon, lat, name, *found in zip(*(column.tolist() for column in columns), strict=True):
                answer = [None] * (len(found) + 1) if found[0] == NONE else [*found, network.texts[name]]
                yield [vehicle, self._time_text(time_s), lon, lat, confidence, *answer]

    def _time_text(self, time_s: float) -> str:
        return datetime.fromtimestamp(time_s, self._region.zone).isoformat()
