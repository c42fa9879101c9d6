"""The gateway as a service. It has no RPCs of its own, and is ready whether or not the others are."""

import numpy as np

from ebbway.routing.congestion import flow_shares
from ebbway.routing.nearest import nearest_road
from ebbway_services.gateway.app import application
from ebbway_services.gateway.peers import Peers
from ebbway_services.runtime.live_router import LiveRouter
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.service import AsgiApp, Service


class Gateway(Service):
    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._peers = Peers(process)
        self._live: LiveRouter | None = None

    def start(self) -> None:
        self._peers.find()
        live, region = self.process.live_router(), self.process.region  # the map's colours follow the bus
        flow_shares(live.router.metric, np.zeros(1, np.int32), self.process.clock())
        for node in region.network.shapes.point_node[region.grid.point[:1]]:
            nearest_road(region, region.network.shapes.node_lon[node], region.network.shapes.node_lat[node], 1.0)
        self._live = live

    def ready(self) -> bool:
        return self._live is not None and self._live.ready

    def http_app(self) -> AsgiApp:
        return application(self.process, self._peers, self.ready)
