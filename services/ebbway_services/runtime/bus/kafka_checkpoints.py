"""Checkpoints on Kafka, whose commits have room for only a short note.

A checkpoint is written in pieces to a compacted topic, under keys that are never used again, and the commit's note
says where. So it takes effect with the offset or not at all, and a member that has lost its partition cannot spoil it.
"""

import logging
import uuid
from typing import NamedTuple, Self

from ebbway.errors import InvalidInput
from ebbway_services.runtime.bus.interface import Message, key_text
from ebbway_services.runtime.bus.kafka_link import KafkaLink, abandon, partition_for
from ebbway_services.runtime.bus.topics import CHECKPOINTS

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
PIECE_BYTES = 900_000

_MARK = "ebbway-checkpoint"


class Pointer(NamedTuple):
    name: str
    partition: int
    first_offset: int
    piece_count: int

    @classmethod
    def from_note(cls, note: str | None) -> Self | None:
        """A commit that another tool made, such as a reset of the offsets, has none."""
        mark, *fields = (note or "").split(" ")
        if mark != _MARK:
            return None
        if int(fields[0]) > FORMAT_VERSION:
            raise InvalidInput(f"a checkpoint has format {fields[0]}, and this Ebbway reads {FORMAT_VERSION}: upgrade")
        return cls(fields[1], *map(int, fields[2:]))

    def note(self) -> str:
        return " ".join(map(str, (_MARK, FORMAT_VERSION, *self)))

    def piece_keys(self) -> list[str]:
        return [f"{self.name}/{piece}" for piece in range(self.piece_count)]


async def write_checkpoint(link: KafkaLink, checkpoint: bytes) -> Pointer:
    name = uuid.uuid4().hex
    pieces = [checkpoint[start : start + PIECE_BYTES] for start in range(0, len(checkpoint), PIECE_BYTES)]
    pointer = Pointer(name, partition_for(name, await link.partitions(CHECKPOINTS)), 0, len(pieces))
    offsets = await link.send(CHECKPOINTS, list(map(Message, pointer.piece_keys(), pieces)), pointer.partition)
    return pointer._replace(first_offset=max(0, offsets[0]))  # a retried write does not learn its offset


async def read_checkpoint(link: KafkaLink, pointer: Pointer) -> bytes:
    place = link.place(CHECKPOINTS, pointer.partition)
    end = (await link.bounds(CHECKPOINTS, ends=True))[pointer.partition]
    pieces: dict[str | None, bytes] = dict.fromkeys(pointer.piece_keys(), b"")
    consumer = await link.consumer()
    try:
        consumer.assign([place])
        consumer.seek(place, pointer.first_offset)
        while not all(pieces.values()):
            if await consumer.position(place) >= end:
                log.warning("a checkpoint has left %s, so its partition resumes without it", CHECKPOINTS.name)
                return b""
            for record in (await consumer.getmany(timeout_ms=200)).get(place, ()):
                if record.value and key_text(record.key) in pieces:
                    pieces[key_text(record.key)] = record.value
    finally:
        await abandon(consumer)
    return b"".join(pieces.values())


async def erase_checkpoint(link: KafkaLink, pointer: Pointer) -> None:
    await link.send(CHECKPOINTS, [Message(key, None) for key in pointer.piece_keys()], pointer.partition)
