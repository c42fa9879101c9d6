"""What goes into the matcher and what comes out, as NumPy records."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
        ("standing_s", "f4"),  # the longest standstill that it overlaps
    ]
)

STOP_S = 180.0  # longer than any red light, and a queue creeps: a vehicle that stands this long has parked
SLOWEST_HEADING_KMH = 5.0  # below it a receiver's heading is noise


def fix_records(time_s: Any, lon: Any, lat: Any, speed_kmh: Any = np.nan, heading: Any = np.nan) -> Records:
    fixes = np.empty(len(time_s), FIX)
    fixes["time_s"], fixes["lon"], fixes["lat"] = time_s, lon, lat
    fixes["heading"] = np.where(np.less(speed_kmh, SLOWEST_HEADING_KMH), np.nan, heading)
    return fixes
