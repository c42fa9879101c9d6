import json

import pytest

from ebbway.routing.router import Router
from ebbway_services.cli.main import main
from tests.fleet_checker import check_plan
from tests.fleet_problems import on_a_line, random_problem
from tests.grid_town import AVENUE, SIDE, node

STOPS = (
    "id,name,lon,lat,demand,window_end\n1,Near,-8.495,41.009,1,\n2,Far,-8.474,41.009,1,08:10\n3,Piano,-8.49,41.0,9,\n"
)
FLEET = ["--depot", "-8.5,41.009", "--capacity", "5", "--shift", "08:00-12:00", "--depart", "2026-12-21"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main(["fleet", *map(str, arguments)]), *capsys.readouterr()

    return run


def test_a_problem_with_matrices_needs_no_region(run, tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(random_problem(2)))
    status, out, _ = run("problem.json", "--seconds", 0.2, "--seed", 3, "-o", "plan.json", "--json")
    assert (status, json.loads(out)) == (0, json.loads((tmp_path / "plan.json").read_text()))
    check_plan(random_problem(2), json.loads(out))


def test_a_day_from_a_table_to_sheets_a_jam_and_a_new_plan(run, tmp_path, grid_town):
    (tmp_path / "stops.csv").write_text(STOPS)
    day = ["stops.csv", "--region", grid_town, *FLEET]
    status, out, _ = run(*day, "-o", "plan.json", "-o", "plan.html", "-o", "plan.geojson", "--sheets", "sheets")
    assert status == 0
    assert "2 planned, 1 unassigned" in out
    assert "job 3 is unassigned: its amount of 9 is more than any vehicle holds" in out
    assert sorted(path.name for path in (tmp_path / "sheets").iterdir()) == ["unassigned.csv", "vehicle-1.csv"]
    assert "<svg" in (tmp_path / "plan.html").read_text()
    assert json.loads((tmp_path / "plan.geojson").read_text())["type"] == "FeatureCollection"

    (tmp_path / "jam.csv").write_text(
        "".join(f"{node(AVENUE, row)},{node(AVENUE + 1, row)},1\n" for row in range(SIDE))
    )
    status, out, _ = run(*day[:-2], "--live", "jam.csv", "--evaluate", "plan.json")
    assert (status, "late for job 2" in out) == (0, True)
    status, out, _ = run(*day[:-2], "--live", "jam.csv", "--replan", "plan.json", "--done-until", "07:59", "--json")
    assert [(stop["id"], stop["reason"]) for stop in json.loads(out)["unassigned"]] == [(2, "window"), (3, "too_heavy")]


def test_the_sample_is_planned_on_any_region(run, grid_town):
    status, out, _ = run("sample", "--region", grid_town, "--seconds", 0.1, "--repeatable", "--json")
    plan = json.loads(out)
    assert (status, len(plan["unassigned"]), plan["timezone"]) == (0, 1, str(Router.open(grid_town).region.zone))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.json"], "no such file"),
        (["stops.csv", *FLEET], "pass --region"),
        (["line.json", "-o", "line.json"], "is the problem itself"),
        (["line.json", "-o", "nowhere/plan.json"], "cannot be written"),
        (["line.json", "--objective", "fun"], "not an objective"),
        (["line.json", "--vehicles", "3"], "names its own vehicles"),
        (["line.json", "--done-until", "9:00"], "--replan"),
        (["line.json", "--live", "stops.csv"], "--live needs"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(run, tmp_path, arguments, words):
    (tmp_path / "stops.csv").write_text(STOPS)
    (tmp_path / "line.json").write_text(json.dumps(on_a_line([{}])))
    status, out, errors = run(*arguments)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert words in errors
