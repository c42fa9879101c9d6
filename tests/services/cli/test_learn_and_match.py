import csv
import json
import shutil
from datetime import UTC, datetime

import pytest

from ebbway import Node, Router
from ebbway_services.cli.main import main
from tests.grid_town import AVENUE, MONDAY_8, node, write_map, write_probes
from tests.services.prediction import jam_probes

OFF_THE_MAP = "\n=far,1767600000,10.0,50.0\n=far,1767600015,10.001,50.0\nbroken,soon,1,2"


@pytest.fixture
def town(grid_town, tmp_path):
    return shutil.copytree(grid_town, tmp_path / "town")


@pytest.fixture
def probes(grid, tmp_path):
    path = write_probes(tmp_path / "probes.csv", jam_probes(grid))
    path.write_text(path.read_text() + OFF_THE_MAP)
    return path


def run(capsys, *arguments, status=0):
    assert main([str(each) for each in arguments]) == status
    return capsys.readouterr()


def avenue_s(folder):
    nodes = Router.open(folder).route(
        Node(node(5, AVENUE)), Node(node(6, AVENUE)), depart=datetime.fromtimestamp(MONDAY_8 + 900, UTC)
    )
    return nodes.duration_s


def test_learning_slows_the_jam_counts_a_file_once_and_outlives_a_rebuild(capsys, town, probes, tmp_path):
    free_s = avenue_s(town)
    first = json.loads(run(capsys, "learn", town, probes, "--json").out)
    learned_s = avenue_s(town)
    assert (first["traces"], first["unmatched_traces"], first["changed"]) == (21, 1, True)
    assert learned_s > 4 * free_s

    assert "Nothing is new" in run(capsys, "learn", town, probes, shutil.copy(probes, tmp_path / "copy.csv")).err
    assert avenue_s(town) == learned_s

    newer = write_map(tmp_path / "newer.osm", side=13, new_street=True)
    assert "learned" in run(capsys, "build", newer, "-o", town).out
    assert avenue_s(town) == pytest.approx(learned_s, rel=0.15)


def test_probes_of_another_place_are_refused_and_the_region_stays(capsys, town, tmp_path):
    (tmp_path / "far.csv").write_text("vehicle,time,lon,lat" + OFF_THE_MAP)
    assert "right map" in run(capsys, "learn", town, tmp_path / "far.csv", status=2).err
    assert "nothing to learn" in run(capsys, "learn", town, status=2).err
    assert not Router.open(town).region.has_traffic


def test_match_writes_geojson_and_reports_what_is_off_the_map(capsys, grid_town, probes):
    shown = run(capsys, "match", grid_town, probes)
    *driven, lost = json.loads(shown.out)["features"]
    assert len(driven) == 20 and all(each["properties"]["confidence"] > 0.85 for each in driven)
    assert {each["geometry"]["type"] for each in driven} == {"LineString"}
    assert (lost["geometry"], lost["properties"]["confidence"]) == (None, 0)
    assert "1 of the traces" in shown.err and "=far" in shown.err and "is skipped" in shown.err


def test_match_writes_csv_that_is_safe_in_a_spreadsheet(capsys, grid_town, probes, tmp_path):
    run(capsys, "match", grid_town, probes, "-o", tmp_path / "matched.csv")
    rows = list(csv.DictReader((tmp_path / "matched.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == len(probes.read_text().splitlines()) - 2
    assert (rows[5]["road_name"], rows[5]["time"][:14]) == ("Row 5", "2026-01-05T08:")
    assert (rows[-1]["vehicle"], rows[-1]["matched_lon"]) == ("'=far", "")


def test_match_does_not_write_over_its_input(capsys, grid_town, probes):
    assert "another name" in run(capsys, "match", grid_town, probes, "-o", probes, status=2).err
