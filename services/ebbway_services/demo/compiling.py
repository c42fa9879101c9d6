"""Compiling the demo's kernels on two cores. A process compiles one at a time, but all share the cache."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ebbway.matching.stream import warm_up
from ebbway.routing.region import Region


@contextmanager
def matcher_compiling(region: Path) -> Iterator[None]:
    """If the other process fails, the service compiles what it needs by itself."""
    with subprocess.Popen([sys.executable, "-m", __name__, region], stderr=subprocess.DEVNULL) as matching:
        try:
            yield
        except BaseException:
            matching.kill()
            raise


if __name__ == "__main__":
    warm_up(Region.open(sys.argv[1]))
