"""Compiling the demo's kernels on two cores. A process compiles one at a time, but all share the cache."""

import subprocess
import sys
from pathlib import Path

from ebbway.matching.stream import warm_up
from ebbway.routing.region import Region
from ebbway.routing.router import Router


def compile_side_by_side(region: Path) -> None:
    """If the other process fails, the service compiles what it needs by itself."""
    with subprocess.Popen([sys.executable, "-m", __name__, region], stderr=subprocess.DEVNULL) as matching:
        try:
            Router.open(region).warm_up()
        except BaseException:
            matching.kill()
            raise


if __name__ == "__main__":
    warm_up(Region.open(sys.argv[1]))
