"""The bus of a single host: a durable log in SQLite, with one partition per topic.

A publish is one synced transaction. Compaction happens as a key is written. Old records are dropped only once every
group has committed past them. Processes may share the file; of a group's members, the one that holds its lock reads.
"""

import hashlib
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from ebbway.errors import InvalidInput
from ebbway_services.runtime.bus.interface import (
    Assigned,
    Batch,
    BusUnavailable,
    Message,
    Record,
    Revoked,
    check_messages,
    key_bytes,
    key_text,
)
from ebbway_services.runtime.bus.topics import DAY_S, Topic

FORMAT_VERSION = 1
OTHER_PROCESSES_S = 0.1  # how soon a reader notices what another process wrote
TRIM_EVERY_S = 60.0
MAX_POLL_BYTES = 32 << 20

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS topics (name TEXT PRIMARY KEY, next_offset INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS records (
    topic TEXT NOT NULL, position INTEGER NOT NULL, key BLOB, value BLOB, published_s REAL NOT NULL,
    compacted INTEGER NOT NULL, PRIMARY KEY (topic, position));
CREATE UNIQUE INDEX IF NOT EXISTS last_of_each_key ON records (topic, key) WHERE compacted;
CREATE TABLE IF NOT EXISTS commits (
    topic TEXT NOT NULL, name TEXT NOT NULL, next_offset INTEGER NOT NULL, checkpoint BLOB NOT NULL,
    PRIMARY KEY (topic, name));
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class EmbeddedBus:
    def __init__(self, folder: Path, wall_clock: Callable[[], float] = time.time) -> None:
        self.path = Path(folder) / "bus.sqlite"
        self._wall_clock = wall_clock
        self._lock = threading.Lock()
        self._news: dict[str, threading.Event] = {}
        self._trimmed_s: dict[str, float] = {}
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._database = _opened(self.path)
        except (OSError, sqlite3.Error) as error:
            raise InvalidInput(f"{self.path} cannot be used ({error}): choose another folder with --state") from None

    def publish(self, topic: Topic, messages: Sequence[Message]) -> None:
        check_messages(topic, messages)
        if not messages:
            return
        now_s = self._wall_clock()
        with self.connection() as database, database:
            database.execute("BEGIN IMMEDIATE")
            first = _end_offset(database, topic)
            database.executemany(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)",
                (
                    (topic.name, offset, key_bytes(key), value, now_s, topic.compacted)
                    for offset, (key, value) in enumerate(messages, first)
                ),
            )
            database.execute("INSERT OR REPLACE INTO topics VALUES (?, ?)", (topic.name, first + len(messages)))
            if now_s - self._trimmed_s.get(topic.name, 0.0) >= TRIM_EVERY_S:
                self._trimmed_s[topic.name] = now_s
                _trim(database, topic, now_s)
        if news := self._news.pop(topic.name, None):
            news.set()

    def subscribe(
        self, topic: Topic, group: str | None = None, offsets: Mapping[int, int] | None = None
    ) -> "_Subscription":
        return _Subscription(self, topic, group, (offsets or {}).get(0, 0))

    def partition_of(self, topic: Topic, key: str) -> int:
        return 0

    def end_offsets(self, topic: Topic) -> dict[int, int]:
        with self.connection() as database:
            return {0: _end_offset(database, topic)}

    def committed(self, topic: Topic, group: str) -> dict[int, int]:
        with self.connection() as database:
            query = "SELECT 0, next_offset FROM commits WHERE topic = ? AND name = ? AND next_offset > 0"
            return dict(database.execute(query, (topic.name, group)))

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def news(self, topic: Topic) -> threading.Event:
        """Return an event that this process's next publish to the topic sets."""
        return self._news.setdefault(topic.name, threading.Event())

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                yield self._database
            except sqlite3.Error as error:
                raise BusUnavailable(f"{self.path}: {error}") from None


