"""A learned week as bytes, for the state folder and for other replicas."""

import numpy as np

from ebbway.arrays import packed, unpacked
from ebbway.delay.clock import DAY_S
from ebbway.delay.functions import Week
from ebbway.delay.week import sample_week, week_from_samples
from ebbway.errors import InvalidInput
from ebbway.routing.region import Region

_KIND, _VERSION = "learned week", 1


def week_as_bytes(region: Region, week: Week) -> bytes:
    """A learned week has one even axis, or none."""
    times_s = week.times_s if len(week.times_s) else np.array([0.0, DAY_S])
    delays_s = sample_week(week, np.unique(region.network.roads.original), times_s[:-1])
    return packed(_KIND, _VERSION, {"region": region.fingerprint, "period_s": int(times_s[-1]), "delays_s": delays_s})


def week_from_bytes(region: Region, content: bytes) -> Week:
    arrays, roads = unpacked(_KIND, _VERSION, content), np.unique(region.network.roads.original)
    if str(arrays["region"]) != region.fingerprint or len(arrays["delays_s"]) != len(roads):
        raise InvalidInput(f"the week was learned for another map than {region.fingerprint}")
    return week_from_samples(region.network, roads, arrays["delays_s"], int(arrays["period_s"]))[0]
