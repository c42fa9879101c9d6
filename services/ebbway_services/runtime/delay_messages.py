"""Partial delay functions to and from the messages on `ebbway.delays`."""

import numpy as np

from ebbway.delay.live import check_fits
from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.errors import InvalidInput
from ebbway.inputs.times import EARLIEST_S, LATEST_S
from ebbway.network.roads import Network
from ebbway.v1.events_pb2 import DELAY_SOURCE_FORECAST, DELAY_SOURCE_OPERATOR, DelayUpdate
from ebbway_services.runtime.bus.interface import MAX_MESSAGE_BYTES

_ON_THE_WIRE = {Source.FORECAST: DELAY_SOURCE_FORECAST, Source.OPERATOR: DELAY_SOURCE_OPERATOR}
_SOURCES = {number: source for source, number in _ON_THE_WIRE.items()}


def max_rows(time_count: int) -> int:
    """How many roads, each with `time_count` delays, are sure to fit in one message."""
    return (MAX_MESSAGE_BYTES - 1000 - 8 * time_count) // (4 * time_count + 8)


def delay_update(delays: PartialDelays, fingerprint: str, probe_published_s: float = 0.0) -> DelayUpdate:
    return DelayUpdate(
        fingerprint=fingerprint,
        source=_ON_THE_WIRE[delays.source],
        times_s=delays.times_s.tolist(),
        roads=delays.roads.tolist(),
        segments=delays.segments.tolist() if (delays.segments != WHOLE_ROAD).any() else (),
        delays_s=delays.delays_s.ravel().tolist(),
        observed_s=delays.observed_s,
        probe_published_s=probe_published_s,
    )


def partial_delays(update: DelayUpdate, network: Network, fingerprint: str) -> PartialDelays:
    """Check a message against the region, since kernels trust their indices."""
    if update.fingerprint != fingerprint:
        raise InvalidInput(f"the delays are for another map: {update.fingerprint[:64]!r}, and this is {fingerprint!r}")
    if update.source not in _SOURCES:
        raise InvalidInput("the delays name no known source")
    if not np.isfinite([update.observed_s, update.probe_published_s]).all():
        raise InvalidInput("the delays' time of observation is not a number")
    roads = np.array(update.roads, np.int32)
    segments = np.array(update.segments, np.int32) if update.segments else np.full(len(roads), WHOLE_ROAD, np.int32)
    times_s = np.array(update.times_s, np.float64)
    if ((times_s < EARLIEST_S) | (times_s > LATEST_S)).any():
        raise InvalidInput("the delays' times are not Unix seconds between the years 1969 and 2199")
    if len(update.delays_s) != len(roads) * len(times_s):
        raise InvalidInput("the delays need one value for each road and time")
    delays_s = np.array(update.delays_s, np.float32).reshape(len(roads), len(times_s))
    delays = PartialDelays(_SOURCES[update.source], times_s, roads, segments, delays_s, update.observed_s)
    check_fits(network, delays)
    return delays