class _Subscription:
    def __init__(self, bus: EmbeddedBus, topic: Topic, group: str | None, offset: int) -> None:
        self._bus, self._topic, self._group = bus, topic, group
        self._offset = offset
        self._end = self._end_at_start = 0
        self._assigned = False
        self._group_lock: sqlite3.Connection | None = None

    @property
    def caught_up(self) -> bool:
        return self._assigned and self._offset >= self._end_at_start

    @property
    def lag(self) -> int:
        return max(0, self._end - self._offset)

    def poll(self, timeout_s: float, max_records: int = 2000) -> Sequence[Assigned | Revoked | Batch]:
        deadline_s = time.monotonic() + timeout_s
        while True:
            news = self._bus.news(self._topic)
            events = self._read(max_records) if self._assigned else self._join()
            left_s = deadline_s - time.monotonic()
            if events or left_s <= 0:
                return events
            news.wait(min(left_s, OTHER_PROCESSES_S))

    def commit(self, partition: int, next_offset: int, checkpoint: bytes = b"") -> None:
        if self._assigned and self._group is not None:
            with self._bus.connection() as database:
                row = (self._topic.name, self._group, next_offset, checkpoint)
                database.execute("INSERT OR REPLACE INTO commits VALUES (?, ?, ?, ?)", row)

    def close(self) -> None:
        self._assigned = False
        if self._group_lock is not None:
            self._group_lock.close()

    def _join(self) -> list[Assigned]:
        checkpoint = b""
        if self._group is not None:
            name = hashlib.sha256(f"{self._topic.name} {self._group}".encode()).hexdigest()[:16]
            self._group_lock = self._group_lock or _locked(self._bus.path.with_name(f"bus-{name}.lock"))
            if self._group_lock is None:
                return []
            with self._bus.connection() as database:
                row = (self._topic.name, self._group)
                database.execute("INSERT OR IGNORE INTO commits VALUES (?, ?, ?, x'')", (*row, self._offset))
                query = "SELECT next_offset, checkpoint FROM commits WHERE topic = ? AND name = ?"
                self._offset, checkpoint = database.execute(query, row).fetchone()
        self._end = self._end_at_start = self._bus.end_offsets(self._topic)[0]
        self._assigned = True
        return [Assigned(0, checkpoint)]

    def _read(self, max_records: int) -> list[Batch]:
        name, records, size = self._topic.name, [], 0
        query = "SELECT position, key, value, published_s FROM records WHERE topic = ? AND position >= ? ORDER BY 1"
        with self._bus.connection() as database:
            self._end = _end_offset(database, self._topic)
            rows = database.execute(query, (name, self._offset))
            for offset, key, value, published_s in rows:
                records.append(Record(name, 0, offset, key_text(key), value, published_s))
                size += len(value or b"")
                if len(records) == max_records or size > MAX_POLL_BYTES:
                    break
            rows.close()
        self._offset = records[-1].offset + 1 if records else self._end
        return [Batch(0, records)] if records else []


def _opened(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=30, isolation_level=None, check_same_thread=False)
    try:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise InvalidInput(f"{path} has format {version}, and this Ebbway reads {FORMAT_VERSION}: upgrade Ebbway")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        if version == 0:
            database.executescript(_SCHEMA)
    except Exception:
        database.close()
        raise
    return database


def _locked(path: Path) -> sqlite3.Connection | None:
    """Take a lock that ends with its holder. SQLite's own works on every system, and between threads too."""
    lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError:
        lock.close()
        return None
    return lock


def _end_offset(database: sqlite3.Connection, topic: Topic) -> int:
    row = database.execute("SELECT next_offset FROM topics WHERE name = ?", (topic.name,)).fetchone()
    return row[0] if row else 0


def _trim(database: sqlite3.Connection, topic: Topic, now_s: float) -> None:
    if topic.retention_s is None:
        query = "DELETE FROM records WHERE topic = ? AND value IS NULL AND published_s < ?"
        database.execute(query, (topic.name, now_s - DAY_S))
        return
    query = "SELECT position FROM records WHERE topic = ? AND published_s >= ? ORDER BY 1 LIMIT 1"
    (first_young,) = database.execute(query, (topic.name, now_s - topic.retention_s)).fetchone()
    unread = [row[0] for row in database.execute("SELECT next_offset FROM commits WHERE topic = ?", (topic.name,))]
    database.execute("DELETE FROM records WHERE topic = ? AND position < ?", (topic.name, min([first_young, *unread])))
