"""Probes through Kafka to routes, on Porto: the broker, both services and the load all share this machine.

The load is Porto's real taxi traces, driven end to end by as many vehicles as the rate needs, each from its own
starting point. Every fix is a message of its own, dated now.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import DATA, region_folder
from benchmarks.measure import cpu_seconds, duration_text, print_table, resident_mb
from deploy.kafka.broker import Broker
from ebbway.inputs.probes import read_probes
from ebbway.v1.events_pb2 import ProbeBatch
from ebbway.v1.routing_pb2 import LiftSpeedsRequest
from ebbway_services.runtime.bus.interface import Batch, Message
from ebbway_services.runtime.bus.kafka import KafkaBus
from ebbway_services.runtime.bus.topics import DELAYS, PROBES
from ebbway_services.runtime.settings import ClientSettings
from ebbway_services.runtime.wire import timestamp
from tests.services.trips import ACROSS_PORTO, middle_pair, pairs_of, route, speeds_request
from tests.system.processes import Served

FIX_EVERY_S = 15
TICKS_PER_SECOND = 5
CLOSURE_EVERY_S = 2.0
REPORTS = 6


class Sample(NamedTuple):
    at_s: float
    sent: int
    unread: int
    prediction_mb: float
    routing_mb: float


def send_probes(address: str, rate: int, seconds: float) -> None:
    probes = read_probes(DATA / "gps" / "porto-taxi.csv", UTC)
    places = np.c_[probes.lon, probes.lat][np.lexsort((probes.time_s, probes.vehicle))]
    vehicles, per_tick = rate * FIX_EVERY_S, rate // TICKS_PER_SECOND
    starts = np.random.default_rng(0).integers(len(places), size=vehicles)
    with closing(KafkaBus(ClientSettings(kafka=address))) as bus:
        began_s = time.time()
        for tick in range(round(seconds * TICKS_PER_SECOND)):
            due_s = began_s + tick / TICKS_PER_SECOND
            time.sleep(max(0.0, due_s - time.time()))
            lap, vehicle = np.divmod(np.arange(tick * per_tick, (tick + 1) * per_tick), vehicles)
            messages, now = [], timestamp(due_s)
            for number, (lon, lat) in zip(vehicle, places[(starts[vehicle] + lap) % len(places)].tolist(), strict=True):
                batch = ProbeBatch(vehicle=f"taxi-{number}")
                batch.fixes.add(time=now, lon=lon, lat=lat)
                messages.append(Message(batch.vehicle, batch.SerializeToString()))
            bus.publish(PROBES, messages)


def closure_timer(routing: Any) -> Callable[[], float]:
    """Return a function that times a closure, from the operator's call until a route avoids it."""

    def timed() -> float:
        closed, began_s = middle_pair(route(routing, ACROSS_PORTO)), time.perf_counter()
        call = routing.SetSpeeds.future(speeds_request([closed], 0, id="benchmark"))
        while closed in pairs_of(route(routing, ACROSS_PORTO)) and not (call.done() and call.exception()):
            time.sleep(0.01)
        shown_s = time.perf_counter() - began_s
        call.result()
        return shown_s

    return timed


class Run:
    def __init__(self, bus: KafkaBus, prediction: Served, router: Served) -> None:
        self._bus, self._prediction, self._router = bus, prediction, router
        self.samples: list[Sample] = []
        self.closures_s: list[float] = []
        self.forecasts_s: list[float] = []

    def watch(self, going_on: Callable[[], bool]) -> None:
        """SetSpeeds returns once routes see all that came before it on the bus, which also times the forecasts."""
        time_closure, began_s = closure_timer(self._router.routing), time.monotonic()
        due_s = began_s
        with closing(self._bus.subscribe(DELAYS)) as delays:
            while going_on():
                records = [r for event in delays.poll(0.05) if isinstance(event, Batch) for r in event.records]
                published_s = [record.published_s for record in records if record.key != "operator/benchmark"]
                is_due = time.monotonic() >= due_s
                if published_s or is_due:
                    closure_s = time_closure()
                    self.forecasts_s += [time.time() - each for each in published_s]
                    self._router.routing.LiftSpeeds(LiftSpeedsRequest(id="benchmark"))
                    if is_due:
                        self.closures_s.append(closure_s)
                        self._sample(time.monotonic() - began_s)
                        due_s = time.monotonic() + CLOSURE_EVERY_S

    def _sample(self, at_s: float) -> None:
        read = self._prediction.metric("ebbway_consumed_total", topic=PROBES.name)
        sent = sum(self._bus.end_offsets(PROBES).values())
        memory_mb = (resident_mb(each.process.pid) for each in (self._prediction, self._router))
        self.samples.append(Sample(at_s, sent, sent - round(read), *memory_mb))


def report(run: Run, cpu_s: dict[str, float]) -> None:
    rows, before = [], run.samples[0]
    for part in np.array_split(np.array(run.samples[1:]), REPORTS):
        last, median = Sample(*part[-1]), Sample(*np.median(part, axis=0))
        rate = (last.sent - before.sent) / (last.at_s - before.at_s)
        rows.append([f"{each:,.0f}" for each in (last.at_s, rate, *median[2:])])
        before = last
    header = ("until second", "fixes a second", "lag, fixes", "traffic-prediction, MB", "td-routing, MB")
    print_table("Sustained load on Porto, through Kafka (medians)", header, rows)
    print("\nCores in use:", ", ".join(f"{name} {used / before.at_s:.2f}" for name, used in cpu_s.items()))
    timings = {"an operator's closure": run.closures_s, "a published forecast, at most": run.forecasts_s}
    rows = [
        [name, len(each), *map(duration_text, np.percentile(each, (50, 95, 100)))] for name, each in timings.items()
    ]
    print_table("Until routes see it, under that load", ("update", "count", "median", "p95", "worst"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=5000, help="fixes a second")
    parser.add_argument("--seconds", type=float, default=300)
    flags = parser.parse_args()
    region = region_folder("porto")
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        broker = Broker(scratch / "kafka")
        cleanup.callback(broker.kill)
        broker.start()
        parts: dict[str, Any] = {}
        for name in ("traffic-prediction", "td-routing"):
            parts[name] = Served(scratch / name, region, name, kafka=broker.address)
            cleanup.callback(parts[name].kill)
        bus = cleanup.enter_context(closing(KafkaBus(ClientSettings(kafka=broker.address))))
        run = Run(bus, *(each.ready() for each in parts.values()))
        pids = {name: each.process.pid for name, each in (parts | {"Kafka": broker}).items()}
        before_s = {name: cpu_seconds(pid) for name, pid in pids.items()}

        spawning = multiprocessing.get_context("spawn")
        load = spawning.Process(target=send_probes, args=(broker.address, flags.rate, flags.seconds))
        load.start()
        cleanup.callback(load.kill)
        run.watch(load.is_alive)
        report(run, {name: cpu_seconds(pid) - before_s[name] for name, pid in pids.items()})
        fixes = parts["traffic-prediction"].metric
        print(f"\n{fixes('ebbway_fixes_total', outcome='matched') / fixes('ebbway_fixes_total'):.1%} were matched.")


if __name__ == "__main__":
    main()
