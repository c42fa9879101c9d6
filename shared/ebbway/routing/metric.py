"""One version of the traffic, ready to be searched. It never changes: an update makes the next one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np

from ebbway.delay.clock import WEEK_CLOCK, LocalClock, local_clock
from ebbway.delay.live import LiveLayer, build_live_layer, check_fits
from ebbway.delay.partial import PartialDelays
from ebbway.delay.traffic import Traffic
from ebbway.kernel import Float64Array
from ebbway.overlay.cell_search import CellGraph
from ebbway.overlay.cliques import Cliques, no_live_cliques
from ebbway.overlay.deadlines import Leaves
from ebbway.overlay.floors import live_shares
from ebbway.overlay.live import LiveBlocks, LiveTraffic, customize_live, no_live_blocks
from ebbway.routing.region import Region
from ebbway.search.ends import Graph
from ebbway.search.landmarks import Bounds, Landmarks, bounds_under
from ebbway.search.limits import Limits


@dataclass(frozen=True, eq=False)
class Metric:
    region: Region
    version: int
    batches: Mapping[str, PartialDelays]  # by key, the latest last
    layer: LiveLayer
    blocks: LiveBlocks
    bounds: Bounds
    landmarks: Landmarks

    @classmethod
    def typical(cls, region: Region, version: int = 0) -> "Metric":
        layer = build_live_layer(region.network, region.week, region.zone, [])
        landmarks = Landmarks(region.bounds.distances, region.bounds.unit_s)
        no_batches: Mapping[str, PartialDelays] = MappingProxyType({})
        return cls(region, version, no_batches, layer, no_live_blocks(region.overlay), region.bounds, landmarks)

    def updated(self, changes: Mapping[str, PartialDelays | None]) -> "Metric":
        """Return the next version, with the batches under these keys replaced, or lifted by None."""
        region, network = self.region, self.region.network
        added = {key: batch for key, batch in changes.items() if batch is not None}
        for batch in added.values():
            check_fits(network, batch)
        changed = [*added.values(), *(self.batches[key] for key in changes if key in self.batches)]
        batches = {key: batch for key, batch in self.batches.items() if key not in changes} | added
        layer = build_live_layer(network, region.week, region.zone, list(batches.values()))
        graph = CellGraph(
            network.turns,
            Traffic(region.week, layer.live, WEEK_CLOCK),
            region.overlay,
            region.interiors,
            Cliques(region.cliques, no_live_cliques(len(region.overlay.parent))),
        )
        blocks = customize_live(graph, region.zone, LiveTraffic(list(batches.values()), layer), self.blocks, changed)
        bounds, landmarks = bounds_under(network, self.bounds, layer.entries.road, layer.least_s)
        return Metric(region, self.version + 1, MappingProxyType(batches), layer, blocks, bounds, landmarks)

    @cached_property
    def cliques(self) -> Cliques:
        return Cliques(self.region.cliques, self.blocks.cliques)

    @cached_property
    def leaves(self) -> Leaves:
        region = self.region
        shares = live_shares(region.overlay, region.week, self.layer)
        return Leaves(region.network.turns_in, region.overlay, region.interiors, region.floors, shares)

    def clock(self, around_s: float) -> LocalClock:
        return local_clock(self.region.zone, around_s)

    def graph(self, around_s: float, limits: Limits, *, landmarks: bool = True) -> Graph:
        """What a search kernel needs for a trip at about this time."""
        network = self.region.network
        traffic = Traffic(self.region.week, self.layer.live, self.clock(around_s))
        bounds = self.landmarks if landmarks else self.landmarks._replace(unit_s=0.0)
        return Graph(network.roads.original, network.turns, network.shapes, traffic, self.layer.entries, limits, bounds)

    def observed_s(self, start_s: float, end_s: float) -> float | None:
        """When the newest live traffic that holds at some moment between two times was observed."""
        if not self.batches:
            return None
        starts_s, expiries_s, observed_s = self._batch_times_s
        holding_s = observed_s[(starts_s <= end_s) & (expiries_s > start_s)]
        return float(holding_s.max()) if len(holding_s) else None

    @cached_property
    def _batch_times_s(self) -> Float64Array:
        times_s = [(each.start_s, each.expiry_s, each.observed_s) for each in self.batches.values() if len(each.roads)]
        return np.array(times_s).reshape(-1, 3).T.copy()
