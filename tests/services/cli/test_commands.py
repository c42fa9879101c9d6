import json
import shutil
import subprocess
import sys

import pytest

import ebbway
from deploy.kafka.broker import free_port
from ebbway_services.cli.main import COMMANDS
from ebbway_services.runtime import probe_feed
from ebbway_services.runtime.settings import Settings
from tests.services.trips import ACROSS_MONACO, middle_pair, pairs_of

PLACES = [f"{lon},{lat}" for lon, lat in ACROSS_MONACO]
WEST_OF_GREENWICH = """<osm version="0.6">
  <node id="1" lon="-8.61" lat="41.15"/><node id="2" lon="-8.60" lat="41.15"/><node id="3" lon="-8.59" lat="41.15"/>
  <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
</osm>"""


def test_help_loads_no_numba():
    script = "import sys; from ebbway_services.cli.main import *\n"
    script += "[main([name, '--help']) for name in COMMANDS]; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("False\n")


def test_help_lists_every_command_and_every_setting(run):
    assert all(name in run("--help")[1] for name in COMMANDS)
    flags = run("serve", "--help")[1]
    assert all(
        f"--{name.replace('_', '-')} " in flags for name in Settings.model_fields.keys() - {"region", "services"}
    )


def test_route_prints_the_librarys_answer_as_json_alone(run, monaco):
    status, out, err = run("route", monaco, *PLACES, "--depart", "2026-03-02 08:15", "--json")
    printed = json.loads(out)
    expected = ebbway.Router.open(monaco).route(*ACROSS_MONACO)
    assert (status, printed["nodes"], printed["depart"]) == (0, expected.nodes, "2026-03-02T08:15:00+01:00")
    assert "no traffic data" in err


def test_a_live_file_changes_the_route_and_its_bad_lines_are_named(run, monaco, tmp_path):
    closed = middle_pair(ebbway.Router.open(monaco).route(*ACROSS_MONACO))
    (tmp_path / "live.csv").write_text(f"{closed[0]},{closed[1]},0\n1,2,fast\n")
    status, out, err = run("route", monaco, *PLACES, "--live", tmp_path / "live.csv", "--json")
    assert status == 0 and closed not in pairs_of(type("Printed", (), json.loads(out)))
    assert err.startswith("live.csv line 2 is skipped") and err.count("\n") == 1


def test_build_then_route_with_negative_longitudes(run, tmp_path):
    (tmp_path / "street.osm").write_text(WEST_OF_GREENWICH)
    (tmp_path / "typical.csv").write_text("".join(f"{pair},{'18,' * 23}18\n" for pair in ("1,2", "2,3", "1,3")))
    region = tmp_path / "street"
    status, out, err = run("build", tmp_path / "street.osm", "-o", region, "--typical", tmp_path / "typical.csv")
    assert status == 0 and "Europe/Lisbon" in out and "typical.csv line 3 is skipped" in err
    status, out, err = run("route", region, "-8.61,41.15", "--depart", "08:15", "-8.59,41.15")
    assert (status, err) == (0, "") and "1.7 km" in out and "5 min 35 s" in out

    (tmp_path / "closed.csv").write_text("2,3,0\n")
    status, out, err = run("route", region, "node:1", "node:3", "--live", tmp_path / "closed.csv")
    assert (status, out, err.count("\n")) == (3, "", 1) and "closed" in err


def test_a_failed_build_leaves_the_old_region_whole(run, data, monaco, tmp_path):
    region = shutil.copytree(monaco, tmp_path / "monaco")
    (tmp_path / "cut.osm.pbf").write_bytes((data / "osm" / "monaco.osm.pbf").read_bytes()[:50_000])
    (tmp_path / "empty.osm.pbf").touch()
    for name in ("cut.osm.pbf", "empty.osm.pbf", "missing.osm.pbf"):
        status, out, err = run("build", tmp_path / name, "-o", region)
        assert (status, out, err.count("\n")) == (2, "", 1) and name in err
    assert run("route", region, *PLACES)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rout"], "no command 'rout'"),
        (["route", "REGION", *PLACES, "--dapart", "8:15"], "--depart"),
        (["route", "REGION", PLACES[0]], "two places"),
        (["route", "REGION", PLACES[0], "casino"], "not a place"),
        (["route", "REGION", PLACES[0], "43.7472,7.4353"], "swap"),
        (["route", "REGION", *PLACES, "--depart", "soon"], "not a time"),
        (["route", "REGION", *PLACES, "--live", "nowhere.csv"], "nowhere.csv"),
        (["route", "nowhere", *PLACES], "nowhere"),
        (["build", "map.osm"], "--output"),
        (["serve", "REGION", "routing"], "td-routing"),
        (["replay", "nowhere.csv"], "nowhere.csv"),
        (["replay", "nowhere.csv", "--speed", "-1"], "--speed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_after_one_line(run, monaco, arguments, words):
    status, out, err = run(*(monaco if each == "REGION" else each for each in arguments))
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


def test_replay_says_what_to_start_when_nothing_listens(run, tmp_path, monkeypatch):
    monkeypatch.setattr(probe_feed, "CONNECT_S", 0.2)
    (tmp_path / "probes.csv").write_text("van,2026-03-02T08:15:00Z,7.42,43.73\n")
    for flag, words in (("--server", "ebbway serve REGION --clock events"), ("--kafka", "Kafka at 127.0.0.1")):
        status, out, err = run("replay", tmp_path / "probes.csv", flag, f"127.0.0.1:{free_port()}")
        assert (status, out, err.count("\n")) == (1, "", 1) and words in err
