"""The topics, as they are created where they are missing. Their values are the messages of events.proto."""

from typing import NamedTuple

HOUR_S = 3600
DAY_S = 24 * HOUR_S


class Topic(NamedTuple):
    name: str
    partitions: int  # on Kafka; the embedded bus has one
    retention_s: int | None  # None for a compacted topic, which keeps the last message of each key

    @property
    def compacted(self) -> bool:
        return self.retention_s is None


PROBES = Topic("ebbway.probes", 8, 6 * HOUR_S)
ROAD_SPEEDS = Topic("ebbway.road-speeds", 4, 28 * DAY_S)
DELAYS = Topic("ebbway.delays", 1, None)  # one order for all replicas, each of which reads everything
ARTIFACTS = Topic("ebbway.artifacts", 1, None)
INCIDENTS = Topic("ebbway.incidents", 1, 7 * DAY_S)
DEAD_LETTERS = Topic("ebbway.dead-letters", 1, 7 * DAY_S)
CLOCK = Topic("ebbway.clock", 1, None)
CHECKPOINTS = Topic("ebbway.checkpoints", 4, None)  # the Kafka bus's own

TOPICS = (PROBES, ROAD_SPEEDS, DELAYS, ARTIFACTS, INCIDENTS, DEAD_LETTERS, CLOCK, CHECKPOINTS)
