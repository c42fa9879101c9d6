import httpx
import pytest

from ebbway.v1.routing_pb2 import LiftSpeedsRequest, ListSpeedsRequest
from ebbway.v1.routing_pb2_grpc import RoutingStub
from tests.services.gateway.town import build_town, served


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return build_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def whole_system(town, tmp_path_factory):
    with served(town, tmp_path_factory.mktemp("state")) as system:
        yield system


@pytest.fixture
def system(whole_system):
    """All the services. What a test closes is opened after it."""
    yield whole_system
    routing = RoutingStub(whole_system.process.channel("td-routing"))
    for entry in list(routing.ListSpeeds(ListSpeedsRequest())):
        routing.LiftSpeeds(LiftSpeedsRequest(id=entry.id))


@pytest.fixture
def http(system):
    with httpx.Client(base_url=system.http_url, trust_env=False, timeout=120, verify=False) as client:
        yield client
