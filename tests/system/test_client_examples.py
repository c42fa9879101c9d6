"""The examples on the gRPC page, as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.system.processes import Served, program

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "grpc.md").read_text()


@pytest.fixture(scope="module")
def example(monaco, tmp_path_factory):
    served = Served(tmp_path_factory.mktemp("examples"), monaco, "td-routing")
    try:
        page = PAGE.replace("127.0.0.1:50051", served.ready().grpc_address)
        yield lambda language: "\n".join(re.findall(f"```{language}\n(.*?)```", page, re.DOTALL))
    finally:
        served.kill()


def test_python(example):
    script = example("python") + "import sys; assert 'numba' not in sys.modules"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert re.fullmatch(r"\d+ s, \d+ m, \d+ g CO2, at .* UTC\nThe detour takes [1-9]\d* s more\n", printed)


def test_grpcurl(example):
    path = os.pathsep.join([str(Path(program("grpcurl")).parent), os.environ["PATH"]])
    printed = subprocess.check_output(["bash", "-ec", example("sh")], env=os.environ | {"PATH": path}, text=True)
    expected = (
        "ebbway.v1.Routing\n",
        '"SERVING"',
        '"depart": "2026-03-02T07:15:00Z"',
        '"applied": 1',
        '"speed_kmh": 10',
    )
    assert [each for each in expected if each not in printed] == []
