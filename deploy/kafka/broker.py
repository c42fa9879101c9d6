"""A real single-node Kafka in KRaft mode on loopback, for `make kafka`, the tests and the benchmarks.

It needs Java 17 and, the first time, Maven, which copies the jars of pom.xml into the user's cache.
"""

import argparse
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

POM = Path(__file__).with_name("pom.xml")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ebbway"
CLUSTER_ID = "ZWJid2F5LWxvY2FsLWthZg"

_LOGGING = """\
rootLogger.level = WARN
rootLogger.appenderRef.console.ref = console
appender.console.type = Console
appender.console.name = console
appender.console.target = SYSTEM_ERR
"""


def missing_tool() -> str | None:
    """Return the name of a program that is needed and not installed."""
    needed = ["java"] if _jar_folder().is_dir() else ["java", "mvn"]
    return next((tool for tool in needed if not shutil.which(tool)), None)


def jars() -> Path:
    folder = _jar_folder()
    if not folder.is_dir():
        print(f"Fetching Kafka into {folder} ...", file=sys.stderr)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            fetched = Path(scratch) / "jars"
            goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", f"-DoutputDirectory={fetched}"]
            subprocess.run(["mvn", "--batch-mode", "--quiet", "--file", str(POM), *goal], check=True)
            (fetched / "log4j2.properties").write_text(_LOGGING)
            if not folder.is_dir():
                fetched.rename(folder)
    return folder


def java(main_class: str, *arguments: str) -> list[str]:
    """Return the command that runs one of Kafka's programs, tuned to start fast and stay small."""
    tuning = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
    return ["java", *tuning, "-cp", os.pathsep.join([str(jars()), str(jars() / "*")]), main_class, *arguments]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Broker:
    def __init__(self, folder: Path, port: int = 0, listeners: str = "", options: Mapping[str, object] = {}) -> None:
        """`listeners` adds to the plain one, as in "SSL://127.0.0.1:9093"."""
        self.folder, self.port = folder.resolve(), port or free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.log = self.folder / "broker.log"
        self.process: subprocess.Popen[bytes] | None = None
        controller = f"127.0.0.1:{free_port()}"
        clients = ",".join(filter(None, [f"PLAINTEXT://{self.address}", listeners]))
        self._options = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"{clients},CONTROLLER://{controller}",
            "advertised.listeners": clients,
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL",
            "log.dirs": (self.folder / "data").as_posix(),
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            "broker.heartbeat.interval.ms": 500,
            "log.cleaner.dedupe.buffer.size": 16 << 20,
            **options,
        }

    def start(self, timeout_s: float = 180.0) -> None:
        """Start, or start again on the same data. Return once it takes connections."""
        self.folder.mkdir(parents=True, exist_ok=True)
        settings = self.folder / "server.properties"
        settings.write_text("".join(f"{name}={value}\n" for name, value in self._options.items()))
        with self.log.open("ab") as log:
            if not (self.folder / "data" / "meta.properties").exists():
                formatting = java("kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", str(settings))
                subprocess.run(formatting, stdout=log, stderr=log, check=True)
            self.process = subprocess.Popen(java("kafka.Kafka", str(settings)), stdout=log, stderr=log)
        deadline_s = time.monotonic() + timeout_s
        while not _listening(self.port):
            if self.process.poll() is not None or time.monotonic() > deadline_s:
                self.kill()
                raise RuntimeError(f"Kafka did not start. The end of {self.log}:\n{self.log.read_text()[-2000:]}")
            time.sleep(0.1)

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()


def _jar_folder() -> Path:
    return CACHE / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--data", type=Path, default=Path(".cache/kafka"), help="where the log is kept")
    parser.add_argument("--fetch", action="store_true", help="only fetch the jars")
    flags = parser.parse_args()
    if tool := missing_tool():
        sys.exit(f"Kafka needs Java 17 or later, and Maven to fetch it: {tool} is not on the path")
    if flags.fetch:
        jars()
        return
    if _listening(flags.port):
        sys.exit(f"port {flags.port} is in use: choose another with --port")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    broker = Broker(flags.data, flags.port)
    try:
        broker.start()
        print(f"Kafka is on {broker.address}, until Ctrl-C. Next: ebbway serve REGION --kafka {broker.address}")
        sys.stdout.flush()
        if broker.process and broker.process.wait():
            sys.exit(f"Kafka has stopped: see {broker.log}")
    except KeyboardInterrupt:
        if broker.process:
            broker.process.terminate()
            broker.process.wait()


if __name__ == "__main__":
    main()
