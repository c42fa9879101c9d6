"""Building the oracle: one ball over all gates per landmark, way and slice, thinned out to profiles."""

from itertools import product
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ebbway.delay.clock import WEEK_CLOCK
from ebbway.delay.week import period_of
from ebbway.errors import InvalidInput, LimitExceeded
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import ORACLE_LANDMARKS
from ebbway.kernel import Int32Array, UInt16Array
from ebbway.network.ragged import firsts
from ebbway.oracle.files import write_tables
from ebbway.oracle.placing import at_start_of, just_inside, place_landmarks
from ebbway.oracle.tables import FROM_LANDMARK, TO_LANDMARK, Tables, thin_out
from ebbway.overlay.ball import LEAVES, NOWHERE, Ball, grow_ball, labelled_s
from ebbway.overlay.cliques import LONGEST, SLICE_S
from ebbway.overlay.latest import latest_departure
from ebbway.parallel import core_count, in_parallel
from ebbway.progress import Progress, silent
from ebbway.routing.arrive_by import backward
from ebbway.routing.region import Region
from ebbway.routing.router import Router
from ebbway.routing.wishes import is_between
from ebbway.search.ends import Trip

USUAL_LANDMARKS, USUAL_EPSILON = 128, 0.01
MOST_BYTES = 2_000_000_000


class _Profiles(NamedTuple):
    """Of one landmark and way."""

    unit_s: float
    counts: Int32Array  # per gate
    points: UInt16Array


class OraclePlan:
    """The landmarks of an oracle, and what building it will take, as judged by the first of them."""

    def __init__(
        self, region: Region, landmarks: int = USUAL_LANDMARKS, epsilon: float = USUAL_EPSILON, seed: int = 0
    ) -> None:
        if not is_between(landmarks, 1, np.inf):
            raise InvalidInput(f"{shown(landmarks)} is not a number of landmarks: give 1 or more")
        ORACLE_LANDMARKS.check(landmarks, "the oracle")
        if not is_between(epsilon, 0, 1):
            raise InvalidInput(f"{shown(epsilon)} is not an epsilon: give 0 to 1, such as 0.01 for 1%")
        self._router, self._epsilon = Router(region), float(epsilon)
        self._slices = max(1, round(period_of(region.week) / SLICE_S))
        with self._router.query() as query:
            self.landmarks = place_landmarks(query, int(landmarks), abs(seed))
        count = len(self.landmarks)
        self._first = self._of_landmarks(range(min(count, 1)))
        self.size_bytes = count * sum(each.counts.nbytes + each.points.nbytes for each in self._first)

    def build(self, progress: Progress = silent) -> Tables:
        if self.size_bytes > MOST_BYTES:
            raise LimitExceeded(
                f"the oracle would take {self.size_bytes / 1e9:.1f} GB, over the limit of {MOST_BYTES / 1e9:g} GB: "
                "choose fewer landmarks or a larger epsilon"
            )
        profiles, count = list(self._first), len(self.landmarks)
        for start in range(1, count, core_count()):
            progress("Computing profiles", start / count)
            profiles += self._of_landmarks(range(start, min(start + core_count(), count)))
        progress("Computing profiles", 1.0)
        return Tables(
            self.landmarks,
            np.array([each.unit_s for each in profiles]).reshape(count, 2),
            firsts(np.concatenate([np.empty(0, np.int32), *(each.counts for each in profiles)])).astype(np.uint32),
            np.concatenate([np.empty((0, 2), np.uint16), *(each.points for each in profiles)]),
        )

    def write(self, region_folder: str | PathLike[str], progress: Progress = silent) -> int:
        """Build the oracle into its region's folder, and return its size in bytes."""
        tables = self.build(progress)
        write_tables(Path(region_folder), self._router.region, tables, self._epsilon)
        return sum(array.nbytes for array in tables)

    def _of_landmarks(self, numbers: range) -> list[_Profiles]:
        return in_parallel(
            lambda task: self._profiles(*task), product(self.landmarks[numbers].tolist(), (FROM_LANDMARK, TO_LANDMARK))
        )

    def _profiles(self, road: int, way: int) -> _Profiles:
        metric, region = self._router.metric, self._router.region
        gates = region.interiors.entry_road if way == FROM_LANDMARK else region.overlay.exit_road
        gates = gates[: np.count_nonzero(region.overlay.cut_level)]
        samples_s = np.empty((self._slices, len(gates)), np.float32)
        with self._router.query() as query:
            graph = metric.graph(0.0, query.limits._replace(apply=False), landmarks=False)
            graph = graph._replace(traffic=graph.traffic._replace(clock=WEEK_CLOCK))
            work, scratch = query.scratch.work, query.scratch.overlay
            ball = Ball(scratch.opened, LEAVES)
            for number, time_s in enumerate((np.arange(self._slices) * SLICE_S).tolist()):
                if way == FROM_LANDMARK:
                    grow_ball(
                        graph,
                        region.overlay,
                        metric.cliques,
                        Trip(at_start_of(query, road), NOWHERE, time_s),
                        work,
                        ball,
                    )
                else:
                    latest_departure(
                        graph,
                        backward(metric),
                        Trip(NOWHERE, just_inside(query, road), time_s),
                        work,
                        scratch,
                        ball,
                        False,
                    )
                samples_s[number] = labelled_s(work, gates) - (time_s if way == FROM_LANDMARK else -time_s)
        samples_s[:, gates == road] = 0
        unit_s = (
            max(float(samples_s.max(initial=0.0, where=samples_s < np.inf)), 1.0) * (1 + self._epsilon) / (LONGEST - 1)
        )
        counts, points = np.empty(len(gates), np.int32), np.empty((len(gates) * (self._slices + 1), 2), np.uint16)
        total = thin_out(np.ascontiguousarray(samples_s.T) / np.float32(unit_s), self._epsilon, counts, points)
        return _Profiles(unit_s, counts, points[:total].copy())
