import json

import numpy as np
import pytest

from ebbway_services.cli.main import main
from tests.forecast.models.traffic import simulated

ROADS = ["<script>alert(1)</script>", "$x^$ 東京"]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series = simulated(0.5, 2)
    rows = (f"{series.time_of(step)},{a:.3f},{b:.3f}" for step, (a, b) in enumerate(series.speeds_kmh))
    (tmp_path / "speeds.csv").write_text("\n".join([",".join(["time", *ROADS]), *rows]), "utf-8")
    return series


def test_errors_by_horizon_and_a_report_that_stands_alone(capsys, tmp_path):
    assert main(["forecast", "speeds.csv", "--models", "default,last,starima", "--unit", "mph"]) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("2 roads, 144 steps of 5 min", "in mph", "60 min", "starima", "band"))
    page = (tmp_path / "forecast.html").read_text("utf-8")
    assert page.count("<svg") == 2
    assert "&lt;script&gt;" in page
    assert ROADS[1] in page
    assert not any(fetching in page for fetching in ("<script", "src=", "<link", 'href="http'))


def test_the_figures_are_those_of_the_newest_part(capsys, table):
    assert main(["forecast", "speeds.csv", "--models", "last", "--horizon-minutes", "10", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["horizons_s"] == [300, 600]
    expected = [np.abs(table.speeds_kmh[114 + n :] - table.speeds_kmh[114:-n]).mean() for n in (1, 2)]
    assert result["models"]["last"]["mae_kmh"] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--models", "lstm"], "no forecaster"),
        (["--test-share", "1"], "between 0 and 1"),
        (["--test-share", "0.999"], "too few"),
        (["--horizon-minutes", "nan"], "above 0"),
        (["--horizon-minutes", "1e6"], "steps ahead"),
        (["--step-minutes", "0"], "one second"),
        (["-o", "speeds.csv"], "is an input"),
        (["-o", "nowhere/report.html"], "folder that exists"),
        (["--adjacency", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_options_get_one_line(capsys, flags, message):
    assert main(["forecast", "speeds.csv", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
