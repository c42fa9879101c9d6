import itertools

import pytest

from tests.system.processes import Served


@pytest.fixture
def serve(tmp_path):
    """Start an `ebbway serve` that ends with the test."""
    started, numbers = [], itertools.count()

    def serve(region, *services, **settings):
        started.append(Served(tmp_path / f"process-{next(numbers)}", region, *services, **settings))
        return started[-1]

    yield serve
    for served in started:
        served.kill()
        print(served.log, served.log.read_text()[-4000:], sep="\n")
