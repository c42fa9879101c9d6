import json
import shutil
from datetime import datetime

import pytest

import ebbway
from tests.grid_town import MONDAY_8, write_probes
from tests.robust.town_days import EAST, WEST, opposed_days
from tests.services.prediction import jam_probes

PLACES = (f"node:{WEST}", f"node:{EAST}")


@pytest.fixture
def robust(run, grid_town, tmp_path):
    files = [word for path in opposed_days(tmp_path) for word in ("--scenario", path)]
    return lambda *more: run("robust", grid_town, *PLACES, *files, *more)


def test_json_has_the_library_s_fields(robust, grid, tmp_path):
    status, out, _ = robust(
        "--json", "--method", "count", "--budget-s", 60, "--arrive", "2026-01-05T08:00", "--confidence", 0.6
    )
    router = ebbway.Router(grid)
    days = [ebbway.Scenario.read(router, path) for path in opposed_days(tmp_path)]
    options = {"arrive": datetime(2026, 1, 5, 8), "confidence": 0.6, "method": "count", "budget_s": 60}
    found = ebbway.find_robust_route(router, ebbway.Node(WEST), ebbway.Node(EAST), scenarios=days, **options)
    assert status == 0 and json.loads(out) == found.as_dict()


def test_the_table_has_a_line_per_scenario_and_says_what_the_time_rests_on(robust):
    status, out, _ = robust("--arrive", "08:00")
    assert status == 0 and out.count("  day-") == 2 and "Worst regret" in out
    assert "2 days, in time on 2; too few for that confidence" in out


def test_without_files_the_learned_days_serve(run, grid, grid_town, tmp_path):
    town, trip = shutil.copytree(grid_town, tmp_path / "town"), (*PLACES, "--depart", "2026-01-07T08:10", "--json")
    status, _, err = run("robust", town, *trip)
    assert status == 2 and "--scenario" in err and "ebbway learn" in err and not (tmp_path / "town.state").exists()
    run("learn", town, *(write_probes(tmp_path / f"{n}.csv", jam_probes(grid, MONDAY_8 + n * 86_400)) for n in (0, 1)))
    used = json.loads(run("robust", town, *trip)[1])["scenarios"]
    assert [(each["name"], each["kind"]) for each in used] == [("2026-01-06", "past_day"), ("2026-01-05", "past_day")]


@pytest.mark.parametrize(
    "more",
    [("node:1000",), ("--scenario", "no.csv"), ("--confidence", 90), ("--depart", "08:00", "--arrive", "09:00")],
)
def test_bad_input_exits_with_2_after_one_line(robust, more):
    status, out, err = robust(*more)
    assert (status, out, err.count("\n")) == (2, "", 1)
