"""OSRM with its car profile: building a dataset, asking it from Python, and its HTTP server on loopback."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from benchmarks.data import CACHE, map_file
from benchmarks.measure import Cost, command_cost
from benchmarks.peers.environment import Worker, peer_package, worker

_STEPS = {"MLD": ("partition", "customize"), "CH": ("contract",)}


def program(name: str) -> Path:
    return peer_package("osrm") / "bin" / f"osrm-{name}"


def build(source: Path, folder: Path, algorithm: str = "MLD") -> Cost:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    shutil.copyfile(source, folder / "map.osm.pbf")
    profile = peer_package("osrm") / "share" / "profiles" / "car.lua"
    costs = [command_cost(program("extract"), "-p", profile, folder / "map.osm.pbf")]
    costs += [command_cost(program(step), folder / "map.osrm") for step in _STEPS[algorithm]]
    (folder / "built").touch()
    return Cost(sum(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs))


def dataset_folder(name: str, algorithm: str = "MLD") -> Path:
    return CACHE / "osrm" / f"{map_file(name).name.split('.')[0]}-{algorithm}"


def dataset(name: str, algorithm: str = "MLD") -> Path:
    """The dataset of one of the benchmarks' maps, built if it is not there."""
    folder = dataset_folder(name, algorithm)
    if not (folder / "built").exists():
        build(map_file(name), folder, algorithm)
    return folder / "map.osrm"


def customize_seconds(name: str, speeds: Path) -> float:
    """How long OSRM takes to apply live speeds. It rewrites its dataset, so this works on a copy."""
    copy = CACHE / "osrm" / "customized"
    shutil.copytree(dataset(name).parent, copy, dirs_exist_ok=True)
    try:
        return command_cost(program("customize"), copy / "map.osrm", "--segment-speed-file", speeds).seconds
    finally:
        shutil.rmtree(copy)


def bindings(name: str, algorithm: str = "MLD") -> AbstractContextManager[Worker]:
    return worker("osrm_worker.py", dataset(name, algorithm), algorithm)


@contextmanager
def server(name: str, algorithm: str = "MLD") -> Iterator[int]:
    """Yield the port of osrm-routed on 127.0.0.1."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--algorithm", algorithm, "--ip", "127.0.0.1", "--port", str(port), "--max-table-size", "2000"]
    process = subprocess.Popen([program("routed"), *options, dataset(name, algorithm)], stdout=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 60
        while not _listens(port):
            if process.poll() is not None or time.monotonic() > deadline:
                sys.exit("osrm-routed did not start")
            time.sleep(0.1)
        yield port
    finally:
        process.kill()
        process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
