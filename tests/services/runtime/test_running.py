"""The runtime, around a service that does as each request tells it."""

import json
import logging
import ssl
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from ebbway import errors
from ebbway.cancellation import stop_if_cancelled
from ebbway.v1 import routing_pb2
from ebbway.v1.events_pb2 import SpeedEntry
from ebbway.v1.routing_pb2 import ListSpeedsRequest, RouteRequest, SetSpeedsRequest
from ebbway.v1.routing_pb2_grpc import RoutingStub
from ebbway_services.runtime.channels import open_channel
from ebbway_services.runtime.logs import LineFormatter
from ebbway_services.runtime.running import running
from ebbway_services.runtime.service import Service
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.statuses import error_from
from tests.system.processes import http_get, metric_total
from tests.waiting import eventually

Status = grpc.StatusCode


class Puppet(Service):
    descriptor = routing_pb2.DESCRIPTOR.services_by_name["Routing"]
    changes_traffic = frozenset({"SetSpeeds"})

    def __init__(self, process):
        super().__init__(process)
        self.is_ready, self.at_work, self.release = True, [], threading.Event()

    def ready(self):
        return self.is_ready

    def http_app(self):
        async def app(scope, receive, send):
            await send({"type": "http.response.start", "status": 200})
            await send({"type": "http.response.body", "body": scope["path"].encode()})

        return app

    def Route(self, request, context):
        self.at_work.append(request)
        try:
            while request.method == "toil" and not self.release.wait(0.01):
                stop_if_cancelled()
            if request.method == "raise":
                raise getattr(errors, request.vehicle, KeyError)("van 7 at -8.61,41.15")
            return routing_pb2.RouteResponse()
        finally:
            self.at_work.pop()

    def SetSpeeds(self, request, context):
        return routing_pb2.SetSpeedsResponse(id="set")

    def ListSpeeds(self, request, context):
        for _ in range(1000):
            yield SpeedEntry(comment="x" * 1_000_000)


@pytest.fixture
def start(monaco, tmp_path):
    with ExitStack() as cleanup:

        def start(**settings):
            settings = Settings(**{"region": monaco, "state": tmp_path, "grpc_port": 0, "http_port": 0, **settings})
            system = cleanup.enter_context(running(settings, {"td-routing": Puppet}))
            system.wait_ready()
            system.channel = cleanup.enter_context(
                open_channel(system.grpc_address, tls=False, authority=None, token=None)
            )
            return system, system.services["td-routing"], RoutingStub(system.channel)

        start.stop = cleanup.close
        yield start


def failure_of(call, *arguments, **options):
    with pytest.raises(grpc.RpcError) as caught:
        call(*arguments, **options)
    return caught.value


def metric(system, name, **labels):
    return metric_total(http_get(f"{system.http_url}/metrics")[1], name, **labels)


def test_health_reflection_and_http_follow_the_service(start):
    system, puppet, stub = start()
    check = health_pb2_grpc.HealthStub(system.channel).Check
    request = health_pb2.HealthCheckRequest(service="ebbway.v1.Routing")
    eventually(lambda: check(request).status == health_pb2.HealthCheckResponse.SERVING)
    assert "ebbway.v1.Routing" in ProtoReflectionDescriptorDatabase(system.channel).get_services()
    assert http_get(f"{system.http_url}/healthz") == (200, "td-routing: ready\n")
    assert http_get(f"{system.http_url}/a/page") == (200, "/a/page")
    lines = http_get(f"{system.http_url}/metrics")[1].splitlines()
    assert lines and all(line.startswith(("#", "ebbway_")) for line in lines)

    puppet.is_ready = False
    eventually(lambda: check(request).status == health_pb2.HealthCheckResponse.NOT_SERVING)
    assert http_get(f"{system.http_url}/healthz")[0] == 503
    assert failure_of(stub.Route, RouteRequest()).code() == Status.UNAVAILABLE


def test_errors_become_statuses_and_come_back_as_themselves(start):
    system, _, stub = start()
    statuses = dict.fromkeys(("InvalidInput", "NoRoadNearby", "LimitExceeded"), Status.INVALID_ARGUMENT)
    for name, status in (statuses | {"NoRoute": Status.NOT_FOUND}).items():
        failure = failure_of(stub.Route, RouteRequest(method="raise", vehicle=name))
        assert (failure.code(), failure.details()) == (status, "van 7 at -8.61,41.15")
        assert type(error_from(failure)) is getattr(errors, name)
    assert metric(system, "ebbway_requests_total", method="Route", code="INVALID_ARGUMENT") == 3


def test_a_crash_is_logged_without_what_it_quotes(start, caplog):
    _, _, stub = start()
    failure = failure_of(stub.Route, RouteRequest(method="raise", vehicle="a bug"))
    (record,) = [each for each in caplog.records if each.levelno >= logging.ERROR]
    entry = json.loads(LineFormatter(as_json=True, quote_errors=False).format(record))
    assert failure.code() == Status.INTERNAL and entry["error"].endswith("KeyError")
    assert "van 7" not in failure.details()


