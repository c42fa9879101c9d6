"""Oversized files are refused by a process that has little memory and processor time."""

import bz2
import gzip
import io
import os
import subprocess
import sys
import zipfile

import pytest

MIB = 1 << 20
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
CAPPED = """
import resource, sys
from datetime import UTC
from ebbway.errors import LimitExceeded
from ebbway.inputs.documents import read_json
from ebbway.inputs.files import Upload
from ebbway.inputs.probes import read_probes
from ebbway.inputs.speeds import read_live_speeds
from ebbway.inputs.tables import read_table

resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
path = sys.argv[1]
try:
    eval(sys.argv[2])
except LimitExceeded as error:
    print(error)
"""
SPEEDS, PROBES, UPLOADED = "read_live_speeds(path)", "read_probes(path, UTC)", "Upload('big', open(path, 'rb').read())"


def workbook_of_zeros():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr("xl/sharedStrings.xml", bytes(50 * MIB))
    return archive.getvalue()


CASES = {
    "16 GB in gzip": (lambda: gzip.compress(bytes(16 * MIB)) * 1000, SPEEDS, "for each packed byte"),
    "16 GB in bzip2": (lambda: bz2.compress(bytes(MIB)) * 16_000, PROBES, "for each packed byte"),
    "lines": (lambda: gzip.compress(b"1,2,30\n" * MIB, 1) * 500, SPEEDS, "20,000,000 lines"),
    "one endless line": (lambda: gzip.compress(b"1," * MIB, 1) * 700, SPEEDS, "bytes in a line"),
    "a long line": (lambda: b"1," * MIB, SPEEDS, "characters in a line"),
    "bad lines": (lambda: b"a,b,1\n" * 300_000, SPEEDS, "lines that cannot be read"),
    "workbook": (workbook_of_zeros, SPEEDS, "bytes in a workbook"),
    "upload": (lambda: gzip.compress(b"1," * MIB, 1) * 100, f"read_table({UPLOADED})", "bytes, once unpacked"),
    "ragged": (lambda: b"a," * 99_999 + b"\n1" * 99_999, "read_table(path).grid(range(99_999), 'x')", "cells"),
    "deep JSON": (lambda: b"[" * (20 * MIB), "read_json(path)", "levels of nesting"),
    "deep GPX": (lambda: b"<gpx>" * MIB, PROBES, "levels of nesting"),
}


def refusal(path, call):
    run = subprocess.run([sys.executable, "-c", CAPPED, path, call], capture_output=True, text=True, env=ONE_THREAD)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.parametrize("case", CASES)
def test_refused_within_the_caps(tmp_path, case):
    content, call, unit = CASES[case]
    (tmp_path / "big").write_bytes(content())
    message = refusal(tmp_path / "big", call)
    assert message.startswith("big") and "more than the limit of" in message and unit in message


def test_a_huge_file_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "big").open("wb") as sparse:
        sparse.truncate(3 << 30)
    assert refusal(tmp_path / "big", SPEEDS) == "big has more than the limit of 2,147,483,648 bytes\n"


REQUESTS = """
import resource, sys
from datetime import datetime
import ebbway
from ebbway.inputs.files import Upload
from ebbway.inputs.speed_history import Layout, read_speed_history

router, read, place = ebbway.Router.open(sys.argv[1]), ebbway.read_fleet_problem, (-8.5, 41.0)
wide = "time," + ",".join(f"r{road}" for road in range(999)) + "\\n2026-01-01 00:00,9\\n2026-12-01 00:00,9"
resource.setrlimit(resource.RLIMIT_DATA, (900 << 20, 900 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for call in (
    lambda: router.route(place, place, via=[place] * 100_000),
    lambda: router.matrix([place] * 1_000_000),
    lambda: router.matrix([place] * 10_000, depart=[datetime(2026, 1, 1)] * 600),
    lambda: router.profile(place, place, start=datetime(2026, 1, 1), end=datetime(2126, 1, 1)),
    lambda: read(Upload("f", b"lon,lat\\n" + b"1,2\\n" * 200_000), router),
    lambda: read(Upload("f", b"lon,lat\\n1,2"), router, fleet=ebbway.Fleet(10**9, [place])),
    lambda: read(Upload("f", b"DIMENSION: 999999999\\nDEMAND_SECTION\\n1 0")),
    lambda: read_speed_history(Upload("f", wide.encode()), Layout(step_s=1)),
):
    try:
        call()
    except ebbway.LimitExceeded as error:
        print(str(error).partition("limit of ")[2].partition(" ")[2])
"""


def test_oversized_requests_are_refused_within_the_caps(grid_town):
    run = subprocess.run([sys.executable, "-c", REQUESTS, grid_town], capture_output=True, text=True, env=ONE_THREAD)
    units = "via places|sources or targets|entries|hours|stops|vehicles|stops|steps times roads"
    assert run.stdout.splitlines() == units.split("|"), run.stderr
