"""A region: everything that routing knows about one map, except live traffic."""

import hashlib
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ebbway.delay.clock import local_times_s
from ebbway.delay.functions import Week
from ebbway.delay.week import sample_week
from ebbway.inputs.faults import SkippedLine
from ebbway.kernel import Float32Array, Float64Array
from ebbway.network.roads import Labels, Network, NodeUses, Roads, Rules, Shapes, Turns, TurnsIn
from ebbway.network.snapping import RoadGrid
from ebbway.overlay.cells import Interiors, Overlay
from ebbway.overlay.cliques import TypicalCliques
from ebbway.overlay.floors import Floors, build_floors
from ebbway.overlay.typical import customize_typical
from ebbway.progress import Progress, silent
from ebbway.routing.store import Contents, read_folder, write_folder
from ebbway.search.landmarks import Bounds, build_bounds

_NETWORK_PARTS: dict[str, Any] = {
    "roads": Roads,
    "turns": Turns,
    "rules": Rules,
    "shapes": Shapes,
    "labels": Labels,
    "turns_in": TurnsIn,
    "uses": NodeUses,
}
_REGION_PARTS: dict[str, Any] = {
    "grid": RoadGrid,
    "overlay": Overlay,
    "interiors": Interiors,
    "week": Week,
    "cliques": TypicalCliques,
    "floors": Floors,
}


@dataclass(frozen=True, eq=False)
class Region:
    network: Network
    grid: RoadGrid
    overlay: Overlay
    interiors: Interiors
    week: Week
    cliques: TypicalCliques
    floors: Floors
    bounds: Bounds
    zone: ZoneInfo
    fingerprint: str
    has_traffic: bool
    credit: str = ""
    account: dict[str, int] = field(default_factory=dict)  # what the build used and skipped
    skipped: list[SkippedLine] = field(default_factory=list)  # of the typical speeds; only right after a build
    given_week: Week | None = None  # what it was built with, once `week` has been learned from probes
    learned: str = ""  # names the observations in `week`

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "Region":
        """Map a region's folder into memory, which the processes of a host then share."""
        stored = read_folder(Path(folder))

        def parts(kinds: dict[str, Any]) -> dict[str, Any]:
            return {
                part: kind(*(stored.arrays[f"{part}.{name}"] for name in kind._fields)) for part, kind in kinds.items()
            }

        facts, week = stored.facts, stored.arrays["week.least_s"]
        network = Network(**parts(_NETWORK_PARTS), texts=tuple(facts["texts"]))
        return cls(
            network,
            **parts(_REGION_PARTS),
            bounds=Bounds(stored.arrays["landmarks"], week[: network.road_count], facts["landmark_unit_s"]),
            zone=ZoneInfo(facts["timezone"]),
            fingerprint=facts["fingerprint"],
            has_traffic=facts["has_traffic"],
            credit=facts["credit"],
            account=facts["account"],
            **parts({"given_week": Week} if facts.get("learned") else {}),
            learned=facts.get("learned", ""),
        )

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the region beside `folder`, and only then put it in its place."""
        arrays = {"landmarks": self.bounds.distances}
        own_parts = [*_REGION_PARTS, "given_week"] if self.learned else _REGION_PARTS
        for owner, kinds in ((self.network, _NETWORK_PARTS), (self, own_parts)):
            for part in kinds:
                arrays |= {f"{part}.{name}": array for name, array in getattr(owner, part)._asdict().items()}
        facts = {
            "timezone": self.zone.key,
            "fingerprint": self.fingerprint,
            "has_traffic": self.has_traffic,
            "credit": self.credit,
            "account": self.account,
            "learned": self.learned,
            "landmark_unit_s": self.bounds.unit_s,
            "texts": self.network.texts,
        }
        write_folder(Path(folder), Contents(facts, arrays))

    def with_week(self, week: Week, progress: Progress = silent) -> "Region":
        """Return the same map customized for another typical week, in memory."""
        cliques, floors, bounds = customized(self.network, self.overlay, self.interiors, week, progress)
        return replace(self, week=week, cliques=cliques, floors=floors, bounds=bounds, has_traffic=True)

    def typical_delays_s(self, roads: NDArray[Any], times_s: Float64Array) -> Float32Array:
        """Return [road, time] for Unix times."""
        return sample_week(self.week, roads, local_times_s(self.zone, times_s))


def customized(
    network: Network, overlay: Overlay, interiors: Interiors, week: Week, progress: Progress
) -> tuple[TypicalCliques, Floors, Bounds]:
    """All that depends on the typical week."""
    progress("Placing landmarks", 0.0)
    bounds = build_bounds(network, week.least_s[: network.road_count])
    progress("Placing landmarks", 1.0)
    progress("Customizing the overlay", 0.0)
    cliques = customize_typical(network, overlay, interiors, week, progress)
    floors = build_floors(network, overlay, interiors, week, cliques)
    progress("Customizing the overlay", 1.0)
    return cliques, floors, bounds


def fingerprint_of(network: Network) -> str:
    """Equal for two regions only if a road's number means the same in both. Speeds do not count."""
    shapes, digest = network.shapes, hashlib.sha256()
    for array in (shapes.first_point, shapes.node_id[shapes.point_node], network.roads.original, *network.turns[:2]):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]