def test_a_deadline_or_a_cancellation_stops_the_work(start):
    system, puppet, stub = start()
    call = stub.Route.future(RouteRequest(method="toil"))
    eventually(lambda: puppet.at_work)
    call.cancel()
    eventually(lambda: metric(system, "ebbway_requests_total", code="CANCELLED") == 1)
    assert failure_of(stub.Route, RouteRequest(method="toil"), timeout=0.3).code() == Status.DEADLINE_EXCEEDED
    eventually(lambda: not puppet.at_work and metric(system, "ebbway_calls_in_flight") == 0)


def test_a_full_queue_refuses_while_health_still_answers(start):
    system, puppet, stub = start(workers=2, queue=3)
    calls = [stub.Route.future(RouteRequest(method="toil")) for _ in range(5)]
    eventually(lambda: metric(system, "ebbway_calls_in_flight") == 5 and len(puppet.at_work) == 2)
    assert failure_of(stub.Route, RouteRequest()).code() == Status.RESOURCE_EXHAUSTED
    assert health_pb2_grpc.HealthStub(system.channel).Check(health_pb2.HealthCheckRequest()).status
    puppet.release.set()
    assert [call.code() for call in calls] == [Status.OK] * 5


def test_a_slow_reader_of_a_stream_holds_no_worker(start):
    system, _, stub = start(workers=1)
    stream = stub.ListSpeeds(ListSpeedsRequest())
    next(stream)
    assert stub.Route.with_call(RouteRequest(), timeout=60)[1].code() == Status.OK
    stream.cancel()
    eventually(lambda: metric(system, "ebbway_calls_in_flight") == 0)


def test_shutdown_lets_a_call_finish(start):
    system, puppet, _ = start(grace_s=60)
    with (
        open_channel(system.grpc_address, tls=False, authority=None, token=None) as channel,
        ThreadPoolExecutor() as pool,
    ):
        call = RoutingStub(channel).Route.future(RouteRequest(method="toil"))
        eventually(lambda: puppet.at_work)
        stopped = pool.submit(start.stop)
        eventually(lambda: http_get(f"{system.http_url}/healthz")[0] == 0)
        puppet.release.set()
        assert call.code() == Status.OK
        stopped.result(60)


def test_a_port_in_use_is_named(start):
    system, _, _ = start()
    for flag, address in (("grpc", system.grpc_address), ("http", system.http_address)):
        with pytest.raises(errors.InvalidInput, match=f"already in use.*--{flag}-port"):
            start(**{f"{flag}_port": int(address.split(":")[1])})


def test_a_failing_loop_stops_the_process(start):
    system, _, _ = start()
    system.process.spawn("doomed", lambda: 1 / 0)
    assert system.process.stopping.wait(60) and isinstance(system.process.failure, ZeroDivisionError)


def test_every_process_agrees_on_the_probes_time(start):
    first, second = (start(clock="events")[0].process.clock for _ in range(2))
    assert abs(second() - time.time()) < 60
    first.advance(1_372_680_000.0)
    eventually(lambda: second() == 1_372_680_000.0)
    assert start(clock="events")[0].process.clock() == 1_372_680_000.0


def test_tls_and_tokens_guard_both_ports(start, certificate):
    cert = certificate / "cert.pem"
    system, _, plain = start(tls_cert=cert, tls_key=certificate / "key.pem", token="change", read_token="read")
    assert failure_of(plain.Route, RouteRequest()).code() == Status.UNAVAILABLE

    def codes(channel):
        stub = RoutingStub(channel)
        return stub.Route.future(RouteRequest()).code(), stub.SetSpeeds.future(SetSpeedsRequest()).code()

    settings = system.process.settings
    for token, expected in (
        (None, (Status.UNAUTHENTICATED, Status.UNAUTHENTICATED)),
        (settings.read_token, (Status.OK, Status.PERMISSION_DENIED)),
        (settings.token, (Status.OK, Status.OK)),
    ):
        with open_channel(system.grpc_address, tls=True, authority=cert.read_bytes(), token=token) as channel:
            assert codes(channel) == expected
    assert codes(system.process.channel("td-routing")) == (Status.OK, Status.PERMISSION_DENIED)

    trusting = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=cert))
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({}), trusting).open
    assert fetch(f"{system.http_url}/healthz").status == 200
    for path in ("metrics", "page"):
        with pytest.raises(urllib.error.HTTPError, match="401"):
            fetch(f"{system.http_url}/{path}")
        assert fetch(urllib.request.Request(f"{system.http_url}/{path}", None, {"Authorization": "Bearer read"})).read()
