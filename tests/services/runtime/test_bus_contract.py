"""What both buses promise."""

import random
import time
from contextlib import closing

import pytest

from ebbway.errors import LimitExceeded
from ebbway_services.runtime.bus.embedded import EmbeddedBus
from ebbway_services.runtime.bus.interface import MAX_MESSAGE_BYTES, Assigned, Batch, Message, Revoked
from ebbway_services.runtime.bus.kafka import KafkaBus
from ebbway_services.runtime.bus.topics import DELAYS, PROBES
from ebbway_services.runtime.settings import ClientSettings
from tests.waiting import eventually


@pytest.fixture(params=["embedded", "kafka"])
def connect(request, tmp_path):
    """Open another connection to the same bus, as another process would."""
    settings = ClientSettings(**request.getfixturevalue("kafka")) if request.param == "kafka" else None
    opened = []

    def connect():
        opened.append(KafkaBus(settings) if settings else EmbeddedBus(tmp_path))
        return opened[-1]

    yield connect
    for bus in opened:
        bus.close()


class Reader:
    def __init__(self, bus, topic, group=None, offsets=None):
        self.subscription = bus.subscribe(topic, group, offsets)
        self.records, self.checkpoints = [], {}

    def poll(self, max_records=2000):
        for event in self.subscription.poll(0.05, max_records):
            if isinstance(event, Assigned):
                self.checkpoints[event.partition] = event.checkpoint
            elif isinstance(event, Revoked):
                del self.checkpoints[event.partition]
            else:
                assert isinstance(event, Batch) and event.partition in self.checkpoints
                self.records += event.records
        return self

    def catch_up(self):
        eventually(lambda: self.poll().subscription.caught_up)
        return self

    def values(self):
        return [record.value for record in self.records]

    def close(self):
        self.subscription.close()


def everything(bus, topic, group=None, offsets=None):
    with closing(Reader(bus, topic, group, offsets)) as reader:
        return reader.catch_up()


def numbered(numbers, keys=20):
    return [Message(f"van {number % keys}", b"%d" % number) for number in numbers]


def test_each_key_keeps_its_order_and_its_partition(connect):
    bus, before_s = connect(), time.time()
    bus.publish(PROBES, numbered(range(300)))
    bus.publish(PROBES, numbered(range(300, 600)))
    records = everything(connect(), PROBES).records
    for van in range(20):
        own = [record for record in records if record.key == f"van {van}"]
        assert [int(record.value) for record in own] == list(range(van, 600, 20))
        assert {record.partition for record in own} == {bus.partition_of(PROBES, f"van {van}")}
    assert all(record.topic == PROBES.name and before_s - 1 < record.published_s < time.time() for record in records)
    assert sum(bus.end_offsets(PROBES).values()) == len(records) == 600


def test_keys_and_values_come_back_as_they_were(connect):
    bus = connect()
    largest = random.Random(0).randbytes(MAX_MESSAGE_BYTES - 3)
    odd = [Message(None, b"keyless"), Message("Ôgo \udcff", b""), Message("", b"\0"), Message("big", largest)]
    bus.publish(PROBES, odd)
    with pytest.raises(LimitExceeded, match="over the limit"):
        bus.publish(PROBES, [Message("fine", b"unsent"), Message("bigger", largest)])
    assert {(record.key, record.value) for record in everything(bus, PROBES).records} == set(odd)


def test_a_compacted_topic_gives_each_keys_last_word(connect):
    bus = connect()
    bus.publish(DELAYS, [Message("a", b"1"), Message("b", b"1"), Message("c", b"1")])
    bus.publish(DELAYS, [Message("a", b"2"), Message("b", None)])
    assert {record.key: record.value for record in everything(bus, DELAYS).records} == {"a": b"2", "b": None, "c": b"1"}


def test_caught_up_means_that_the_backlog_was_returned(connect):
    bus = connect()
    with closing(Reader(bus, DELAYS)) as early:
        assert not early.subscription.caught_up
        assert early.catch_up().records == []
        connect().publish(DELAYS, numbered(range(50), keys=50))
        eventually(lambda: len(early.poll().records) == 50)
    with closing(Reader(bus, DELAYS)) as late:
        eventually(lambda: late.poll(max_records=10).records)
        assert (len(late.records), late.subscription.lag, late.subscription.caught_up) == (10, 40, False)
        assert (len(late.catch_up().records), late.subscription.lag) == (50, 0)
    assert everything(bus, DELAYS, offsets={0: 48}).values() == [b"48", b"49"]


def test_a_group_resumes_at_its_commit_with_its_checkpoint(connect):
    bus = connect()
    bus.publish(PROBES, numbered(range(10), keys=1))
    partition, large = bus.partition_of(PROBES, "van 0"), random.Random(1).randbytes(2_500_000)
    assert bus.committed(PROBES, "matchers") == {}
    with closing(Reader(bus, PROBES, "matchers").catch_up()) as first:
        first.subscription.commit(partition, 2, b"replaced")
        first.subscription.commit(partition, 6, large)
    assert bus.committed(PROBES, "matchers") == {partition: 6}

    second = everything(connect(), PROBES, "matchers")
    assert second.values() == [b"6", b"7", b"8", b"9"]
    assert {number: saved for number, saved in second.checkpoints.items() if saved} == {partition: large}
    assert len(everything(bus, PROBES, "others").records) == 10


def test_members_share_the_partitions_and_inherit_them(connect):
    bus = connect()
    partitions = set(bus.end_offsets(PROBES))
    first = Reader(bus, PROBES, "matchers").catch_up()
    for partition in partitions:
        first.subscription.commit(partition, 0, b"state %d" % partition)
    second = Reader(connect(), PROBES, "matchers")

    def settled():
        shares = [len(each.poll().checkpoints) for each in (first, second)]
        return sum(shares) == len(partitions) and abs(shares[0] - shares[1]) <= 1

    eventually(settled)
    bus.publish(PROBES, numbered(range(100)))
    eventually(lambda: len(first.poll().records) + len(second.poll().records) >= 100)
    assert sorted(map(int, first.values() + second.values())) == list(range(100))

    for partition in partitions - set(second.checkpoints):
        second.subscription.commit(partition, 1, b"not its own")
    first.close()
    eventually(lambda: set(second.poll().checkpoints) == partitions)
    assert second.checkpoints == {partition: b"state %d" % partition for partition in partitions}
    eventually(lambda: len(set(second.poll().values())) == 100)
    second.close()
