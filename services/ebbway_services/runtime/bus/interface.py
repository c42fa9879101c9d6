"""What a service may expect of the bus. Calls block, and a bus may be shared by threads; a subscription may not.

Messages with the same key go to the same partition, and a partition keeps its order. Delivery is at least once:
whatever was read after the last commit is read again after a crash or a rebalance.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from ebbway.errors import EbbwayError, LimitExceeded
from ebbway_services.runtime.bus.topics import Topic

MAX_MESSAGE_BYTES = 1_000_000  # key and value; leaves room for Kafka's framing within its 1 MiB


class BusUnavailable(EbbwayError):
    """The bus cannot be reached or written. What was being published may or may not have arrived."""


class Message(NamedTuple):
    key: str | None
    value: bytes | None  # None is a tombstone: on a compacted topic it removes the key


class Record(NamedTuple):
    """A message as it was read."""

    topic: str
    partition: int
    offset: int  # rises within the partition, with gaps
    key: str | None
    value: bytes | None
    published_s: float  # wall time, whatever the clock


class Assigned(NamedTuple):
    """A partition is this subscriber's from here on. Its records resume at the last commit."""

    partition: int
    checkpoint: bytes  # as stored by that commit; empty without one


class Revoked(NamedTuple):
    """A partition has gone to another member of the group: forget what was held for it."""

    partition: int


class Batch(NamedTuple):
    partition: int
    records: list[Record]  # one or more, in order


class Subscription(Protocol):
    def poll(self, timeout_s: float, max_records: int = 2000) -> Sequence[Assigned | Revoked | Batch]:
        """Return what has happened, in order, waiting up to `timeout_s` for anything to."""

    def commit(self, partition: int, next_offset: int, checkpoint: bytes = b"") -> None:
        """Store, as one step, where the group resumes and the state to resume with. Ignored once revoked."""

    @property
    def caught_up(self) -> bool:
        """Whether `poll` has returned everything that its partitions held when they were assigned."""

    @property
    def lag(self) -> int:
        """How many offsets its partitions are known to hold beyond what `poll` has returned."""

    def close(self) -> None: ...


class Bus(Protocol):
    def publish(self, topic: Topic, messages: Sequence[Message]) -> None:
        """Return once all the messages are durable. Many in one call cost little more than one."""

    def subscribe(
        self, topic: Topic, group: str | None = None, offsets: Mapping[int, int] | None = None
    ) -> Subscription:
        """Share the topic's partitions with the other members of `group`, or without a group read them all.

        Reading starts at the group's last commit, or at `offsets` (by partition), or else at the oldest record.
        """

    def partition_of(self, topic: Topic, key: str) -> int:
        """Return the partition that messages with this key go to."""

    def end_offsets(self, topic: Topic) -> dict[int, int]:
        """Return, for every partition, the offset just past its last record."""

    def committed(self, topic: Topic, group: str) -> dict[int, int]:
        """Return where the group resumes, for the partitions that it has committed."""

    def close(self) -> None: ...


def key_bytes(key: str | None) -> bytes | None:
    """Encode a key. One that another producer wrote need not be UTF-8, and comes back as it was."""
    return None if key is None else key.encode(errors="surrogateescape")


def key_text(key: bytes | None) -> str | None:
    return None if key is None else key.decode(errors="surrogateescape")


def check_messages(topic: Topic, messages: Sequence[Message]) -> None:
    for key, value in messages:
        if key is None and (topic.compacted or value is None):
            raise ValueError(f"a message on {topic.name} needs a key")
        size = len(key_bytes(key) or b"") + len(value or b"")
        if size > MAX_MESSAGE_BYTES:
            raise LimitExceeded(f"a message of {size:,} bytes is over the limit of {MAX_MESSAGE_BYTES:,}: split it")
