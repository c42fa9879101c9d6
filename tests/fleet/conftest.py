import pytest

from ebbway.routing.router import Router
from ebbway.simulation.rush_hour import rush_hour_week


@pytest.fixture(scope="session")
def rush_hour_town(grid):
    return grid.with_week(rush_hour_week(grid.network))


@pytest.fixture
def router(rush_hour_town):
    return Router(rush_hour_town)
