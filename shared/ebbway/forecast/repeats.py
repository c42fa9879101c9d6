"""Dropping traversals that were delivered twice."""

import numpy as np

from ebbway.matching.records import Records

GENERATION = 400_000


class RecentIds:
    """Remembers between one and two generations of ids. A replay follows its original far more closely than that."""

    def __init__(self, newer: Records | None = None, older: Records | None = None) -> None:
        self.newer = np.empty(0, np.uint64) if newer is None else newer  # both sorted
        self.older = np.empty(0, np.uint64) if older is None else older

    def unseen(self, traversals: Records) -> Records:
        """Return the traversals whose ids are new, once each, and remember them."""
        ids, rows = np.unique(traversals["id"], return_index=True)
        for known in (self.older, self.newer):
            if len(known):
                new = known[np.searchsorted(known, ids).clip(max=len(known) - 1)] != ids
                ids, rows = ids[new], rows[new]
        self.newer = np.insert(self.newer, np.searchsorted(self.newer, ids), ids)
        if len(self.newer) >= GENERATION:
            self.older, self.newer = self.newer, np.empty(0, np.uint64)
        return traversals[np.sort(rows)]
