import json
from datetime import datetime

import pytest

import ebbway
from tests.grid_town import node

TRIP = (node(1, 2), node(10, 8))


@pytest.fixture
def alternatives(run, grid_town):
    return lambda *more: run("alternatives", grid_town, *(f"node:{each}" for each in TRIP), *more)


def test_json_has_the_library_s_fields(alternatives, grid):
    status, out, _ = alternatives("--json", "--max-routes", 4, "--method", "plateau", "--depart", "2026-01-05T08:00")
    printed = json.loads(out)
    router = ebbway.Router(grid)
    depart = datetime(2026, 1, 5, 8)
    found = ebbway.find_alternatives(router, *map(ebbway.Node, TRIP), depart=depart, max_routes=4, method="plateau")
    assert status == 0 and printed == found.as_dict() and len(printed["routes"]) == 4


def test_the_table_has_a_line_per_route(alternatives):
    status, out, _ = alternatives("--max-routes", 3)
    assert status == 0 and out.count(" via ") == 3 and "Decision edges" in out
    assert "One route  the bounds allow only one route" in alternatives("--max-routes", 1)[1]
    assert json.loads(alternatives("--geojson")[1])["type"] == "FeatureCollection"


def test_closing_every_way_in_exits_with_3(alternatives, tmp_path):
    neighbours = (node(9, 8), node(11, 8), node(10, 7), node(10, 9))
    (tmp_path / "live.csv").write_text("".join(f"{each},{TRIP[1]},0\n" for each in neighbours))
    status, out, err = alternatives("--live", tmp_path / "live.csv")
    assert (status, out, err.count("\n")) == (3, "", 1) and "closed" in err


@pytest.mark.parametrize(
    "more",
    [
        ("node:1000",),
        ("--json", "--geojson"),
        ("--max-stretch", "25"),
        ("--max-routes", "99"),
        ("--method", "x"),
        ("--avoid", "rain"),
    ],
)
def test_bad_input_exits_with_2_after_one_line(alternatives, more):
    status, out, err = alternatives(*more)
    assert (status, out, err.count("\n")) == (2, "", 1)
