import csv
import io
import json
import shutil

import pytest

import ebbway
from tests.random_maps import random_region
from tests.services.trips import ACROSS_MONACO

PLACES = [f"{lon},{lat}" for lon, lat in ACROSS_MONACO]
VIA = "7.4246,43.7384"


def test_route_arrives_by_a_time_with_a_stop_and_compares_its_co2(run, monaco, tmp_path):
    (curve := tmp_path / "curve.csv").write_text("speed_kmh,co2_g_per_km\n10,1000\n130,1000\n")
    command = ("route", monaco, PLACES[0], VIA, PLACES[1], "--arrive", "2026-03-02 09:00", "--stop-s", 600)
    options = ("--objective", "co2", "--curve", curve, "--avoid", "tolls,ferries", "--heading", 90, "--steps")
    printed = json.loads(run(*command, *options, "--json")[1])
    assert printed["co2_g"] == pytest.approx(printed["distance_m"], rel=0.05)
    assert printed["co2_g"] <= printed["fastest"]["co2_g"]
    assert printed["duration_s"] == pytest.approx(600 + sum(leg["duration_s"] for leg in printed["legs"]), abs=0.01)
    text = run(*command, *options)[1]
    assert all(
        words in text for words in ("2026-03-02 09:00:00", "Via 1", "Fastest", printed["steps"][0]["instruction"])
    )


def test_matrix_names_its_places_and_marks_what_is_unreachable(run, monaco, tmp_path):
    (stops := tmp_path / "stops.csv").write_text(f'name,lon,lat\n"=West, quay",{PLACES[0]}\nSea,7.5,43.6\n')
    status, out, err = run(
        "matrix", monaco, stops, "--to", PLACES[1], "--distances", "--depart", "08:00", "--depart", "09:00"
    )
    rows, expected = list(csv.DictReader(io.StringIO(out))), ebbway.Router.open(monaco).route(*ACROSS_MONACO)
    assert (status, len(rows), rows[0]["source"], rows[0]["target"]) == (0, 4, "'=West, quay", PLACES[1])
    assert float(rows[0]["duration_s"]) == pytest.approx(expected.duration_s, abs=0.1)
    assert float(rows[0]["distance_m"]) == pytest.approx(expected.distance_m, abs=0.1)
    assert rows[1]["duration_s"] == "" and "source 1: no road within" in err
    assert json.loads(run("matrix", monaco, stops, "--json")[1])["durations_s"] == [[0, None], [None, None]]


def test_profile_draws_and_saves_a_plot(run, tmp_path):
    random_region(1).save(tmp_path / "town")
    command = (
        "profile",
        tmp_path / "town",
        "10.01,45.01",
        "10.05,45.04",
        "--start",
        "2026-03-02 07:00",
        "--end",
        "10:00",
    )
    status, out, _ = run(*command, "--plot", tmp_path / "profile.svg")
    assert status == 0 and all(words in out for words in ("█", "|07:00", "Best departure  Mon 2026-03-02"))
    assert "<svg" in (tmp_path / "profile.svg").read_text()
    printed = json.loads(run(*command, "--json")[1])
    assert printed["offsets_s"][-1] == 3 * 3600
    assert min(printed["durations_s"]) == pytest.approx(printed["best"]["duration_s"], abs=1e-3)


def test_isochrone_writes_geojson(run, monaco, tmp_path):
    assert run("isochrone", monaco, VIA, "--minutes", "1,2.5", "-o", tmp_path / "areas.json")[:2] == (0, "")
    features = json.loads((tmp_path / "areas.json").read_text())["features"]
    assert [feature["properties"]["minutes"] for feature in features] == [1, 2.5]


def test_oracle_states_its_size_first_and_then_estimates(run, monaco, tmp_path):
    folder = shutil.copytree(monaco, tmp_path / "monaco")
    assert run("oracle", folder, "--dry-run")[0] == 0
    assert run("oracle", folder, *PLACES)[0] == 2
    status, _, err = run("oracle", folder, "--landmarks", 8)
    assert status == 0 and err.startswith("An oracle of 8 landmarks takes about")
    printed = json.loads(run("oracle", folder, *PLACES, "--path", "--budget", 2, "--json")[1])
    assert printed["duration_s"] == pytest.approx(printed["route"]["duration_s"], rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["route", *PLACES, "--depart", "08:00", "--arrive", "09:00"], "not both"),
        (["route", *PLACES, "--avoid", "hills"], "choose from tolls"),
        (["matrix", "missing.csv"], "missing.csv"),
        (["matrix", *PLACES, "--vehicle", "tank"], "choose from petrol_car"),
        (["profile", *PLACES, "--start", "09:00", "--end", "08:00"], "ends before it starts"),
        (["profile", *PLACES, "--plot", "profile.doc"], "end its name with .png"),
        (["isochrone", VIA, "--minutes", "600"], "360 minutes"),
        (["oracle", "--landmarks", "5000"], "4,096 landmarks"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_after_one_line(run, monaco, arguments, words):
    status, out, err = run(arguments[0], monaco, *arguments[1:])
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


def test_a_swapped_list_of_places_is_read_with_the_option_that_its_refusal_names(run, monaco, tmp_path):
    (places := tmp_path / "places.csv").write_text("".join(f"{lat},{lon}\n" for lon, lat in ACROSS_MONACO))
    status, _, error = run("matrix", monaco, places)
    assert status == 2 and "pass --swap-lon-lat" in error
    swapped, plain = (run("matrix", monaco, *given, "--json")[1] for given in ([places, "--swap-lon-lat"], PLACES))
    assert json.loads(swapped)["durations_s"] == json.loads(plain)["durations_s"]
