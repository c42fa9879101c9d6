from functools import partial

import pytest

from ebbway.v1.events_pb2 import DeadLetter
from ebbway_services.runtime import consuming
from ebbway_services.runtime.bus.interface import BusUnavailable, Message
from ebbway_services.runtime.bus.topics import DEAD_LETTERS, PROBES
from tests.services.runtime.test_bus_contract import everything
from tests.waiting import eventually


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(consuming, "RETRY_S", 0.01)


class Adder:
    def __init__(self, outages, partition, checkpoint):
        self.outages, self.total = outages, int(checkpoint or 0)

    def process(self, records):
        for record in records:
            self.total += int(record.value)
            if self.outages:
                raise self.outages.pop()

    def checkpoint(self):
        return b"%d" % self.total


def added_up(process, values, outages=()):
    process.bus.publish(PROBES, [Message("van", value) for value in values])
    process.spawn("adder", partial(consuming.consume, process, PROBES, "adders", partial(Adder, list(outages)), 0.0))
    eventually(lambda: process.bus.committed(PROBES, "adders") == process.bus.end_offsets(PROBES))
    process.wind_down()
    return int(everything(process.bus, PROBES, "adders").checkpoints[0])


def test_a_successor_goes_on_from_the_checkpoint(new_process):
    assert added_up(new_process(), [b"1", b"2"]) == 3
    assert added_up(new_process(), [b"10"]) == 13


def test_an_outage_halfway_through_a_batch_counts_nothing_twice_and_blames_no_record(new_process):
    process = new_process()
    outages = [BusUnavailable("down"), OSError("disk full"), OSError("disk full"), BusUnavailable("down")]
    assert added_up(process, [b"1", b"2", b"4"], outages) == 7
    assert everything(process.bus, DEAD_LETTERS).records == []


def test_a_record_that_breaks_the_worker_is_set_aside_and_the_rest_goes_on(new_process):
    process = new_process()
    assert added_up(process, [b"1", b"two", b"4", b"eight", b"16"]) == 21
    letters = [DeadLetter.FromString(value) for value in everything(process.bus, DEAD_LETTERS).values()]
    assert [(each.topic, each.offset, each.value) for each in letters] == [
        ("ebbway.probes", 1, b"two"),
        ("ebbway.probes", 3, b"eight"),
    ]
    assert "ValueError" in letters[0].reason
