"""What follows from where a map lies: its time zone, and the side that traffic keeps to."""

from importlib.resources import files

import numpy as np

from ebbway.kernel import Float64Array

_KEEPING_LEFT = (
    "AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE KI KN KY LC LK LS MO "
    "MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL TO TT TV TZ UG VC VG VI WS ZA ZM ZW"
)
_SAMPLES = 101


def timezone_at(lon: Float64Array, lat: Float64Array) -> str:
    """Return the zone that most of the nodes lie in."""
    from tzfpy import get_tz

    sample = np.linspace(0, len(lon) - 1, min(len(lon), _SAMPLES)).astype(np.int64)
    zones = [get_tz(float(lon[node]), float(lat[node])) or "UTC" for node in sample]
    on_land = [zone for zone in zones if not zone.startswith("Etc/")] or zones
    return max(sorted(set(on_land)), key=on_land.count)


def keeps_left(timezone: str) -> bool:
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return any(row[2] == timezone and row[0] in _KEEPING_LEFT.split() for row in rows)
