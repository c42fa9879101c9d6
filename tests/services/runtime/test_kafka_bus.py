"""What only the Kafka bus does."""

import asyncio
from contextlib import closing

import pytest
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from ebbway_services.runtime.bus.interface import BusUnavailable, Message
from ebbway_services.runtime.bus.kafka import KafkaBus
from ebbway_services.runtime.bus.topics import CHECKPOINTS, DELAYS, PROBES
from ebbway_services.runtime.settings import ClientSettings
from tests.kafka import PASSWORD, USER
from tests.services.runtime.test_bus_contract import Reader, everything
from tests.waiting import eventually


async def topic_options(address, names):
    admin = AIOKafkaAdminClient(bootstrap_servers=address)
    await admin.start()
    answers = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name) for name in names])
    await admin.close()
    return [{name: value for name, value, *_ in topic[4]} for answer in answers for topic in answer.resources]


def test_missing_topics_are_created_with_their_partitions_retention_and_compaction(kafka):
    with closing(KafkaBus(ClientSettings(**kafka))) as bus:
        assert len(bus.end_offsets(PROBES)) == 8
    names = [f"{kafka['kafka_prefix']}.{name}" for name in ("probes", "delays")]
    probes, delays = asyncio.run(topic_options(kafka["kafka"], names))
    assert (probes["cleanup.policy"], probes["retention.ms"]) == ("delete", str(6 * 3600 * 1000))
    assert (delays["cleanup.policy"], delays["message.timestamp.type"]) == ("compact", "LogAppendTime")


def test_tls_and_sasl(kafka, broker, certificate):
    secured = kafka | {
        "kafka": broker.secured_address,
        "kafka_ca": certificate / "cert.pem",
        "kafka_cert": certificate / "both.pem",
        "kafka_user": USER,
    }
    with closing(KafkaBus(ClientSettings(**secured, kafka_password=PASSWORD))) as bus:
        bus.publish(DELAYS, [Message("a", b"secret")])
        assert everything(bus, DELAYS, "readers").values() == [b"secret"]
    with closing(KafkaBus(ClientSettings(**secured, kafka_password="mistyped"))) as bus, pytest.raises(BusUnavailable):
        bus.publish(DELAYS, [Message("a", b"refused")])


def test_a_replaced_checkpoint_is_left_for_compaction(kafka):
    with closing(KafkaBus(ClientSettings(**kafka))) as bus:
        with closing(Reader(bus, PROBES, "matchers").catch_up()) as matcher:
            for state in (b"1", b"2", b"3"):
                matcher.subscription.commit(0, 0, state)
        last_words = {record.key: record.value for record in everything(bus, CHECKPOINTS).records}
    assert [value for value in last_words.values() if value] == [b"3"]


def test_a_partition_is_not_handed_over_while_its_owner_is_at_work(kafka):
    with closing(KafkaBus(ClientSettings(**kafka, kafka_session_s=3))) as bus:
        busy = Reader(bus, PROBES, "matchers").catch_up()
        newcomer = Reader(bus, PROBES, "matchers")
        assert newcomer.subscription.poll(1.5) == []  # three heartbeats, each of which tells `busy` of the rebalance
        eventually(lambda: len(busy.poll().checkpoints) == len(newcomer.poll().checkpoints) == 4)
        busy.close()
        newcomer.close()
