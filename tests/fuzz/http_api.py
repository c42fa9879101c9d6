"""Fuzzing the HTTP API of the test town, served for the purpose on loopback."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

from tests.fuzz.awkward_calls import awkward_calls, fault_of
from tests.services.gateway.town import build_town, served

ROOT = Path(__file__).resolve().parents[2]
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def fuzz_http(seconds):
    with tempfile.TemporaryDirectory() as scratch, served(build_town(Path(scratch)), Path(scratch) / "state") as system:
        with httpx.Client(base_url=system.http_url, trust_env=False, timeout=120) as client:
            calls = list(awkward_calls())
            faults = [fault for call in calls if (fault := fault_of(client, call))]
        print(f"http: {len(calls)} awkward calls, {len(faults)} faults", *faults, sep="\n", flush=True)
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{system.http_url}/openapi.json"]
        command += [f"--url={system.http_url}", f"--checks={CHECKS}", f"--max-time={seconds}", "--max-redirects=0"]
        # The stream of incidents never ends.
        command += ["--phases=examples,fuzzing", "--request-timeout=60", "--exclude-path-regex=stream-incidents"]
        hooks = {"SCHEMATHESIS_HOOKS": "tests.fuzz.http_hooks", "PYTHONPATH": str(ROOT), "NO_PROXY": "*"}
        return subprocess.run(command, cwd=scratch, env=os.environ | hooks).returncode == 0 and not faults
