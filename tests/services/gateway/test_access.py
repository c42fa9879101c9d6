"""Who may change traffic through the gateway, and how much it takes on at once."""

import socket

import httpx
import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.limits import Limit
from ebbway_services.gateway import front_door
from ebbway_services.runtime.http_limits import ADDRESS_BYTES, HEAD_BYTES
from ebbway_services.runtime.settings import Settings, read_settings
from tests.services.gateway.town import CLOSURE, EAST, WEST, coordinates, served
from tests.waiting import eventually

CLOSE = "/api/v1/td-routing/set-speeds"
ROUTE = f"/route/v1/driving/{coordinates(WEST, EAST)}"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "https://other.example"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "same-site"}, 403),
        ({"host": "other.example", "origin": "http://other.example", "sec-fetch-site": "same-origin"}, 403),
        ({"content-type": "text/plain"}, 400),
        ({"host": "localhost:8080", "origin": "http://localhost:8080"}, 200),
        ({}, 200),
    ],
)
def test_only_the_gateways_own_page_and_programs_may_close_a_road(http, headers, status):
    assert http.post(CLOSE, json=CLOSURE, headers=headers).status_code == status
    assert len(http.get("/map/entries").json()) == (status == 200)
    assert "access-control-allow-origin" not in http.options(CLOSE, headers=headers).headers


def test_every_answer_has_the_content_security_policy(http):
    for path in ("/", "/docs", "/page/main.js", ROUTE, "/nowhere"):
        headers = http.get(path).headers
        assert "default-src 'none'" in headers["content-security-policy"]
        assert "unsafe" not in headers["content-security-policy"] and headers["x-content-type-options"] == "nosniff"


def test_tokens_are_checked_and_passed_on(town, tmp_path):
    settings = {"services": ["td-routing", "gateway"], "token": "operator", "read_token": "reader"}
    with served(town, tmp_path, **settings) as system, httpx.Client(base_url=system.http_url, trust_env=False) as http:
        for token, reads, closes in (("wrong", 401, 401), ("reader", 200, 403), ("operator", 200, 200)):
            http.headers["authorization"] = f"Bearer {token}"
            assert (http.get(ROUTE).status_code, http.post(CLOSE, json=CLOSURE).status_code) == (reads, closes)
        down = http.post("/api/v1/alternatives/find-alternatives", json={})
        assert (down.status_code, down.json()["error"]) == (503, "Unavailable")
        assert "no alternatives were sought" in http.get(f"{ROUTE}?alternatives=true").json()["message"]


def test_requests_beyond_the_limit_are_told_to_come_back(http, monkeypatch):
    monkeypatch.setattr(front_door, "OPEN_REQUESTS", Limit(1, "requests at once"))
    with http.stream("POST", "/api/v1/traffic-prediction/stream-incidents"):
        refused = http.get(ROUTE)
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "1")
    eventually(lambda: http.get(ROUTE).status_code == 200)


@pytest.mark.parametrize(
    "url", ["https://a.example/{z}/{x}.png", "https://a.example; script-src */{z}/{x}/{y}", "/{z}{x}{y}"]
)
def test_a_base_map_must_be_an_address_of_tiles(url):
    with pytest.raises(InvalidInput, match="--base-map"):
        read_settings(Settings, region="region", base_map=url)


@pytest.mark.parametrize(("start", "limit"), [(b"GET /", ADDRESS_BYTES), (b"GET / HTTP/1.1\r\nx: ", HEAD_BYTES)])
def test_an_endless_address_or_header_is_refused_at_its_limit(http, start, limit):
    with socket.create_connection((http.base_url.host, http.base_url.port), timeout=60) as connection:
        connection.sendall(start.ljust(HEAD_BYTES.most + 1 if limit is HEAD_BYTES else limit.most + 5, b"a"))
        answer = connection.makefile("rb").read().decode()
    assert answer.startswith("HTTP/1.1 400") and f"{limit.most:,} {limit.unit}" in answer


def test_the_limit_on_headers_counts_each_request_alone(http):
    assert [http.get("/healthz", headers={"x": "a" * 60_000}).status_code for _ in range(4)] == [200] * 4
