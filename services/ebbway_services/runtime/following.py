"""Reading the whole of a topic, as every replica does with the compacted ones, through outages of the bus."""

import logging
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING

from ebbway_services.runtime.bus.interface import Batch, BusUnavailable, Record, Subscription
from ebbway_services.runtime.bus.topics import Topic

if TYPE_CHECKING:
    from ebbway_services.runtime.process import Process

log = logging.getLogger(__name__)

POLL_S = 0.2
RETRY_S = 0.5
MAX_POLLS_MERGED = 100  # however fast messages come, `use` gets its turn


def follow(
    process: "Process",
    topic: Topic,
    use: Callable[[list[Record], bool], None],
    offsets: Mapping[int, int] | None = None,
) -> None:
    """Until the process stops, call `use(records, caught_up)` with all that has arrived since the last call.

    Of a compacted topic it gets only the last record of each key, so updates that come faster than it can use them
    are merged. It is called a few times a second even with nothing new, and with the bus down.
    """
    used = dict(offsets or {})
    lag = process.metrics.consumer_lag.labels(topic.name, "")
    while not process.stopping.is_set():
        try:
            with closing(process.bus.subscribe(topic, offsets=used)) as subscription:
                while not process.stopping.is_set():
                    records, reached = _arrived(subscription, topic)
                    lag.set(subscription.lag)
                    use(records, subscription.caught_up)
                    used.update(reached)
        except BusUnavailable as error:
            log.debug("%s will be read again: %s", topic.name, error)
            use([], False)
            process.stopping.wait(RETRY_S)


def _arrived(subscription: Subscription, topic: Topic) -> tuple[list[Record], dict[int, int]]:
    records: dict[object, Record] = {}
    reached = {}
    for _ in range(MAX_POLLS_MERGED if topic.compacted else 1):
        events = subscription.poll(POLL_S)
        for event in events:
            if isinstance(event, Batch):
                for record in event.records:
                    key = record.key if topic.compacted else (record.partition, record.offset)
                    records.pop(key, None)  # keep the order of the last writes
                    records[key] = record
                reached[event.partition] = event.records[-1].offset + 1
        if not events or not subscription.lag:
            break
    return list(records.values()), reached
