from pathlib import Path

import pytest

from ebbway.errors import InvalidInput
from ebbway_services.runtime.access import Access, PermissionDenied, Unauthenticated
from ebbway_services.runtime.catalog import SERVICES
from ebbway_services.runtime.settings import Settings, read_settings


def test_defaults_are_all_services_on_loopback_with_state_beside_the_region():
    settings = read_settings(Settings, region="/maps/porto/")
    assert (settings.services, settings.on_loopback) == (tuple(SERVICES), True)
    assert settings.state_folder == Path("/maps/porto.state")


def test_a_flag_outranks_its_variable(monkeypatch):
    variables = {"REGION": "porto", "GRPC_PORT": "1", "HTTP_PORT": "2", "SERVICES": "td_routing", "TOKEN": "t0p\n"}
    for name, value in (variables | {"PEERS": "traffic-prediction=a:1, td-routing=[::1]:2", "KAFKA": ""}).items():
        monkeypatch.setenv(f"EBBWAY_{name}", value)
    settings = read_settings(Settings, grpc_port="3", http_port=None)
    assert (settings.grpc_port, settings.http_port, settings.services, settings.kafka) == (3, 2, ("td-routing",), None)
    assert settings.peers == {"traffic-prediction": "a:1", "td-routing": "[::1]:2"}
    assert settings.token.get_secret_value() == "t0p" and "t0p" not in repr(settings)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"grpc_port": "70000"}, r"--grpc-port \(EBBWAY_GRPC_PORT\)"),
        ({"clock": "sun"}, "'wall' or 'events'"),
        ({"services": ["routing"]}, "no service 'routing': choose from traffic-prediction, td-routing"),
        ({"kafka": "broker"}, "'broker' is not HOST:PORT"),
        ({"kafka_user": "me"}, "go together"),
        ({"peers": "td-routing"}, "is not HOST:PORT"),
        ({"tls_cert": "missing.pem"}, "--tls-cert"),
        ({"token": "two words"}, "without spaces"),
    ],
)
def test_a_bad_setting_is_named(flags, message):
    with pytest.raises(InvalidInput, match=message):
        read_settings(Settings, region="porto", **flags)


@pytest.mark.parametrize(
    ("settings", "header", "reading", "changing"),
    [
        ({}, None, None, None),
        ({"host": "::1"}, None, None, None),
        ({"host": "0.0.0.0"}, None, None, Unauthenticated),
        ({"host": "0.0.0.0"}, "Bearer ", None, Unauthenticated),
        ({"host": "0.0.0.0", "token": "t"}, "bearer t", None, None),
        ({"token": "t"}, None, None, Unauthenticated),
        ({"token": "t"}, "Bearer é", None, Unauthenticated),
        ({"token": "t", "read_token": "r"}, None, Unauthenticated, Unauthenticated),
        ({"token": "t", "read_token": "r"}, "Bearer r", None, PermissionDenied),
        ({"token": "t", "read_token": "r"}, "Basic OnQ=", None, None),
        ({"token": "t", "read_token": "r"}, "Basic é", Unauthenticated, Unauthenticated),
    ],
)
def test_who_may_read_and_who_may_change_traffic(settings, header, reading, changing):
    access = Access(Settings(region="porto", **settings))

    def refusal(changes_traffic):
        try:
            return access.check(header, changes_traffic=changes_traffic)
        except (Unauthenticated, PermissionDenied) as error:
            return type(error)

    assert (refusal(False), refusal(True)) == (reading, changing)
