"""The JSON API, its OpenAPI document, and VROOM's POST."""

import json

import jsonschema
import pytest

from ebbway_services.gateway.replies import BODY_BYTES
from tests.grid_town import AVENUE, node
from tests.services.gateway.town import EAST, MARKUP, TUESDAY, WEST, place
from tests.system.processes import metric_total
from tests.waiting import eventually

ROUTE = "/api/v1/td-routing/route"
TRIP = {"origin": WEST, "destination": EAST}


def test_places_and_times_may_be_spelled_in_short(http):
    spellings = [
        TRIP | {"depart": f"{TUESDAY} 08:00"},
        {
            "origin": "{},{}".format(*WEST),
            "destination": dict(zip(("lon", "lat"), EAST, strict=True)),
            "depart": 2083392000,
        },
    ]
    first, second = (http.post(ROUTE, json=each).json()["route"] for each in spellings)
    assert first == second and first["depart"] == f"{TUESDAY}T08:00:00+00:00"
    assert first["nodes"][0] == node(1, AVENUE) and first["traffic"] == "TRAFFIC_TYPICAL"


@pytest.mark.parametrize(
    ("path", "body", "status", "error", "word"),
    [
        (ROUTE, "{", 400, "InvalidInput", "cut off"),
        (ROUTE, "[]", 400, "InvalidInput", "must be an object"),
        (ROUTE, TRIP | {"speed": 1}, 400, "InvalidInput", 'no field "speed"'),
        (ROUTE, TRIP | {"depart": "soon"}, 400, "InvalidInput", "depart"),
        (ROUTE, TRIP | {"via": [[1, "x"]]}, 400, "InvalidInput", "lat"),
        (ROUTE, TRIP | {"origin": [0, 0]}, 400, "NoRoadNearby", "no road"),
        ("/api/v1/td-routing/matrix", {}, 400, "InvalidInput", "source"),
        ("/api/v1/td-routing/lift-speeds", {"id": "none"}, 404, "NotFound", "none"),
        ("/api/v1/td-routing/fly", {}, 404, "NotFound", "/docs"),
        ("/nowhere", {}, 404, "NotFound", "/docs"),
    ],
)
def test_an_error_has_a_status_a_name_and_words(http, path, body, status, error, word):
    content = body if isinstance(body, str) else json.dumps(body)
    response = http.post(path, content=content, headers={"content-type": "application/json"})
    assert (response.status_code, response.json()["error"]) == (status, error) and word in response.json()["message"]


@pytest.mark.parametrize("path", [ROUTE, "/"])
@pytest.mark.parametrize("announced", [True, False])
def test_a_body_over_the_limit_is_refused(http, path, announced):
    body = b" " * (BODY_BYTES.most + 1)
    response = http.post(path, content=body if announced else iter([body]))
    assert response.status_code == 413 and "limit" in response.text


def test_a_stream_is_a_line_for_each_response(http):
    response = http.post("/api/v1/td-routing/matrix", json={"sources": [WEST, EAST], "targets": [WEST, [0, 0]]})
    rows = [json.loads(line) for line in response.text.splitlines()]
    assert response.headers["content-type"] == "application/x-ndjson"
    assert [row["source"] for row in rows] == [0, 1] and rows[0]["durations_s"] == [0, None]


def test_a_stream_ends_in_the_service_when_its_caller_leaves(http):
    def ended():
        return metric_total(http.get("/metrics").text, "ebbway_requests_total", method="StreamIncidents")

    before = ended()
    with http.stream("POST", "/api/v1/traffic-prediction/stream-incidents") as response:
        assert response.status_code == 200 and http.post(ROUTE, json=TRIP).status_code == 200
    eventually(lambda: ended() > before, "the stream's end")


def test_the_document_describes_every_rpc_and_the_answers_follow_it(http, system):
    document = http.get("/openapi.json").json()
    rpcs = [method for each in system.services.values() if each.descriptor for method in each.descriptor.methods]
    assert len([path for path in document["paths"] if path.startswith("/api/")]) == len(rpcs)
    for name, schema in document["components"]["schemas"].items():
        assert name == "Error" or all(field["description"] for field in schema["properties"].values()), name

    operation = document["paths"][ROUTE]["post"]
    request = operation["requestBody"]["content"]["application/json"]
    answer = http.post(ROUTE, json=request["example"] | {"steps": True}).raise_for_status().json()
    jsonschema.validate(request["example"], request["schema"] | document)
    jsonschema.validate(answer, operation["responses"]["200"]["content"]["application/json"]["schema"] | document)
    assert answer["route"]["directions"][0]["steps"][0]["instruction"].startswith("Head ")


def test_vrooms_json_is_planned_as_vroom_express_would(http):
    jobs = [{"id": column, "location": place(column + 0.5, AVENUE), "description": MARKUP} for column in (7, 2, 4)]
    problem = {"vehicles": [{"id": 1, "start": WEST}], "jobs": jobs, "options": {"g": True}}
    plan = http.post("/?seconds=1", json=problem).json()
    (tour,) = plan["routes"]
    assert (plan["code"], [step["id"] for step in tour["steps"] if step["type"] == "job"]) == (0, [2, 4, 7])
    assert tour["geometry"] and tour["distance"] == pytest.approx(1400, abs=2)
    refused = http.post("/", json=problem | {"jobs": jobs * 2})
    assert (refused.status_code, refused.json()["code"]) == (400, 2) and "7" in refused.json()["error"]
    eventually(lambda: http.get("/health").status_code == 200)


def test_streets_are_found_whatever_the_case_and_accents(http):
    def names(typed):
        return [each["name"] for each in http.get("/map/streets", params={"name": typed}).json()]

    assert (names("SAO co"), names("ow"), names(" ")) == ([MARKUP], [], [])
    assert names("row 1")[0] == "Row 1" and set(names("row 1")) == {"Row 1", "Row 10", "Row 11"}


def test_a_vroom_problem_with_the_latitude_first_is_read_with_the_option_that_its_refusal_names(http):
    problem = {"vehicles": [{"id": 1, "start": WEST[::-1]}], "jobs": [{"id": 1, "location": EAST[::-1]}]}
    assert "set swap_lon_lat=true" in http.post("/", json=problem).json()["error"]
    plan = http.post("/?swap_lon_lat=true&seconds=0.05", json=problem).json()
    assert [step["location"] for step in plan["routes"][0]["steps"] if step["type"] == "job"] == [EAST]
