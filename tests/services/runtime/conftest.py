from contextlib import ExitStack, closing

import pytest

from ebbway.routing.region import Region
from ebbway_services.runtime.bus.embedded import EmbeddedBus
from ebbway_services.runtime.process import Process
from ebbway_services.runtime.settings import Settings


@pytest.fixture
def new_process(monaco, tmp_path):
    """Make a Process without ports or services. All of a test's share one embedded bus."""
    with ExitStack() as cleanup:

        def new_process(**settings):
            bus = cleanup.enter_context(closing(EmbeddedBus(tmp_path)))
            process = Process(Settings(region=monaco, **settings), Region.open(monaco), bus)
            cleanup.callback(process.wind_down)
            return process

        yield new_process
