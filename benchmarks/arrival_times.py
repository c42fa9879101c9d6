"""The durations of held-out Porto taxi trips, predicted before and after learning, beside OSRM."""

import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.data import region_folder
from benchmarks.measure import duration_text, print_table
from benchmarks.peers import osrm
from benchmarks.taxis import read_taxis
from ebbway import EbbwayError, Router
from ebbway.inputs.probes import Probes
from ebbway.learning.files import add_probes
from ebbway.learning.history import History
from ebbway.learning.typical import with_learning
from ebbway.matching.records import Records
from ebbway.matching.traces import TraceMatcher
from ebbway.routing.region import Region


def learned_from(region: Region, probes: Probes) -> Region:
    with TemporaryDirectory() as state:
        history = History(Path(state))
        add_probes(region, history, probes)
        return with_learning(region, history)


def ends_of(trace: Records) -> list[tuple[float, float]]:
    return trace[["lon", "lat"]][[0, -1]].tolist()


def actual_s(traces: list[Records]) -> np.ndarray:
    return np.array([np.ptp(trace["time_s"]) for trace in traces])


def from_ends_s(region: Region, traces: list[Records]) -> np.ndarray:
    router, durations_s = Router(region), np.full(len(traces), np.nan)
    for number, trace in enumerate(traces):
        try:
            depart = datetime.fromtimestamp(trace["time_s"][0], UTC)
            durations_s[number] = router.route(*ends_of(trace), depart=depart).duration_s
        except EbbwayError:
            continue
    return durations_s


def along_path_s(region: Region, traces: list[Records]) -> np.ndarray:
    """NaN unless one matching runs from the trip's first fix to its last."""
    router, matcher, durations_s = Router(region), TraceMatcher(region), np.full(len(traces), np.nan)
    for number, trace in enumerate(traces):
        found = matcher.match(trace)
        if found.matching[0] == found.matching[-1] == 0:
            depart = datetime.fromtimestamp(trace["time_s"][0], UTC)
            durations_s[number] = router.drive(found.matchings[0].nodes.tolist(), depart=depart).duration_s
    return durations_s


def osrm_s(traces: list[Records]) -> np.ndarray:
    with osrm.bindings("porto") as peer:
        found = peer.call("routes", trips=[ends_of(trace) for trace in traces])
    return np.array([routes[0]["duration_s"] if routes else np.nan for routes in found])


def scaled_by_hour_s(training: list[Records], tested: list[Records], tested_s: np.ndarray) -> np.ndarray:
    """Each hour's factor is the one with the least percentage error on that hour's training trips."""
    ratios = actual_s(training) / osrm_s(training)
    hours, tested_hours = (np.array([trace["time_s"][0] // 3600 for trace in each]) for each in (training, tested))
    factors = np.empty(len(tested))
    for hour in np.unique(tested_hours):
        known = ratios[np.isfinite(ratios) & ((hours == hour) | (np.count_nonzero(hours == hour) < 5))]
        factors[tested_hours == hour] = np.quantile(known, 0.5, weights=1 / known, method="inverted_cdf")
    return tested_s * factors


def main() -> None:
    region = Region.open(region_folder("porto"))
    taxis = read_taxis(region)
    training, tested = taxis.direct(~taxis.held_out), taxis.direct(taxis.held_out)
    start = time.perf_counter()
    learned = learned_from(region, taxis.of(~taxis.held_out))
    learning_s = time.perf_counter() - start

    peer_s = osrm_s(tested)
    predictions = {
        "OSRM": peer_s,
        "OSRM, scaled by a factor per hour": scaled_by_hour_s(training, tested, peer_s),
        "Ebbway, free flow": from_ends_s(region, tested),
        "Ebbway, learned": from_ends_s(learned, tested),
    }
    routable = np.isfinite(list(predictions.values())).all(axis=0)
    predictions["Ebbway, learned, with the path known"] = along_path_s(learned, tested)
    rows = []
    for name, predicted_s in predictions.items():
        errors = 100 * (predicted_s / actual_s(tested) - 1)[routable & np.isfinite(predicted_s)]
        spread = 1.96 * np.abs(errors).std() / np.sqrt(len(errors))
        mean, median = f"{np.abs(errors).mean():.1f}% ± {spread:.1f}", f"{np.median(np.abs(errors)):.1f}%"
        rows.append([name, len(errors), mean, median, f"{errors.mean():+.1f}%"])
    title = (
        f"Durations of held-out direct trips ({(~taxis.held_out).sum()} trips learned in {duration_text(learning_s)})"
    )
    print_table(title, ["", "trips", "mean absolute error", "median", "bias"], rows)


if __name__ == "__main__":
    main()
