"""Reading a file of probes for a region."""

from pathlib import Path

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs.places import check_not_swapped
from ebbway.inputs.probes import Probes, read_probes
from ebbway.inputs.times import TimeStyle, read_zone
from ebbway.routing.region import Region


def probes_on(region: Region, path: Path, timezone: str | None, style: TimeStyle, swap_lon_lat: bool) -> Probes:
    if not len(region.grid.point):
        raise InvalidInput("the region has no coordinates to match probes to: build it with --coordinates")
    probes = read_probes(path, read_zone(timezone) if timezone else region.zone, style, swap_lon_lat=swap_lon_lat)
    lon, lat = region.network.shapes.node_lon, region.network.shapes.node_lat
    check_not_swapped(
        probes.lon, probes.lat, path.name, (np.nanmin(lon), np.nanmin(lat), np.nanmax(lon), np.nanmax(lat))
    )
    return probes
