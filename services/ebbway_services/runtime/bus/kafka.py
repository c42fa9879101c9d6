"""The bus on Apache Kafka."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError
from aiokafka.structs import OffsetAndMetadata

from ebbway_services.runtime.bus.interface import (
    Assigned,
    Batch,
    BusUnavailable,
    Message,
    Record,
    Revoked,
    check_messages,
    key_text,
)
from ebbway_services.runtime.bus.kafka_checkpoints import Pointer, erase_checkpoint, read_checkpoint, write_checkpoint
from ebbway_services.runtime.bus.kafka_link import HANDOVER_S, LIMIT_S, KafkaLink, abandon, partition_for
from ebbway_services.runtime.bus.topics import Topic
from ebbway_services.runtime.settings import ClientSettings

OFFSETS_LIMIT_S = 5.0
RESTORE_LIMIT_S = 60.0


class KafkaBus:
    """It connects on first use, so a process can start before its broker."""

    def __init__(self, settings: ClientSettings) -> None:
        self._link = KafkaLink(settings)

    def publish(self, topic: Topic, messages: Sequence[Message]) -> None:
        check_messages(topic, messages)
        if messages:
            self._link.run(self._link.send(topic, messages), LIMIT_S + len(messages) / 2000)

    def subscribe(
        self, topic: Topic, group: str | None = None, offsets: Mapping[int, int] | None = None
    ) -> "_Subscription":
        subscription = _Subscription(self._link, topic, group, dict(offsets or {}))
        self._link.run(subscription.start())
        return subscription

    def partition_of(self, topic: Topic, key: str) -> int:
        return partition_for(key, self._link.known_partitions(topic))

    def end_offsets(self, topic: Topic) -> dict[int, int]:
        self._link.known_partitions(topic)
        return self._link.run(self._link.bounds(topic, ends=True), OFFSETS_LIMIT_S)

    def committed(self, topic: Topic, group: str) -> dict[int, int]:
        commits = self._link.run(self._link.commits(topic, group))
        return {partition: commit.offset for partition, commit in commits.items()}

    def close(self) -> None:
        self._link.close()


class _Subscription(ConsumerRebalanceListener):
    """Rebalances happen on the loop at any time. Each starts a new round, and `poll` brings the subscriber up to it."""

    _consumer: AIOKafkaConsumer

    def __init__(self, link: KafkaLink, topic: Topic, group: str | None, offsets: dict[int, int]) -> None:
        self._link, self._topic, self._offsets = link, topic, offsets
        self._group = group
        self._round = self._reported_round = 0
        self._granted: list[int] | None = None  # None between two assignments
        self._positions: dict[int, int] = {}  # of the partitions that `poll` has reported as assigned
        self._ends_at_start: dict[int, int] | None = None
        self._pointers: dict[int, Pointer | None] = {}
        self._let_go = asyncio.Event()  # set while the subscriber holds no partition
        self._let_go.set()
        self.lag = 0

    @property
    def caught_up(self) -> bool:
        ends = self._ends_at_start
        return ends is not None and all(position >= ends[partition] for partition, position in self._positions.items())

    def poll(self, timeout_s: float, max_records: int = 2000) -> Sequence[Assigned | Revoked | Batch]:
        return self._link.run(self._poll(timeout_s, max_records), timeout_s + RESTORE_LIMIT_S)

    def commit(self, partition: int, next_offset: int, checkpoint: bytes = b"") -> None:
        if self._group and partition in self._positions and self._round == self._reported_round:
            self._link.run(self._commit(partition, next_offset, checkpoint))

    def close(self) -> None:
        with suppress(BusUnavailable):
            self._link.run(self._leave())

    async def start(self) -> None:
        places = [self._place(partition) for partition in await self._link.partitions(self._topic)]
        self._consumer = await self._link.consumer(self._group)
        if self._group:
            self._consumer.subscribe([self._link.named(self._topic.name)], listener=self)
        else:
            self._consumer.assign(places)
            self.on_partitions_assigned(places)

    async def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        """Hold the rebalance until the subscriber has finished its batch, so that no two work on one partition."""
        self._round += 1
        self._granted = None
        with suppress(TimeoutError):
            await asyncio.wait_for(self._let_go.wait(), HANDOVER_S)

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._round += 1
        self._granted = sorted(place.partition for place in assigned)

    async def _leave(self) -> None:
        self._let_go.set()
        await abandon(self._consumer)

    async def _poll(self, timeout_s: float, max_records: int) -> Sequence[Assigned | Revoked | Batch]:
        if self._round != self._reported_round and (changes := await self._changes()):
            return changes
        fetched = {}
        with suppress(TimeoutError):  # during a rebalance, the consumer waits past its own timeout
            async with asyncio.timeout(timeout_s + 0.1):
                fetched = await self._consumer.getmany(timeout_ms=timeout_s * 1000, max_records=max_records)
        if self._round != self._reported_round:
            return await self._changes()
        name, batches = self._topic.name, []
        for (_, partition), found in fetched.items():
            records = [Record(name, partition, r.offset, key_text(r.key), r.value, r.timestamp / 1000) for r in found]
            batches.append(Batch(partition, records))
        await self._note_positions()
        return batches

    async def _note_positions(self) -> None:
        """Ask the consumer, since the last offsets of a partition need not be records."""
        lag = 0
        with suppress(IllegalStateError, AssertionError):  # a rebalance has begun, which the next poll reports
            for partition in self._positions:
                self._positions[partition] = position = await self._consumer.position(self._place(partition))
                end = self._consumer.highwater(self._place(partition)) or (self._ends_at_start or {})[partition]
                lag += max(0, end - position)
            self.lag = lag

    async def _changes(self) -> list[Assigned | Revoked]:
        changes: list[Assigned | Revoked] = [Revoked(partition) for partition in self._positions]
        self._positions, self._ends_at_start, self.lag = {}, None, 0
        self._let_go.set()
        this_round, granted = self._round, self._granted
        if granted is not None:
            commits = await self._link.commits(self._topic, self._group) if self._group else {}
            firsts = await self._link.bounds(self._topic, ends=False)
            ends = await self._link.bounds(self._topic, ends=True)
            starts = self._offsets | {partition: commit.offset for partition, commit in commits.items()}
            pointers = {p: Pointer.from_note(commits[p].metadata) if p in commits else None for p in granted}
            assigned = await asyncio.gather(*(self._restored(*each) for each in pointers.items()))
            if self._round != this_round:
                return changes
            for partition in granted:
                self._positions[partition] = max(starts.get(partition, 0), firsts[partition])
                self._consumer.seek(self._place(partition), self._positions[partition])
            self._pointers, self._ends_at_start = pointers, ends
            self.lag = sum(max(0, ends[partition] - position) for partition, position in self._positions.items())
            changes += assigned
            self._let_go.clear()
        self._reported_round = this_round
        return changes

    async def _restored(self, partition: int, pointer: Pointer | None) -> Assigned:
        return Assigned(partition, await read_checkpoint(self._link, pointer) if pointer else b"")

    async def _commit(self, partition: int, next_offset: int, checkpoint: bytes) -> None:
        pointer = await write_checkpoint(self._link, checkpoint) if checkpoint else None
        if self._round != self._reported_round:
            return
        commit = OffsetAndMetadata(next_offset, pointer.note() if pointer else "")
        try:
            await self._consumer.commit({self._place(partition): commit})
        except (CommitFailedError, IllegalStateError):  # the partition has a new owner, who repeats this work
            return
        replaced, self._pointers[partition] = self._pointers[partition], pointer
        if replaced:
            await erase_checkpoint(self._link, replaced)

    def _place(self, partition: int) -> TopicPartition:
        return self._link.place(self._topic, partition)
