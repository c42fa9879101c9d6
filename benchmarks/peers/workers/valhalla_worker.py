"""Valhalla through its Python bindings. Argument: the folder for its tiles."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import valhalla
from answering import answer, timed

folder = Path(sys.argv[1])
settings = folder / "valhalla.json"


def build(map_file):
    """Unless an earlier run has."""
    if not (folder / "built").exists():
        (folder / "tiles").mkdir(parents=True, exist_ok=True)
        settings.write_text(json.dumps(valhalla.get_config(tile_extract="", tile_dir=folder / "tiles")))
        program = valhalla.PYVALHALLA_DIR / "bin" / "valhalla_build_tiles"
        subprocess.run([program, "-c", settings, map_file], check=True, capture_output=True)
        (folder / "built").touch()


@cache
def engine():
    return valhalla.Actor(str(settings))


def route(trip):
    *places, depart = trip
    request = {
        "locations": [{"lon": lon, "lat": lat} for lon, lat in places],
        "costing": "auto",
        "date_time": {"type": 1, "value": depart},
        "directions_type": "none",
    }
    try:
        return engine().route(json.dumps(request))
    except RuntimeError:  # no route
        return None


def time_routes(trips):
    """With a departure time, which makes its search time-dependent, and the geometry but no instructions."""
    return timed(route, trips)


answer(build, time_routes)
