import sqlite3
from contextlib import closing

import pytest

from ebbway.errors import InvalidInput
from ebbway_services.runtime.bus.embedded import EmbeddedBus
from ebbway_services.runtime.bus.interface import Message
from ebbway_services.runtime.bus.topics import DAY_S, DELAYS, PROBES
from tests.services.runtime.test_bus_contract import Reader, everything


def test_old_records_go_only_once_every_group_has_read_them(tmp_path):
    now_s = [1e9]
    with closing(EmbeddedBus(tmp_path, lambda: now_s[0])) as bus:
        bus.publish(PROBES, [Message("van", b"read"), Message("van", b"unread")])
        with closing(Reader(bus, PROBES, "matchers").catch_up()) as matcher:
            matcher.subscription.commit(0, 1)
        now_s[0] += PROBES.retention_s + 1
        bus.publish(PROBES, [Message("van", b"new")])
        assert everything(bus, PROBES).values() == [b"unread", b"new"]


def test_a_compacted_topic_forgets_replaced_values_and_old_tombstones(tmp_path):
    now_s = [1e9]
    with closing(EmbeddedBus(tmp_path, lambda: now_s[0])) as bus:
        bus.publish(DELAYS, [Message("kept", b"1"), Message("kept", b"2"), Message("lifted", None)])
        now_s[0] += 2 * DAY_S
        bus.publish(DELAYS, [Message("new", b"3")])
        assert everything(bus, DELAYS).values() == [b"2", b"3"]


def test_a_newer_format_is_refused_by_name(tmp_path):
    with closing(sqlite3.connect(tmp_path / "bus.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InvalidInput, match=r"bus\.sqlite has format 99"):
        EmbeddedBus(tmp_path)


def test_a_damaged_log_is_refused_and_left_alone(tmp_path):
    (tmp_path / "bus.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(InvalidInput, match=r"bus\.sqlite cannot be used"):
        EmbeddedBus(tmp_path)
    assert (tmp_path / "bus.sqlite").read_bytes() == b"not a database" * 100
