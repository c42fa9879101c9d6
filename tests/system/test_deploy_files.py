"""The files in deploy/ and docker-compose.yml are valid, and leave no service out."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from ebbway_services.runtime.catalog import SERVICES, service_class
from ebbway_services.runtime.settings import Settings
from tests.system.processes import program

ROOT = Path(__file__).resolve().parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


@pytest.fixture(scope="module")
def manifests():
    render = ["kubectl", "kustomize"] if shutil.which("kubectl") else [program("kustomize"), "build"]
    rendered = subprocess.check_output([*render, DEPLOY / "kubernetes"])
    return {(each["kind"], each["metadata"]["name"]): each for each in yaml.safe_load_all(rendered)}


def settings_from(variables):
    return Settings(
        region="region", **{name.removeprefix("EBBWAY_").lower(): value for name, value in variables.items()}
    )


def test_the_compose_file_is_valid_and_publishes_on_loopback_only():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    subprocess.run(check, cwd=ROOT, check=True)
    ports = [port for service in COMPOSE["services"].values() for port in service.get("ports", ())]
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert len({port.split(":")[1] for port in ports}) == len(ports)


def test_the_image_runs_as_a_user_and_copies_only_what_it_is_sent():
    dockerfile, sent = (DEPLOY / "Dockerfile").read_text(), (ROOT / ".dockerignore").read_text().split()
    assert re.findall(r"^USER (.*)", dockerfile, re.MULTILINE) == ["10001"]
    for line in re.findall(r"^COPY (?!--from)(.*)", dockerfile, re.MULTILINE):
        assert all((ROOT / source).exists() and f"!{source}" in sent for source in line.split()[:-1])


def test_the_manifests_follow_kubernetes_schemas(manifests):
    for manifest in manifests.values():
        assert kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_prometheus_accepts_its_settings_and_its_alerts_fire_when_they_should():
    subprocess.run([program("promtool"), "check", "config", DEPLOY / "prometheus" / "prometheus.yml"], check=True)
    subprocess.run([program("promtool"), "test", "rules", Path(__file__).with_name("alert_cases.yml")], check=True)


@pytest.mark.parametrize("name", SERVICES)
def test_compose_runs_and_scrapes_the_service(name):
    service = COMPOSE["services"][name]
    assert service["command"] == ["ebbway", "serve", "/data/region", name]
    scraped = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yml").read_text())
    assert name in scraped["scrape_configs"][0]["dns_sd_configs"][0]["names"]
    if service_class(name).descriptor:
        assert f"{name}={name}:50051" in service["environment"]["EBBWAY_PEERS"].split()


@pytest.mark.parametrize("name", SERVICES)
def test_kubernetes_runs_probes_and_scales_the_service(manifests, name):
    workload = manifests.get(("Deployment", name)) or manifests["StatefulSet", name]
    pod = workload["spec"]["template"]
    (container,) = pod["spec"]["containers"]
    assert container["command"] == ["ebbway", "serve", "/data/region", name]
    assert container["readinessProbe"] and container["livenessProbe"] and container["resources"]["requests"]["cpu"]
    claims = [claim["metadata"] for claim in workload["spec"].get("volumeClaimTemplates", ())]
    volumes = {volume["name"] for volume in [*pod["spec"]["volumes"], *claims]}
    assert {mount["name"] for mount in container["volumeMounts"]} == volumes
    assert manifests["Service", name]["spec"]["selector"] == pod["metadata"]["labels"]
    target = manifests["HorizontalPodAutoscaler", name]["spec"]["scaleTargetRef"]
    assert (target["kind"], target["name"]) == (workload["kind"], name)
    if service_class(name).descriptor:
        assert settings_from(manifests["ConfigMap", "ebbway"]["data"]).peers[name] == f"{name}:50051"


def test_the_operations_page_names_every_setting_and_service():
    page = (ROOT / "docs" / "operations.md").read_text()
    flags = [f"`--{name.replace('_', '-')}`" for name in Settings.model_fields.keys() - {"region", "services"}]
    assert [word for word in (*flags, *SERVICES) if word not in page] == []
