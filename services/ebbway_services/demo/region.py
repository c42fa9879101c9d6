"""The demo's region: the shipped map with a simulated rush hour, built once and kept in the user's cache."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from ebbway.errors import InvalidInput
from ebbway.progress import Progress
from ebbway.routing.build import region_from_map
from ebbway.routing.region import Region
from ebbway.simulation import rush_hour

MAP_FILE = Path(__file__).with_name("coquimbo.osm.pbf")


def cache_folder() -> Path:
    if os.environ.get("XDG_CACHE_HOME"):
        return Path(os.environ["XDG_CACHE_HOME"]) / "ebbway"
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "ebbway"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "ebbway"


def demo_region(scratch: Path, progress: Progress) -> Path:
    """Return the region's folder, which is in `scratch` where the cache cannot be written."""
    inputs = hashlib.sha256(MAP_FILE.read_bytes() + Path(rush_hour.__file__).read_bytes())
    folder = cache_folder() / f"coquimbo-{inputs.hexdigest()[:12]}"
    with suppress(InvalidInput, OSError):  # missing, damaged, or of another version
        Region.open(folder)
        return folder
    from ebbway.importers.maps import read_map

    region = region_from_map(read_map(MAP_FILE, progress=progress), progress=progress)
    progress("Simulating a rush hour", 0.0)
    region = region.with_week(rush_hour.rush_hour_week(region.network))
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        region.save(folder)
    except (InvalidInput, OSError):
        folder = scratch / "coquimbo"
        region.save(folder)
    return folder
