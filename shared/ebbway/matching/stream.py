"""The streaming matcher: fixes of many vehicles in, traversals out.

Its state is a function of the fixes so far and their order. So a matcher restored from a checkpoint and given the
fixes since, in any batches, reports the same traversals with the same ids.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from ebbway.arrays import packed, unpacked
from ebbway.errors import InvalidInput
from ebbway.kernel import Int32Array
from ebbway.matching.lattice import NONE, room_for_lattice, streets_of
from ebbway.matching.records import FIX, TRAVERSAL, Records, fix_records
from ebbway.matching.timing import TRACK, WRITTEN, Output
from ebbway.matching.tracks import FORGET_S, HELD, IDLE_S, ROOM_FOR_ONE_DECISION, STREAM, Tracks, follow
from ebbway.routing.region import Region

CHECKPOINT = "matcher checkpoint"
CHECKPOINT_VERSION = 1
SWEEP_EVERY_S = 30.0
END_OF_TRACE = (np.nan, np.nan, np.nan, np.nan)  # as a fix: decide all that the vehicle's track holds


class FixCounts(NamedTuple):
    """What became of the fixes that have been decided."""

    matched: int
    unmatched: int  # off the map, wild, or alone
    late: int  # older than what was already decided
    redundant: int  # repeated, or too close to another to tell anything


class StreamMatcher:
    """One thread at a time may use it."""

    def __init__(self, region: Region, checkpoint: bytes = b"") -> None:
        self._fingerprint = region.fingerprint
        self._streets = streets_of(region)
        self._lattice = room_for_lattice(self._streets, HELD)
        self._output = Output(np.empty(4 * ROOM_FOR_ONE_DECISION, TRAVERSAL), np.zeros(5, np.int64))
        self._state = Tracks(np.zeros(1, STREAM), np.zeros(0, TRACK), np.zeros((0, HELD), FIX))
        if checkpoint:
            self._restore(checkpoint)
        self._slots = {vehicle: slot for slot, vehicle in enumerate(self._state.tracks["vehicle"].tolist())}
        self._free: list[int] = []
        self._swept_s = -np.inf

    @property
    def counts(self) -> FixCounts:
        return FixCounts(*self._output.counts[WRITTEN + 1 :].tolist())

    @property
    def vehicle_count(self) -> int:
        return len(self._slots)

    def feed(self, vehicles: Sequence[str], vehicle: Int32Array, fixes: Records) -> Records:
        """Take fixes in the order of their arrival, fix i from vehicles[vehicle[i]]; return what that decides."""
        slots = np.array([self._slot_of(name) for name in vehicles], np.int32)
        found = self._follow(slots[vehicle], fixes)
        elapsed_s = self._state.stream["elapsed_s"][0]
        if elapsed_s - self._swept_s >= SWEEP_EVERY_S:
            # The kernel does the same to a track when its next fix comes, so it does not matter when this runs.
            self._swept_s = elapsed_s
            idle_s = elapsed_s - self._state.tracks["heard_s"]
            found += self._decide_all(idle_s > IDLE_S)
            self._forget(idle_s > FORGET_S)
        return np.concatenate([np.empty(0, TRAVERSAL), *found])

    def flush(self) -> Records:
        """Decide every held fix now. The traces can still go on."""
        return np.concatenate([np.empty(0, TRAVERSAL), *self._decide_all(np.True_)])

    def checkpoint(self) -> bytes:
        slots = np.fromiter(self._slots.values(), np.int64, len(self._slots))
        tracks = self._state.tracks[slots]
        row, column = np.nonzero(np.arange(HELD) < tracks["held"][:, None])
        arrays = {"stream": self._state.stream, "tracks": tracks, "fixes": self._state.fixes[slots[row], column]}
        return packed(CHECKPOINT, CHECKPOINT_VERSION, {**arrays, "region": np.array(self._fingerprint)})

    def _restore(self, checkpoint: bytes) -> None:
        arrays = unpacked(CHECKPOINT, CHECKPOINT_VERSION, checkpoint)
        tracks = arrays["tracks"]
        if tracks.dtype != TRACK or not ((tracks["held"] >= 0) & (tracks["held"] < HELD)).all():
            raise InvalidInput(f"the {CHECKPOINT} is damaged")
        if str(arrays["region"]) != self._fingerprint:  # the fixes are good for any map, the roads' numbers are not
            tracks["anchor_road"] = tracks["open_road"] = NONE
        fixes = np.zeros((len(tracks), HELD), FIX)
        fixes[np.arange(HELD) < tracks["held"][:, None]] = arrays["fixes"]
        self._state = Tracks(arrays["stream"], tracks, fixes)

    def _follow(self, slots: Int32Array, fixes: Records) -> list[Records]:
        found, fixes = [], np.require(fixes, FIX, ["C", "W"])
        while len(slots):
            taken = follow(self._streets, self._lattice, self._state, slots, fixes, self._output)
            found.append(self._output.traversals[: self._output.counts[WRITTEN]].copy())
            self._output.counts[WRITTEN] = 0
            slots, fixes = slots[taken:], fixes[taken:]
        return found

    def _decide_all(self, chosen: Records | np.bool_) -> list[Records]:
        slots = np.flatnonzero(chosen & (self._state.tracks["flushed"] == 0)).astype(np.int32)
        return self._follow(slots, np.full(len(slots), np.array(END_OF_TRACE, FIX)))

    def _forget(self, chosen: Records) -> None:
        tracks = self._state.tracks
        slots = np.flatnonzero(chosen & (tracks["vehicle"] != 0))
        for vehicle in tracks["vehicle"][slots].tolist():
            self._free.append(self._slots.pop(vehicle))
        tracks["vehicle"][slots] = 0

    def _slot_of(self, name: str) -> int:
        vehicle = int.from_bytes(blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest()) or 1
        if vehicle not in self._slots:
            if not self._free:
                self._grow()
            slot = self._slots[vehicle] = self._free.pop()
            self._state.tracks["vehicle"][slot] = vehicle
        return self._slots[vehicle]

    def _grow(self) -> None:
        """A free track looks long forgotten, so its first fix starts it afresh."""
        stream, tracks, fixes = self._state
        more = np.zeros(len(tracks) // 2 + 256, TRACK)
        more["heard_s"], more["flushed"] = -np.inf, 1
        self._free.extend(range(len(tracks) + len(more) - 1, len(tracks) - 1, -1))
        self._state = Tracks(stream, np.r_[tracks, more], np.vstack([fixes, np.zeros((len(more), HELD), FIX)]))


def warm_up(region: Region) -> None:
    """Compile or load the matcher's kernels."""
    no_time = np.full(1, np.nan)
    StreamMatcher(region).feed(["none"], np.zeros(1, np.int32), fix_records(no_time, no_time, no_time))
