"""The loop of a consumer group's member: a worker per partition, checkpoints, and what to do when it fails.

A worker's state is a function of its checkpoint and the records since. So after any failure the workers are thrown
away and started again from the last commit, exactly as after a crash.
"""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from ebbway_services.runtime.bus.interface import Assigned, Batch, BusUnavailable, Record, Subscription
from ebbway_services.runtime.bus.topics import Topic

if TYPE_CHECKING:
    from ebbway_services.runtime.process import Process

log = logging.getLogger(__name__)

POLL_S = 0.2
RETRY_S = 0.5


class PartitionWorker(Protocol):
    def process(self, records: Sequence[Record]) -> None:
        """Use the records, and publish what follows from them before returning.

        Called with none, a few times a second, while the partition is quiet. What it cannot use goes to
        `Process.dead_letters`. If it raises, the record to blame is found and sent there.
        """

    def checkpoint(self) -> bytes:
        """Return what a successor needs to go on after the records so far. It may be empty, or many megabytes."""


StartWorker = Callable[[int, bytes], PartitionWorker]
"""Called with a partition and its last checkpoint. A worker with a `close()` is told when it is dropped."""


@dataclass
class _Claim:
    worker: PartitionWorker
    committed_at_s: float
    uncommitted: int | None = None  # the next offset, when it is past the last commit


def consume(
    process: "Process", topic: Topic, group: str, start_worker: StartWorker, commit_every_s: float = 2.0
) -> None:
    """Work as a member of `group` until the process stops. Run it with `process.spawn`."""
    _Member(process, topic, group, start_worker, commit_every_s).run()


class _Member:
    def __init__(
        self, process: "Process", topic: Topic, group: str, start_worker: StartWorker, commit_every_s: float
    ) -> None:
        self._process, self._topic, self._group = process, topic, group
        self._start_worker = start_worker
        self._commit_every_s = commit_every_s
        self._claims: dict[int, _Claim] = {}
        self._suspects: dict[int, range] = {}  # by partition: offsets that failed together, to be tried singly
        self._poison: dict[tuple[int, int], str] = {}  # by partition and offset: why it failed, until that is reported

    def run(self) -> None:
        while not self._process.stopping.is_set():
            try:
                with closing(self._process.bus.subscribe(self._topic, self._group)) as subscription:
                    self._follow(subscription)
            except BusUnavailable as error:
                log.debug("%s resumes from its last commit: %s", self._group, error)
            except Exception:
                log.exception("%s failed, and resumes from its last commit", self._group)
            finally:
                for partition in list(self._claims):
                    self._drop(partition)
            self._process.stopping.wait(RETRY_S)

    def _follow(self, subscription: Subscription) -> None:
        lag = self._process.metrics.consumer_lag.labels(self._topic.name, self._group)
        consumed = self._process.metrics.consumed.labels(self._topic.name, self._group)
        while not self._process.stopping.is_set():
            busy = set()
            for event in subscription.poll(POLL_S):
                if isinstance(event, Batch):
                    self._work(event)
                    consumed.inc(len(event.records))
                    busy.add(event.partition)
                else:
                    self._drop(event.partition)
                    if isinstance(event, Assigned):
                        self._claims[event.partition] = _Claim(self._start_worker(*event), time.monotonic())
            for partition in self._claims.keys() - busy:
                self._claims[partition].worker.process(())
            lag.set(subscription.lag)
            self._commit(subscription, self._commit_every_s)
        self._commit(subscription, 0.0)

    def _work(self, batch: Batch) -> None:
        partition, records = batch
        suspects = self._suspects.get(partition, range(0))
        if records[0].offset < suspects.stop:
            for record in records:
                self._work_on_suspect(record)
        else:
            self._suspects[partition] = range(records[0].offset, records[-1].offset + 1)
            try:
                self._claims[partition].worker.process(records)
            except BusUnavailable:
                del self._suspects[partition]
                raise
            del self._suspects[partition]
        self._claims[partition].uncommitted = records[-1].offset + 1

    def _work_on_suspect(self, record: Record) -> None:
        place = (record.partition, record.offset)
        if place in self._poison:
            if self._poison[place]:
                self._process.dead_letters([(record, self._poison[place])])
                self._poison[place] = ""
            return
        try:
            self._claims[record.partition].worker.process([record])
        except (BusUnavailable, OSError, MemoryError):  # the machine's fault, not the record's
            raise
        except Exception as error:
            self._poison[place] = f"{self._group} failed on it: {type(error).__name__}: {error}"
            raise

    def _commit(self, subscription: Subscription, older_than_s: float) -> None:
        for partition, claim in self._claims.items():
            if claim.uncommitted is not None and time.monotonic() - claim.committed_at_s >= older_than_s:
                subscription.commit(partition, claim.uncommitted, claim.worker.checkpoint())
                claim.uncommitted, claim.committed_at_s = None, time.monotonic()

    def _drop(self, partition: int) -> None:
        claim = self._claims.pop(partition, None)
        if claim is not None and hasattr(claim.worker, "close"):
            claim.worker.close()
