import random

import httpx

from tests.fuzz.awkward_calls import awkward_calls, fault_of
from tests.services.gateway.town import build_town, served


def test_a_sample_of_awkward_calls_gets_results_or_refusals(tmp_path):
    calls = random.Random(0).sample(list(awkward_calls()), 300)
    with (
        served(build_town(tmp_path), tmp_path / "state") as system,
        httpx.Client(base_url=system.http_url, trust_env=False, timeout=300) as client,
    ):
        assert [fault for call in calls if (fault := fault_of(client, call))] == []
        assert client.get("/healthz").status_code == 200
