import time

import numpy as np
import pytest

from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.v1.events_pb2 import DeadLetter
from ebbway_services.runtime.bus.interface import MAX_MESSAGE_BYTES, Message
from ebbway_services.runtime.bus.topics import DAY_S, DEAD_LETTERS, DELAYS
from ebbway_services.runtime.delay_messages import delay_update, max_rows, partial_delays
from tests.services.runtime.test_bus_contract import everything
from tests.waiting import eventually


def forecast(process, delay_s=60.0, start_s=None, **changes):
    start_s = time.time() if start_s is None else start_s
    roads = process.region.network.roads.original[:1]
    times_s, delays_s = np.array([start_s, start_s + 900]), np.full((1, 2), delay_s, np.float32)
    delays = PartialDelays(Source.FORECAST, times_s, roads, np.full(1, WHOLE_ROAD, np.int32), delays_s, start_s)
    update = delay_update(delays, process.region.fingerprint)
    for name, value in changes.items():
        update.ClearField(name)
        update.MergeFrom(type(update)(**{name: value}))
    return update


def publish(process, *keyed):
    process.bus.publish(DELAYS, [Message(key, update and update.SerializeToString()) for key, update in keyed])


def test_delays_survive_the_wire(new_process):
    process = new_process()
    update = forecast(process, np.inf, segments=[0])
    delays = partial_delays(update, process.region.network, process.region.fingerprint)
    assert delay_update(delays, process.region.fingerprint) == update


@pytest.mark.parametrize("time_count", [2, 13, 300])
def test_as_many_rows_as_promised_fit_in_a_message(time_count):
    rows = max_rows(time_count)
    columns = np.full(rows, 2**31 - 1, np.int32), np.full(rows, 60_000, np.int32)
    delays = PartialDelays(Source.FORECAST, np.arange(time_count), *columns, np.ones((rows, time_count)), 1.0)
    assert 0.9 * MAX_MESSAGE_BYTES < delay_update(delays, "f" * 64, 1.0).ByteSize() < MAX_MESSAGE_BYTES - 200


def test_a_backlog_is_merged_into_one_version(new_process):
    process = new_process()
    publish(
        process, *((f"area {number % 7}", forecast(process, 60 + number)) for number in range(700)), ("area 0", None)
    )
    live = process.live_router()
    eventually(lambda: live.ready)
    assert live.router.metric.version == 1
    assert {key: int(each.delays_s[0, 0]) for key, each in live.router.live.items()} == {
        f"area {area}": 753 + area for area in range(1, 7)
    }


def test_unusable_messages_are_set_aside_with_their_reasons(new_process):
    process = new_process()
    faults = {
        "another map": forecast(process, fingerprint="0123456789abcdef"),
        "no known source": forecast(process, source=0),
        "a road that": forecast(process, roads=[10**9]),
        "a segment that": forecast(process, segments=[10**6]),
        "one value for each": forecast(process, delays_s=[1.0]),
        "positive number": forecast(process, delays_s=[1.0, np.nan]),
        "rising times": forecast(process, times_s=[2e9, 1.9e9]),
        "between the years": forecast(process, times_s=[1e12, 2e12]),
        "not a number": forecast(process, observed_s=np.nan),
    }
    publish(process, *faults.items(), ("sound", forecast(process)))
    process.bus.publish(DELAYS, [Message("not a DelayUpdate", b"\xff\xff")])
    live = process.live_router()
    eventually(lambda: process.bus.end_offsets(DEAD_LETTERS)[0] == len(faults) + 1)
    assert list(live.router.live) == ["sound"]
    for record in everything(process.bus, DEAD_LETTERS).records:
        assert record.key in DeadLetter.FromString(record.value).reason


def test_the_events_clock_keeps_the_day_that_was_replayed(new_process):
    process, noon_s = new_process(clock="events"), 1_372_680_000.0
    process.clock.advance(noon_s)
    process.clock.advance(noon_s - 60)
    assert process.clock() == noon_s
    starts_s = {"this morning": noon_s - 10_000, "last week": noon_s - 7 * DAY_S}
    publish(process, *((key, forecast(process, start_s=start_s)) for key, start_s in starts_s.items()))
    live = process.live_router()
    live.catch_up()
    assert list(live.router.live) == ["this morning"]
