"""Real `ebbway` processes on loopback, for the system tests and the benchmarks."""

import json
import os
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import suppress

import grpc
import pytest
from prometheus_client.parser import text_string_to_metric_families

from deploy.kafka.broker import CACHE
from ebbway.v1.routing_pb2_grpc import RoutingStub
from tests.waiting import eventually

EBBWAY = [sys.executable, "-m", "ebbway_services.cli"]
START_S = 400  # the first start compiles

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def environment(settings):
    """This process's variables, with the given settings in place of any EBBWAY_* of its own."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("EBBWAY_")}
    return inherited | {f"EBBWAY_{name.upper()}": str(value) for name, value in settings.items()}


def program(name):
    """Find a tool on the path or where .ci/run puts it, or else skip the test."""
    return shutil.which(name) or shutil.which(name, path=CACHE / "bin") or pytest.skip(f"{name} is not installed")


def ebbway(*arguments, **settings):
    command = [*EBBWAY, *map(str, arguments)]
    return subprocess.run(command, env=environment(settings), capture_output=True, text=True, timeout=START_S)


def http_get(url):
    """Return the status and the text, or (0, "") if nothing listens."""
    try:
        with _direct.open(url, timeout=60) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


def metric_total(exposition, name, **labels):
    samples = (sample for family in text_string_to_metric_families(exposition) for sample in family.samples)
    return sum(each.value for each in samples if each.name == name and labels.items() <= each.labels.items())


class Served:
    """One `ebbway serve`, on free ports. It can be killed, and started again with the same state."""

    def __init__(self, folder, region, *services, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.log = folder / "serve.log"
        self._command = [*EBBWAY, "serve", str(region), *services]
        self._environment = environment({"grpc_port": 0, "http_port": 0, "state": folder / "state", **settings})
        self.channel = None
        self.start()

    def start(self):
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(self._command, env=self._environment, stdout=log, stderr=log)
        return self

    def listening(self):
        def addresses():
            assert self.process.poll() is None, self.log.read_text()
            return next((entry for entry in self.entries() if "grpc" in entry), None)

        entry = eventually(addresses, "the ports to open", START_S)
        self.grpc_address, self.http_url = entry["grpc"], entry["http"]
        self.channel = self.channel or grpc.insecure_channel(self.grpc_address, [("grpc.enable_http_proxy", 0)])
        self.routing = RoutingStub(self.channel)
        return self

    def ready(self):
        self.listening()
        eventually(lambda: self.process.poll() is not None or self.health() == 200, "readiness", START_S)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def health(self):
        return http_get(f"{self.http_url}/healthz")[0]

    def metric(self, name, **labels):
        return metric_total(http_get(f"{self.http_url}/metrics")[1], name, **labels)

    def entries(self):
        """The lines of its log that are complete."""
        entries = []
        for line in self.log.read_text().splitlines():
            with suppress(ValueError):
                entries.append(json.loads(line))
        return entries

    def kill(self):
        self.process.kill()
        self.process.wait()
        if self.channel:
            self.channel.close()
            self.channel = None
        return self
