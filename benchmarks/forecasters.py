"""Every forecaster on the Los-loop detectors, and one forecast round on 200,000 roads."""

import sys
import tempfile
import time
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.sparse import block_diag, csr_array

from benchmarks.data import DATA
from benchmarks.measure import duration_text, print_table
from ebbway import SpeedSeries, fit_forecaster
from ebbway.forecast.models.catalog import MODELS
from ebbway.forecast.models.storage import forecaster_bytes, read_forecaster
from ebbway.forecast.models.validation import scored
from ebbway.inputs.columns import kmh_per_unit

MPH = kmh_per_unit("mph")
START = datetime(2012, 3, 1)
TRAINING_STEPS = 1612
TEST_LENGTHS = range(1624, 2005)
ROADS = 200_000
LARGE_STEPS = 600


def los_loop() -> tuple[np.ndarray, np.ndarray]:
    speeds_mph = np.loadtxt(DATA / "traffic" / "los_speed.csv", delimiter=",", skiprows=1, dtype=np.float32)
    return speeds_mph * MPH, np.loadtxt(DATA / "traffic" / "los_adj.csv", delimiter=",")


def accuracy(names: list[str], seen: float) -> None:
    """Hide all but the share `seen` of the speeds, from the models and from the score."""
    speeds_kmh, adjacency = los_loop()
    series = SpeedSeries(np.where(np.random.default_rng(0).random(speeds_kmh.shape) < seen, speeds_kmh, np.nan), START)
    rows = []
    for name in names:
        start_s = time.process_time()
        model = fit_forecaster(name, series.part(0, TRAINING_STEPS), adjacency)
        fit_s = time.process_time() - start_s
        scores = scored(model, series, TEST_LENGTHS)
        errors = [f"{scores.rmse_kmh(at) / MPH:.2f} / {scores.mae_kmh(at) / MPH:.2f}" for at in (slice(3), 5, 11)]
        rows.append([f"`{name}`", *errors, f"{scores.coverage():.1%}".replace("nan%", ""), duration_text(fit_s)])
    header = ["model", "5-15 min", "30 min", "60 min", "within the band", "fit, CPU"]
    print_table(f"Los-loop with {seen:.0%} of its speeds: RMSE / MAE in mph", header, rows)


def large_network(first: int, stop: int) -> SpeedSeries:
    """Copies of Los-loop side by side, each speed with noise, and half of them missing."""
    speeds_kmh, rng = los_loop()[0][first:stop], np.random.default_rng(0)
    table = np.empty((stop - first, ROADS), np.float32)
    for row, speeds in zip(table, speeds_kmh, strict=True):
        row[:] = np.where(rng.random(ROADS) < 0.5, np.resize(speeds, ROADS) * rng.uniform(0.95, 1.05, ROADS), np.nan)
    return SpeedSeries(table, SpeedSeries(speeds_kmh, START).time_of(first))


def fit_large(path: Path) -> list[str]:
    adjacency = los_loop()[1]
    adjacency *= adjacency >= np.sort(adjacency, axis=1)[:, [-4]]  # about three neighbours, as roads have
    adjacency = block_diag([csr_array(adjacency)] * (ROADS // len(adjacency) + 1), "csr")[:ROADS, :ROADS]
    history, started = large_network(0, LARGE_STEPS), clocks()
    model = fit_forecaster("default", history, adjacency)
    assert not model.falls_back, "the fallback is cheaper, and not what this measures"
    path.write_bytes(forecaster_bytes(model))
    return [f"fit to {LARGE_STEPS} steps", *cost_since(started)]


def forecast_large(path: Path) -> list[str]:
    model = read_forecaster(path.read_bytes())
    series, started = large_network(LARGE_STEPS, LARGE_STEPS + 24), clocks()
    model.predict_band(series)
    return ["one round: 12 steps, with percentiles", *cost_since(started)]


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def cost_since(started: np.ndarray) -> list[str]:
    peak_kb = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return [*map(duration_text, clocks() - started), f"{peak_kb / 1024:,.0f} MB"]


def scale() -> None:
    with tempfile.TemporaryDirectory() as folder, get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        rows = [fresh.apply(job, [Path(folder) / "model.npz"]) for job in (fit_large, forecast_large)]
    print_table(f"`default` on {ROADS:,} roads", ["job", "time", "CPU", "peak memory of the process"], rows)


def main() -> None:
    if not DATA.is_dir():
        sys.exit(f"the benchmarks need the real data in {DATA}")
    accuracy(list(MODELS), 1.0)
    accuracy([name for name in MODELS if name != "random_forest"], 0.2)
    scale()


if __name__ == "__main__":
    main()
