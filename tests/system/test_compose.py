"""docker-compose.yml without Docker: its own commands and variables start real processes, which Prometheus scrapes.

Each container gets a loopback address of its own and a folder for each volume. Kafka is the suite's broker.
"""

import json
import random
import re
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from datetime import UTC
from urllib.parse import urlencode

import pytest
import yaml

from ebbway.inputs.probes import read_probes
from ebbway.v1.routing_pb2_grpc import RoutingStub
from ebbway_services.runtime.bus.interface import Message
from ebbway_services.runtime.bus.kafka import KafkaBus
from ebbway_services.runtime.bus.topics import PROBES
from ebbway_services.runtime.catalog import SERVICES
from ebbway_services.runtime.channels import open_channel
from ebbway_services.runtime.probe_feed import probe_rounds
from ebbway_services.runtime.settings import ClientSettings
from tests.services.trips import route_request
from tests.system.processes import EBBWAY, START_S, environment, http_get, program
from tests.system.test_deploy_files import COMPOSE, DEPLOY
from tests.waiting import eventually

SHELL = {"EBBWAY_CLOCK": "events"}  # a forecast is scored half an hour later, which the test must hurry through
ACROSS_COQUIMBO = ((-71.3380, -29.9580), (-71.2500, -29.9050))


class Containers:
    def __init__(self, folder, kafka, cleanup):
        self.folder, self._kafka, self._cleanup = folder, kafka, cleanup
        network = f"127.{random.randrange(1, 255)}.{random.randrange(1, 255)}"
        self.hosts = {name: f"{network}.{number}" for number, name in enumerate(COMPOSE["services"], 1)}
        self.processes = {}
        (folder / "data").mkdir()

    def start(self, name):
        service = COMPOSE["services"][name]
        variables = {key: self._localized(name, value) for key, value in service.get("environment", {}).items()}
        first, *arguments = (self._localized(name, word) for word in service["command"])
        command = [*{"ebbway": EBBWAY, "python": [sys.executable]}[first], *arguments]
        return self.run(name, command, environment({"kafka_prefix": self._kafka["kafka_prefix"]}) | variables)

    def run(self, name, command, variables=None):
        with (self.folder / f"{name}.log").open("wb") as log:
            process = self.processes[name] = subprocess.Popen(command, env=variables, stdout=log, stderr=log)
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process

    def all_alive(self):
        for name, process in self.processes.items():
            assert process.poll() is None or (name, process.returncode) == ("region", 0), self.log(name)
        return True

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def _localized(self, name, text):
        text = re.sub(r"\$\{(\w+):-(.*?)\}", lambda found: SHELL.get(found[1], found[2]), text)
        text = text.replace("kafka:9092", self._kafka["kafka"])
        text = re.sub(
            r"=([\w-]+):", lambda found: f"={self.hosts[found[1]]}:", text.replace("0.0.0.0", self.hosts[name])
        )
        return re.sub("^/opt/ebbway", str(DEPLOY), re.sub("^/(data|state)", rf"{self.folder}/\1", text))


def start_prometheus(containers):
    settings = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yml").read_text())
    settings["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    settings["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in settings["rule_files"]]
    for job in settings["scrape_configs"]:
        targets = [
            f"{containers.hosts[name]}:{dns['port']}" for dns in job.pop("dns_sd_configs") for name in dns["names"]
        ]
        job["static_configs"] = [{"targets": targets}]
    file, address = containers.folder / "prometheus.yml", f"{containers.hosts['prometheus']}:9090"
    file.write_text(yaml.safe_dump(settings))
    flags = [f"--config.file={file}", f"--storage.tsdb.path={containers.folder}/series"]
    containers.run("prometheus", [program("prometheus"), *flags, f"--web.listen-address={address}"])
    eventually(lambda: containers.all_alive() and http_get(f"http://{address}/-/ready")[0] == 200)

    def ask(path, **parameters):
        status, text = http_get(f"http://{address}/api/v1/{path}?{urlencode(parameters)}")
        assert status == 200, text
        return json.loads(text)["data"]

    return ask


def dashboard_queries():
    boards = [json.loads(path.read_text()) for path in sorted((DEPLOY / "grafana" / "dashboards").glob("*.json"))]
    targets = (target for board in boards for panel in board["panels"] for target in panel["targets"])
    return [target["expr"].replace("$__rate_interval", "5m") for target in targets]


def probes_to_come(containers):
    probes = read_probes(containers.folder / "data" / "probes.csv", UTC)
    probes.time_s[:] += time.time() - probes.time_s.min()
    probes.vehicles[:] = [f"sooner-{name}" for name in probes.vehicles]
    return probe_rounds(probes)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux answers on all of 127.0.0.0/8")
def test_the_compose_file_runs_and_feeds_every_dashboard_and_rule(kafka, tmp_path):
    with ExitStack() as cleanup:
        containers = Containers(tmp_path, kafka, cleanup)
        ask = start_prometheus(containers)
        assert containers.start("region").wait(START_S) == 0, containers.log("region")
        for name, service in COMPOSE["services"].items():
            if service["image"].startswith("ebbway") and name != "region":
                containers.start(name)

        def ready():
            return {each["metric"]["service"] for each in ask("query", query="ebbway_ready == 1")["result"]}

        eventually(lambda: containers.all_alive() and ready() == set(SERVICES), "every service", START_S)
        bus = cleanup.enter_context(closing(KafkaBus(ClientSettings(**kafka))))
        eventually(lambda: containers.all_alive() and sum(bus.end_offsets(PROBES).values()), "the feeder")
        rounds = probes_to_come(containers)
        channel = open_channel(f"{containers.hosts['td-routing']}:50051", tls=False, authority=None, token=None)
        routing = RoutingStub(cleanup.enter_context(channel))
        silent = dashboard_queries()

        def every_query_has_data():
            minute = [Message(batch.vehicle, batch.SerializeToString()) for batch in next(rounds, ())]
            bus.publish(PROBES, [*minute, Message("van", b"unusable")])
            routing.Route(route_request(ACROSS_COQUIMBO))
            routing.Route.future(route_request(ACROSS_COQUIMBO, method="unknown")).code()
            for query in list(silent):
                if any(each["value"][1] != "NaN" for each in ask("query", query=query)["result"]):
                    silent.remove(query)
            return containers.all_alive() and not silent

        eventually(every_query_has_data, silent, every_s=0.3)

        groups = yaml.safe_load((DEPLOY / "prometheus" / "alerts.yml").read_text())["groups"]
        loaded = {rule["name"]: rule["health"] for group in ask("rules")["groups"] for rule in group["rules"]}
        assert loaded == {rule["alert"]: "ok" for group in groups for rule in group["rules"]}
        used = set(re.findall(r"\bebbway_\w+", (DEPLOY / "prometheus" / "alerts.yml").read_text()))
        assert used <= set(ask("label/__name__/values"))
