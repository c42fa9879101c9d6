"""Simulated speeds on a line of roads: rush hours on working days, and jams that travel upstream."""

from datetime import datetime

import numpy as np
from scipy.signal import lfilter
from scipy.sparse import eye_array

from ebbway import SpeedSeries

MONDAY = datetime(2026, 1, 5)


def line_of(roads):
    """Each road leads into the next."""
    return eye_array(roads, k=1, format="csr")


def simulated(days, roads=8, *, step_s=300, seen=1.0, noise=0.03, seed=0, start=MONDAY):
    """A road meets each disturbance one step after the next road did. `seen` is the share of cells with data."""
    rng, steps = np.random.default_rng(seed), round(days * 86_400 / step_s)
    hour = SpeedSeries(np.ones((steps, 1)), start, step_s).clock_s(0, steps) / 3600
    rush = (np.exp(-((hour % 24 - 8) ** 2) / 2) + np.exp(-((hour % 24 - 17.5) ** 2) / 3)) * (hour % 168 < 120)
    kept = 0.93 ** (step_s / 300)
    wave = lfilter([0.2 * np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=steps + roads))
    disturbance = np.lib.stride_tricks.sliding_window_view(wave, roads)[:steps]
    speeds = rng.uniform(40, 100, roads) * (1 - np.outer(rush, rng.uniform(0.2, 0.5, roads)))
    speeds *= np.exp(disturbance + rng.normal(0, noise, speeds.shape))
    return SpeedSeries(np.where(rng.random(speeds.shape) < seen, speeds, np.nan), start, step_s)
