"""Rules and fixtures for the whole suite."""

import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.kafka"]

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"skipped, which CI does not allow: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of real maps, traces and benchmarks."""
    if not DATA.is_dir():
        pytest.skip("the real data is not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def monaco(data, tmp_path_factory):
    """A region folder that all tests share: copy it before changing it."""
    return built(data / "osm" / "monaco.osm.pbf", tmp_path_factory)


@pytest.fixture(scope="session")
def porto(data, tmp_path_factory):
    """A region folder that all tests share: copy it before changing it."""
    return built(data / "osm" / "porto.osm.pbf", tmp_path_factory)


@pytest.fixture(scope="session")
def grid_town(tmp_path_factory):
    """The region folder of tests/grid_town.py, which all tests share: copy it before changing it."""
    from tests.grid_town import write_map

    return built(write_map(tmp_path_factory.mktemp("maps") / "grid.osm"), tmp_path_factory)


@pytest.fixture(scope="session")
def grid(grid_town):
    """That region, opened."""
    from ebbway.routing.region import Region

    return Region.open(grid_town)


def built(map_file, tmp_path_factory):
    from ebbway.routing.build import build_region

    folder = tmp_path_factory.mktemp("regions") / map_file.name.split(".")[0]
    build_region(map_file, folder)
    return folder
