import pytest

from ebbway.v1.routing_pb2 import LiftSpeedsRequest, ListSpeedsRequest
from ebbway.v1.routing_pb2_grpc import RoutingStub
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings


@pytest.fixture(scope="module")
def system(monaco, tmp_path_factory):
    state = tmp_path_factory.mktemp("state")
    with running(Settings(region=monaco, services=["td-routing"], state=state, grpc_port=0, http_port=0)) as system:
        system.wait_ready()
        yield system


@pytest.fixture
def routing(system):
    """A stub. What a test sets is lifted after it."""
    stub = RoutingStub(system.process.channel("td-routing"))
    yield stub
    for entry in list(stub.ListSpeeds(ListSpeedsRequest())):
        stub.LiftSpeeds(LiftSpeedsRequest(id=entry.id))
