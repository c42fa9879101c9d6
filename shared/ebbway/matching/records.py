"""What goes into the matcher and what comes out, as NumPy records."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.inputs.probes import Probes
from ebbway.kernel import Int64Array, step

Records = NDArray[Any]
Record = Any  # one element of such an array, which a kernel can change in place

FIX = np.dtype([("time_s", "f8"), ("lon", "f8"), ("lat", "f8"), ("heading", "f8")])

# One vehicle on one road. A trace's ends, and a long crawl, give traversals of a part of the road.
TRAVERSAL = np.dtype(
    [
        ("id", "u8"),  # derived from the fixes, so matching them again gives it again
        ("enter_s", "f8"),
        ("road", "i4"),  # an original
        ("duration_s", "f4"),  # without the cost of the turn at its end, which every search adds
        ("length_m", "f4"),
        ("standing_s", "f4"),  # the longest standstill that it overlaps; inf for one at an end of its trace
    ]
)

SLOWEST_HEADING_KMH = 5.0  # below it a receiver's heading is noise


def fix_records(time_s: Any, lon: Any, lat: Any, speed_kmh: Any = np.nan, heading: Any = np.nan) -> Records:
    fixes = np.empty(len(time_s), FIX)
    fixes["time_s"], fixes["lon"], fixes["lat"] = time_s, lon, lat
    fixes["heading"] = np.where(np.less(speed_kmh, SLOWEST_HEADING_KMH), np.nan, heading)
    return fixes


def rows_by_vehicle(probes: Probes) -> list[Int64Array]:
    """Return each vehicle's rows in the order of time. The order of the file does not matter."""
    order = np.lexsort((probes.lat, probes.lon, probes.time_s, probes.vehicle))
    return np.split(order, np.searchsorted(probes.vehicle[order], np.arange(1, len(probes.vehicles))))


@step
def mixed(bits: Any) -> Any:
    """The finalizer of SplitMix64, for an unsigned 64-bit number or an array of them."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
