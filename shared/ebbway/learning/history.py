"""Everything that was ever observed in a region, in one SQLite file of its state folder.

Totals are kept by hour and by build of the map, together with the nodes of that build's roads, so a newer build can
read them. An addition is one transaction, and holds the ids and offsets that keep it from being counted twice.
"""

import hashlib
import os
import sqlite3
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.arrays import Arrays, packed, unpacked
from ebbway.errors import InvalidInput
from ebbway.forecast.areas import AREA_ROADS, area_roads
from ebbway.forecast.speeds import MILLISECONDS, STEPS_PER_HOUR, RoadSpeeds, intervals_of
from ebbway.kernel import BoolArray, Float64Array
from ebbway.learning.former_maps import FormerMap, chains_of
from ebbway.matching.records import Records
from ebbway.routing.region import Region

FILE_NAME = "history.sqlite"
FORMAT_VERSION = 1
IDS_PER_HOUR = 500_000  # the latest are enough, since a replay follows its original closely
_KIND = "part of a history"

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS identity (name TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS totals (
    hour INTEGER NOT NULL, map TEXT NOT NULL, spent_ms INTEGER NOT NULL, content BLOB NOT NULL,
    PRIMARY KEY (hour, map));
CREATE TABLE IF NOT EXISTS chains (map TEXT NOT NULL, area INTEGER NOT NULL, content BLOB, PRIMARY KEY (map, area));
CREATE TABLE IF NOT EXISTS traversal_ids (hour INTEGER PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS fix_ids (hour INTEGER PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS offsets (bus TEXT NOT NULL, part INTEGER NOT NULL, next INTEGER, PRIMARY KEY (bus, part));
INSERT INTO identity SELECT '{{name}}' WHERE NOT EXISTS (SELECT 1 FROM identity);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class FixIds(NamedTuple):
    """Fixes of files, which tell a repeat whatever map they were matched on."""

    ids: NDArray[np.uint64]
    time_s: Float64Array


class History:
    """Threads and processes may share it."""

    def __init__(self, state_folder: Path) -> None:
        self.path = Path(state_folder) / FILE_NAME
        self._former: dict[tuple[str, str, int], FormerMap] = {}
        with self._database(create=True) as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise InvalidInput(f"{self.path} has format {version}, and this Ebbway reads up to {FORMAT_VERSION}")
            if version == 0:
                database.execute("PRAGMA journal_mode = WAL")
                database.executescript(_SCHEMA.format(name=uuid.uuid4().hex))
            self.identity: str = database.execute("SELECT name FROM identity").fetchone()[0]

    def add(
        self,
        region: Region,
        traversals: Records,
        *,
        fixes: FixIds | None = None,
        offsets: tuple[str, Mapping[int, int]] | None = None,
    ) -> int:
        """Store the traversals that are new, with the fixes or the bus offsets that they came from. Return how many."""
        traversals = traversals[np.sort(np.unique(traversals["id"], return_index=True)[1])]
        added = 0
        with self._database() as database, database:
            database.execute("BEGIN IMMEDIATE")
            for hour, rows in _by_hour(intervals_of(traversals) // STEPS_PER_HOUR):
                added += self._add_hour(database, region, hour, traversals[rows])
            stored = {
                area for (area,) in database.execute("SELECT area FROM chains WHERE map = ?", [region.fingerprint])
            }
            for area in set(np.unique(traversals["road"] // AREA_ROADS).tolist()) - stored:
                content = _packed(chains_of(region.network, area_roads(region, area)))
                database.execute("INSERT INTO chains VALUES (?, ?, ?)", (region.fingerprint, area, content))
            if fixes is not None:
                for hour, rows in _by_hour(fixes.time_s // 3600):
                    _put_ids(database, "fix_ids", hour, np.union1d(_ids(database, "fix_ids", hour), fixes.ids[rows]))
            if offsets is not None:
                reached = [(offsets[0], *each) for each in offsets[1].items()]
                database.executemany("INSERT OR REPLACE INTO offsets VALUES (?, ?, ?)", reached)
        return added

    def knows(self, fixes: FixIds) -> BoolArray:
        known = np.zeros(len(fixes.ids), bool)
        with self._database() as database:
            for hour, rows in _by_hour(fixes.time_s // 3600):
                known[rows] = np.isin(fixes.ids[rows], _ids(database, "fix_ids", hour))
        return known

    def offsets(self, bus: str) -> dict[int, int]:
        with self._database() as database:
            return dict(database.execute("SELECT part, next FROM offsets WHERE bus = ?", [bus]))

    def hours(self, before_s: float = np.inf) -> dict[int, int]:
        """Return the Unix hours that end by a time or came from a file, with the time driven in each."""
        query = """SELECT hour, sum(spent_ms) FROM totals WHERE spent_ms > 0
                   AND ((hour + 1) * 3600 <= ? OR hour IN (SELECT hour FROM fix_ids)) GROUP BY hour ORDER BY hour"""
        with self._database() as database:
            return dict(database.execute(query, [before_s]))

    def speeds(self, region: Region, hours: range) -> RoadSpeeds:
        speeds = RoadSpeeds()
        with self._database() as database:
            query = "SELECT map, content FROM totals WHERE hour >= ? AND hour < ?"
            for fingerprint, content in database.execute(query, (hours.start, hours.stop)).fetchall():
                totals = self._unpacked(content)["totals"]
                if fingerprint != region.fingerprint:
                    totals = self._former_map(database, fingerprint, region).carried_over(totals)
                speeds.add_totals(totals)
        return speeds

    def _add_hour(self, database: sqlite3.Connection, region: Region, hour: int, traversals: Records) -> int:
        known = _ids(database, "traversal_ids", hour)
        new = traversals[~np.isin(traversals["id"], known)]
        if len(new):
            _put_ids(database, "traversal_ids", hour, np.r_[known, new["id"]][-IDS_PER_HOUR:])
            place = (hour, region.fingerprint)
            stored = database.execute("SELECT content FROM totals WHERE hour = ? AND map = ?", place).fetchone()
            speeds = RoadSpeeds(self._unpacked(stored[0])["totals"] if stored else None)
            speeds.add(new)
            row = (*place, int(speeds.totals[MILLISECONDS].sum()), _packed({"totals": speeds.totals}))
            database.execute("INSERT OR REPLACE INTO totals VALUES (?, ?, ?, ?)", row)
        return len(new)

    def _former_map(self, database: sqlite3.Connection, fingerprint: str, region: Region) -> FormerMap:
        (count,) = database.execute("SELECT count(*) FROM chains WHERE map = ?", [fingerprint]).fetchone()
        key = (fingerprint, region.fingerprint, count)
        if key not in self._former:
            rows = database.execute("SELECT content FROM chains WHERE map = ? ORDER BY area", [fingerprint])
            self._former[key] = FormerMap(region.network, [self._unpacked(content) for (content,) in rows])
        return self._former[key]

    def _unpacked(self, content: bytes) -> Arrays:
        return unpacked(_KIND, FORMAT_VERSION, content, str(self.path))

    @contextmanager
    def _database(self, create: bool = False) -> Iterator[sqlite3.Connection]:
        try:
            if create:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=600, isolation_level=None)) as database:
                yield database
        except (OSError, sqlite3.Error) as error:
            raise InvalidInput(f"{self.path} cannot be used ({error}): mend it, or name another --state") from None


def default_state_folder(region_folder: Path) -> Path:
    return Path(f"{os.path.abspath(region_folder)}.state")


def version_of(hours: Mapping[int, int]) -> str:
    """Return a name for what `History.hours` found, which changes with any observation in them."""
    return hashlib.sha256(repr(sorted(hours.items())).encode()).hexdigest()[:16]


def _by_hour(hour: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    order = np.argsort(hour, kind="stable")
    hours, starts = np.unique(hour[order], return_index=True)
    return zip(map(int, hours), np.split(order, starts[1:]), strict=False)


def _packed(arrays: Arrays) -> bytes:
    return packed(_KIND, FORMAT_VERSION, arrays, compress=True)


def _ids(database: sqlite3.Connection, table: str, hour: int) -> NDArray[np.uint64]:
    row = database.execute(f"SELECT content FROM {table} WHERE hour = ?", [hour]).fetchone()
    return np.frombuffer(row[0] if row else b"", "<u8")


def _put_ids(database: sqlite3.Connection, table: str, hour: int, ids: NDArray[np.uint64]) -> None:
    database.execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?)", (hour, ids.astype("<u8").tobytes()))
