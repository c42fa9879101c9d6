"""Every example of the README and the manual, as it is printed, page by page. Only the ports are changed."""

import os
import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from deploy.kafka.broker import free_port
from ebbway_services.cli.main import main
from tests.manual.samples import python_names, write_samples
from tests.system.processes import EBBWAY, START_S, http_get, metric_total
from tests.waiting import eventually

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))) if EXAMPLE.search(page.read_text())
]
PAGES.remove(ROOT / "docs" / "grpc.md")  # tests/system/test_client_examples.py runs those, on Monaco
NOT_RUN = {
    "docker": "tests/system/test_compose.py starts the compose file's commands",
    "echo": "tests/system/test_on_kafka.py runs Kafka's console producer",
}


@pytest.fixture(scope="module")
def samples(data, tmp_path_factory):
    write_samples(folder := tmp_path_factory.mktemp("samples"), data)
    return folder


def commands(block):
    joined = block.replace("\\\n", "").replace("|\n", "|")
    return [words for line in joined.splitlines() if (words := shlex.split(line, comments=True))]


class Terminal:
    def __init__(self, cleanup):
        self.ports = {port: str(free_port()) for port in ("5000", "8080", "8081", "50051", "50052")}
        self._cleanup, self._servers = cleanup, {}

    def run(self, words):
        words = [word for word in words if not re.match(r"NUMBA_\w+=", word)]
        if words[0] == "make":
            assert subprocess.run([*words, "--dry-run"], cwd=ROOT, capture_output=True).returncode == 0, words
        elif words[0] == "curl":
            patience = ["--max-time", "1"] if "-N" in words else []  # a stream has no end
            done = subprocess.run([*words, "-sS", "--fail-with-body", "--noproxy", "*", *patience], capture_output=True)
            assert done.returncode == (28 if patience else 0), (words, done.stdout, done.stderr)
        elif words[:2] == ["ebbway", "serve"]:
            self._serve(words[1:])
        elif words[:2] == ["ebbway", "replay"] and "--now" in words:
            self._start(words[1:])
            metrics = f"http://127.0.0.1:{self.ports['8080']}/metrics"
            eventually(lambda: metric_total(http_get(metrics)[1], "ebbway_consumed_total", topic="ebbway.probes"))
        elif words[0] == "ebbway":
            assert main(words[1:]) == 0, words
        else:
            assert words[0] in NOT_RUN, words

    def _serve(self, arguments):
        port = arguments[arguments.index("--http-port") + 1] if "--http-port" in arguments else self.ports["8080"]
        grpc_port = "--grpc-port" in arguments and arguments[arguments.index("--grpc-port") + 1]
        if earlier := self._servers.get(grpc_port):
            earlier.kill()
            earlier.wait()
        server = self._servers[grpc_port] = self._start(arguments)
        eventually(lambda: server.poll() or http_get(f"http://127.0.0.1:{port}/healthz")[0] == 200, arguments, START_S)
        assert server.poll() is None, arguments

    def _start(self, arguments):
        process = subprocess.Popen([*EBBWAY, *arguments])
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, samples, tmp_path, monkeypatch, request):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "desk"))
    text = page.read_text()
    for name in [name for name in os.environ if name.startswith("EBBWAY_")]:
        monkeypatch.delenv(name)
    if "--kafka 127.0.0.1:9092" in text:
        kafka = request.getfixturevalue("kafka")
        monkeypatch.setenv("EBBWAY_KAFKA_PREFIX", kafka["kafka_prefix"])
        text = text.replace("127.0.0.1:9092", kafka["kafka"])
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with ExitStack() as cleanup:
        terminal, names = Terminal(cleanup), python_names()
        monkeypatch.setenv("EBBWAY_HTTP_PORT", terminal.ports["8080"])
        monkeypatch.setenv("EBBWAY_GRPC_PORT", terminal.ports["50051"])
        text = re.sub(rf"\b({'|'.join(terminal.ports)})\b", lambda port: terminal.ports[port[0]], text)
        for language, block in EXAMPLE.findall(text):
            if language == "python":
                exec(compile(block, page.name, "exec"), names)
            for words in commands(block) if language == "sh" else ():
                terminal.run(words)
