import sqlite3
from contextlib import closing

import numpy as np
import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.fixes import Fix
from ebbway.inputs.probes import probes_of
from ebbway.learning.files import add_probes
from ebbway.learning.history import FILE_NAME, History
from ebbway.routing.build import build_region
from ebbway.simulation.paths import path_through
from tests.grid_town import AVENUE, MONDAY_8, along_row, node, slow_traversals, trace, write_map

HOUR = int(MONDAY_8 // 3600)


def driven(region, history):
    """Metres and mean speed by road."""
    cells = history.speeds(region, range(HOUR, HOUR + 1)).cells(range(12 * HOUR, 12 * HOUR + 12), range(10_000))
    metres, seconds = (np.bincount(cells.road, sums, region.network.road_count) for sums in cells[2:4])
    return metres, metres / np.maximum(seconds, 1e-9)


def probes(**traces):
    return probes_of([Fix(name, *fix[:3], np.nan, np.nan) for name, fixes in traces.items() for fix in fixes.tolist()])


def test_a_traversal_counts_once_and_offsets_come_with_it(grid, tmp_path):
    traversals = slow_traversals(grid, along_row(grid), MONDAY_8 + np.arange(4), 2.0)
    assert History(tmp_path).add(grid, np.r_[traversals[:30], traversals[:5]], offsets=("bus", {0: 7})) == 30
    assert History(tmp_path).add(grid, traversals) == 14
    assert driven(grid, History(tmp_path))[0][along_row(grid)] == pytest.approx(800, abs=1)
    assert (History(tmp_path).offsets("bus"), History(tmp_path).offsets("other")) == ({0: 7}, {})


def test_it_is_carried_over_to_a_newer_map(grid, tmp_path):
    history = History(tmp_path / "state")
    steady = probes(car=trace(np.arange(50, 2200, 150)))
    add_probes(grid, history, steady)
    newer = build_region(write_map(tmp_path / "newer.osm", side=13, new_street=True), tmp_path / "newer")
    halves = path_through(newer.network, [node(4, AVENUE), 9000, node(5, AVENUE)])
    (metres_before, speeds_before), (metres, speeds) = driven(grid, history), driven(newer, history)
    assert metres.sum() == pytest.approx(metres_before.sum(), abs=0.1)
    assert metres[halves] == pytest.approx([100, 100], abs=1)
    assert speeds[halves] == pytest.approx(speeds_before[along_row(grid)[4]], rel=1e-3)
    assert add_probes(newer, history, steady).traversals == 0


def test_overlapping_files_count_each_fix_once(grid, tmp_path):
    history, fixes = History(tmp_path), trace(np.arange(50, 2200, 150))
    add_probes(grid, history, probes(car=fixes[:8]))
    added = add_probes(grid, history, probes(car=fixes[::-1], lost=trace([0, 100, 200], north_m=90_000)))
    assert (added.known_fixes, added.traces, added.unmatched_traces, added.unmatched_fixes) == (8, 2, 1, 3)
    assert driven(grid, history)[0].max() == pytest.approx(200, abs=1)


@pytest.mark.parametrize("wait", ["parked on the way", "waiting at the start", "waiting at the end"])
def test_stops_are_left_out_but_a_queue_is_not(grid, tmp_path, wait):
    east_m = {
        "parked on the way": [50, 200, 350, 500, *[700] * 40, 850, 1000, 1150],
        "waiting at the start": [*[700] * 7, 850, 1000, 1150],
        "waiting at the end": [50, 200, 350, 500, *[700] * 7],
    }[wait]
    queue_m = [350, 500, *np.repeat(np.arange(610, 800, 35), 5), 900, 1050]
    traces = {f"van{n}": trace(east_m) for n in range(5)} | {"car": trace(queue_m, north_m=400)}
    history = History(tmp_path)
    assert add_probes(grid, history, probes(**traces)).stops >= 5
    metres, speeds = driven(grid, history)
    assert speeds[along_row(grid)][metres[along_row(grid)] > 0].min() > 5
    assert 0 < speeds[along_row(grid, row=2)[3]] < 1


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InvalidInput, match="format 2"):
        History(tmp_path)
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(InvalidInput, match=FILE_NAME):
        History(tmp_path)
