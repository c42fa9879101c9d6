"""An operator's speeds and closures. They go through the bus even to this replica, so all replicas agree."""

import re
import uuid

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import SkippedLine, shown
from ebbway.inputs.limits import FASTEST_KMH, Limit
from ebbway.inputs.speeds import SLOWEST_KMH, SpeedTable
from ebbway.routing.speeds import partial_delays_from_speeds
from ebbway.v1.events_pb2 import SpeedEntry
from ebbway.v1.routing_pb2 import SetSpeedsRequest, SetSpeedsResponse
from ebbway_services.runtime.bus.interface import Message
from ebbway_services.runtime.bus.topics import DAY_S, DELAYS, HOUR_S
from ebbway_services.runtime.delay_messages import delay_update
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.statuses import NotFound
from ebbway_services.runtime.wire import time_in, timestamp

KEY_PREFIX = "operator/"
LONGEST_VALID_S = 366 * DAY_S
SPEEDS = Limit(20_000, "speeds")  # an entry must fit in one message
COMMENT = Limit(1000, "characters")

_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)


def set_speeds(process: Process, request: SetSpeedsRequest) -> SetSpeedsResponse:
    name = request.id or uuid.uuid4().hex[:12]
    valid_s = request.valid_s if request.HasField("valid_s") else HOUR_S
    _check(request, name, valid_s)
    start = time_in(request, "start")
    now_s = process.clock()
    start_s = start.timestamp() if start else now_s
    if start_s + valid_s <= now_s and process.clock.started:
        raise InvalidInput("these speeds would have expired already: check start and valid_s")

    delays, outcome = partial_delays_from_speeds(process.region.network, _table(request), start_s, valid_s)
    reasons = {line - 1: reason for line, reason in outcome.skipped_lines}
    if not outcome.applied:
        raise InvalidInput(f"none of the speeds can be used: speeds[{min(reasons)}]: {reasons[min(reasons)]}")
    update = delay_update(delays, process.region.fingerprint)
    update.observed_s = now_s if process.clock.started else min(start_s, now_s)
    used = [speed for index, speed in enumerate(request.speeds) if index not in reasons]
    expiry = timestamp(start_s + valid_s)
    update.entry.CopyFrom(
        SpeedEntry(id=name, speeds=used, start=timestamp(start_s), expiry=expiry, comment=request.comment)
    )

    live = process.live_router()
    swept = [Message(key, None) for key in tuple(live.spent_keys)]
    process.bus.publish(DELAYS, [*swept, Message(KEY_PREFIX + name, update.SerializeToString())])
    live.catch_up()
    skipped = [SetSpeedsResponse.Skipped(index=index, reason=reasons[index]) for index in sorted(reasons)]
    return SetSpeedsResponse(id=name, expiry=expiry, applied=outcome.applied, skipped=skipped)


def lift_speeds(process: Process, name: str) -> None:
    live, key = process.live_router(), KEY_PREFIX + name
    if key not in live.entries():
        live.catch_up()  # another replica may have set it a moment ago
        if key not in live.entries():
            raise NotFound(f"there is no entry {shown(name)}: it has expired or was lifted")
    process.bus.publish(DELAYS, [Message(key, None)])
    live.catch_up()


def _check(request: SetSpeedsRequest, name: str, valid_s: float) -> None:
    SPEEDS.check(len(request.speeds), "the request")
    COMMENT.check(len(request.comment), "the comment")
    if not request.speeds:
        raise InvalidInput("the request has no speeds")
    if not _ID.fullmatch(name):
        raise InvalidInput(f"{shown(name)} is not an id: use up to 100 letters, digits and -_.:")
    if not 1 <= valid_s <= LONGEST_VALID_S:
        raise InvalidInput(f"valid_s is {valid_s:g}: give from 1 second to a year")


def _table(request: SetSpeedsRequest) -> SpeedTable:
    """Lay the speeds out as a file's, with a line for each."""
    pairs = np.array([(speed.from_node, speed.to_node) for speed in request.speeds], np.int64)
    kmh = np.array([speed.speed_kmh if speed.HasField("speed_kmh") else np.nan for speed in request.speeds])
    usable = (kmh == 0) | ((kmh >= SLOWEST_KMH) & (kmh <= FASTEST_KMH))
    lines = np.arange(1, len(kmh) + 1)
    reason = f"speed_kmh must be given, from {SLOWEST_KMH:g} to {FASTEST_KMH:g}, or 0 to close the road"
    skipped = [SkippedLine(line, reason) for line in lines[~usable].tolist()]
    speeds_kmh = kmh[usable, None].astype(np.float32)
    return SpeedTable("the request", pairs[usable, 0], pairs[usable, 1], speeds_kmh, lines[usable], skipped)
