"""The connection to Kafka: aiokafka on an event loop in a thread of its own, where no CPU work stops a heartbeat.

aiokafka retries for ever. Here every operation has a time limit, and its failure is a `BusUnavailable`.
"""

import asyncio
import concurrent.futures
import ssl
import threading
from collections.abc import Coroutine, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.structs import OffsetAndMetadata

from ebbway.errors import InvalidInput
from ebbway_services.runtime.bus.interface import BusUnavailable, Message, key_bytes
from ebbway_services.runtime.bus.topics import CHECKPOINTS, DAY_S, TOPICS, Topic
from ebbway_services.runtime.settings import ClientSettings

LIMIT_S = 15.0
FAREWELL_S = 2.0
HANDOVER_S = 30.0

Result = TypeVar("Result")


class KafkaLink:
    """Its coroutines belong on the loop: hand them to `run`."""

    def __init__(self, settings: ClientSettings) -> None:
        self.settings = settings
        self._connection = _connection_options(settings)
        self._partitions: dict[str, list[int]] = {}
        self._clients: dict[str, Any] = {}
        self._connecting = asyncio.Lock()
        self._closed = False
        self._loop = asyncio.new_event_loop()
        # An abandoned client's tasks die with errors that the operation's own failure has reported already.
        self._loop.set_exception_handler(lambda loop, context: None)
        self._thread = threading.Thread(target=self._loop.run_forever, name="kafka", daemon=True)
        self._thread.start()

    def run(self, work: Coroutine[Any, Any, Result], limit_s: float = LIMIT_S) -> Result:
        if self._closed:
            work.close()
            raise BusUnavailable("the bus is closed")
        try:
            return asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, limit_s), self._loop).result(limit_s + 30)
        except (TimeoutError, concurrent.futures.CancelledError):
            raise BusUnavailable(f"Kafka at {self.settings.kafka} has not answered within {limit_s:g} s") from None
        except (KafkaError, OSError) as error:
            self._partitions = {}  # it may come back without its topics
            raise BusUnavailable(f"Kafka at {self.settings.kafka} cannot be used: {error}") from None

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            asyncio.run_coroutine_threadsafe(self._disconnect(), self._loop).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def named(self, name: str) -> str:
        """Return what a topic or a group is called on the broker."""
        return f"{self.settings.kafka_prefix}.{name.removeprefix('ebbway.')}"

    def place(self, topic: Topic, partition: int) -> TopicPartition:
        return TopicPartition(self.named(topic.name), partition)

    def known_partitions(self, topic: Topic) -> list[int]:
        return self._partitions.get(self.named(topic.name)) or self.run(self.partitions(topic))

    async def partitions(self, topic: Topic) -> list[int]:
        """Create the missing topics, before any request can make the broker create them with its own defaults."""
        while self.named(topic.name) not in self._partitions:
            admin = await self._client("admin")
            found = {each["topic"]: each["partitions"] for each in await admin.describe_topics()}
            needed = {self.named(each.name): each for each in (*TOPICS, topic)}
            if missing := {name: each for name, each in needed.items() if not found.get(name)}:
                await _create(admin, missing)
                await asyncio.sleep(0.1)
            else:
                self._partitions = {name: list(range(len(each))) for name, each in found.items() if each}
        return self._partitions[self.named(topic.name)]

    async def send(self, topic: Topic, messages: Sequence[Message], partition: int | None = None) -> list[int]:
        """Return the messages' offsets, once every replica in sync has them."""
        partitions = await self.partitions(topic)
        producer = await self._client("producer")
        try:
            queued = []
            for key, value in messages:
                place = partition_for(key, partitions) if partition is None else partition
                queued.append(await producer.send(self.named(topic.name), value, key_bytes(key), place))
            return [written.offset for written in await asyncio.gather(*queued)]
        except BaseException:  # its sequence numbers are now in doubt, and what it holds must not arrive much later
            if self._clients.get("producer") is producer:
                await abandon(self._clients.pop("producer"))
            raise

    async def bounds(self, topic: Topic, *, ends: bool) -> dict[int, int]:
        places = [self.place(topic, partition) for partition in await self.partitions(topic)]
        consumer = await self._client("offsets")
        found = await (consumer.end_offsets if ends else consumer.beginning_offsets)(places)
        return {place.partition: offset for place, offset in found.items()}

    async def commits(self, topic: Topic, group: str) -> dict[int, OffsetAndMetadata]:
        places = [self.place(topic, partition) for partition in await self.partitions(topic)]
        admin = await self._client("admin")
        while True:  # a coordinator that is still loading answers with an error, or with nothing
            with suppress(KafkaError):
                found = await admin.list_consumer_group_offsets(self.named(group), partitions=places)
                if len(found) == len(places):
                    return {place.partition: commit for place, commit in found.items() if commit.offset >= 0}
            await asyncio.sleep(0.1)

    async def consumer(self, group: str | None = None) -> AIOKafkaConsumer:
        session_ms = round(self.settings.kafka_session_s * 1000)
        return await _started(
            AIOKafkaConsumer(
                **self._connection,
                group_id=group and self.named(group),
                enable_auto_commit=False,
                auto_offset_reset="earliest",
                fetch_max_wait_ms=200,
                session_timeout_ms=session_ms,
                rebalance_timeout_ms=round(1000 * (HANDOVER_S + LIMIT_S)),
                heartbeat_interval_ms=min(1000, session_ms // 6),
            )
        )

    async def _client(self, role: str) -> Any:
        if role not in self._clients:
            async with self._connecting:
                if role not in self._clients:
                    self._clients[role] = await self._connected(role)
        return self._clients[role]

    async def _connected(self, role: str) -> Any:
        if role == "offsets":
            return await self.consumer()
        if role == "admin":
            return await _started(AIOKafkaAdminClient(**self._connection))
        options = {"acks": "all", "enable_idempotence": True, "compression_type": "lz4", "max_batch_size": 1 << 17}
        return await _started(AIOKafkaProducer(**self._connection, **options))

    async def _disconnect(self) -> None:
        await asyncio.gather(*map(abandon, self._clients.values()))
        if rest := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in rest:
                task.cancel()
            await asyncio.wait(rest, timeout=0.2)


def partition_for(key: str | None, partitions: list[int]) -> int:
    """Place a key as Kafka's Java producer does."""
    return DefaultPartitioner()(key_bytes(key), partitions, partitions)


async def abandon(client: Any) -> None:
    """Close a client without waiting on a broker that may be gone. Its own `stop` would, so reach past that."""
    if isinstance(client, AIOKafkaProducer):
        steps = [client._sender.close, client.client.close]
        client._closed = True
    elif isinstance(client, AIOKafkaConsumer):
        steps = [client.stop, *(part.close for part in (client._fetcher, client._client) if part)]
    else:
        steps = [client.close]
    for close in steps:
        closing = asyncio.ensure_future(close())
        await asyncio.wait([closing], timeout=FAREWELL_S)
        closing.cancel()


async def _started(client: Any) -> Any:
    try:
        await client.start()
    except BaseException:
        await abandon(client)
        raise
    return client


async def _create(admin: AIOKafkaAdminClient, topics: Mapping[str, Topic]) -> None:
    replicas = min(3, len((await admin.describe_cluster())["brokers"]))
    wanted = [NewTopic(name, t.partitions, replicas, None, _topic_options(t, replicas)) for name, t in topics.items()]
    for name, code, *_ in (await admin.create_topics(wanted)).topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            raise for_code(code)(f"the topic {name} cannot be created")


def _topic_options(topic: Topic, replicas: int) -> dict[str, str]:
    options = {"message.timestamp.type": "LogAppendTime", "min.insync.replicas": str(max(1, replicas - 1))}
    if topic.retention_s is not None:  # only closed segments are deleted
        return options | {"retention.ms": str(topic.retention_s * 1000), "segment.ms": str(topic.retention_s * 100)}
    # Likewise compacted, and a new replica must read all that is not.
    options |= {"cleanup.policy": "compact", "segment.ms": "600000", "segment.bytes": str(64 << 20)}
    if topic == CHECKPOINTS:  # a crash can leave one that no commit names
        options |= {"cleanup.policy": "compact,delete", "retention.ms": str(7 * DAY_S * 1000)}
    return options


def _connection_options(settings: ClientSettings) -> dict[str, Any]:
    options: dict[str, Any] = {"bootstrap_servers": settings.kafka, "client_id": "ebbway"}
    protocol = "PLAINTEXT"
    if settings.kafka_tls or settings.kafka_ca or settings.kafka_cert:
        protocol = "SSL"
        try:
            options["ssl_context"] = ssl.create_default_context(cafile=settings.kafka_ca)
            if settings.kafka_cert:
                options["ssl_context"].load_cert_chain(settings.kafka_cert)
        except ssl.SSLError:
            raise InvalidInput("--kafka-ca must be a PEM certificate, and --kafka-cert one with its key") from None
    if settings.kafka_user and settings.kafka_password:
        protocol = f"SASL_{protocol}"
        options["sasl_mechanism"] = settings.kafka_sasl
        options["sasl_plain_username"] = settings.kafka_user
        options["sasl_plain_password"] = settings.kafka_password.get_secret_value()
    return options | {"security_protocol": protocol}
