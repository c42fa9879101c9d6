"""Speed limits, and the speed that a car keeps on an empty road."""

import re

from ebbway.importers.osm.extract import Tags

UNREAD_SPEED = "speed limits skipped: unreadable"
TIMED_SPEED = "speed limits skipped: conditional"
SHARE_OF_LIMIT = 0.8  # what bends, crossings and other cars leave of it

_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": 1.609344, "knots": 1.852}
_MPH = _KMH_PER_UNIT["mph"]
_NUMERIC = re.compile(r"(\d{1,3}(?:[.,]\d{1,6})?) ?([a-z/]*)", re.ASCII)
_ZONE = re.compile(r"([a-z]{2}(?:-[a-z]{2,3})?):(?:zone:?)?(\w+)", re.ASCII)
_SLOWEST_KMH, _FASTEST_KMH = 3, 200
_WORDS_KMH = {"walk": 7.0, "none": 140.0}
_NOT_FIXED = frozenset({"signals", "variable", "unposted", "default", "implicit", "national", "sign", "no", "unknown"})
_ZONES_KMH = {
    "urban": 50, "rural": 90, "trunk": 110, "expressway": 110, "motorroad": 100, "motorway": 130,
    "living_street": 10, "walk": 7, "bicycle_road": 30, "school": 30,
    "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH, "nsl_restricted": 30 * _MPH,
}  # fmt: skip
# Where a country's law differs from the above.
_COUNTRIES: dict[str, dict[float, str]] = {
    "urban": {20 * _MPH: "gb-wls", 30: "be-bru", 40: "ar", 30 * _MPH: "gb uk", 60: "by kz ru za"},
    "rural": {70: "be-vlg be-bru se", 80: "ch dk fi fr nl no jp", 60 * _MPH: "gb uk", 100: "at au de nz za", 110: "ar"},
    "trunk": {90: "es ru by", 100: "at ch fi hu nl no pt ro", 70 * _MPH: "gb uk", 120: "be bg pl"},
    "motorway": {100: "jp nz", 110: "au by no ru se", 70 * _MPH: "gb uk", 120: "be ch es fi ie pt za", 140: "bg de pl"},
    "living_street": {7: "at de", 15: "nl", 20: "be by ch cz es fi fr pl pt ru sk ua"},
}
_LEGAL_KMH = {
    (country, zone): float(kmh)
    for zone, limits in _COUNTRIES.items()
    for kmh, countries in limits.items()
    for country in countries.split()
}
_SURFACE_KMH = {
    surface: kmh
    for kmh, surfaces in {
        60: "compacted fine_gravel",
        45: "paving_stones bricks metal",
        35: "sett unpaved gravel pebblestone wood",
        25: "cobblestone unhewn_cobblestone dirt earth ground grass grass_paver clay snow",
        15: "sand mud rock ice",
    }.items()
    for surface in surfaces.split()
}
_SMOOTHNESS_KMH = {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5}


def free_flow_kmh(tags: Tags, direction: str, usual_kmh: float, notes: set[str]) -> float:
    """Return a share of the limit, or the usual speed of such a road without one, slowed by a poor surface."""
    speed_kmh = usual_kmh
    if "maxspeed:conditional" in tags:
        notes.add(TIMED_SPEED)
    for key in (f"maxspeed:motorcar:{direction}", "maxspeed:motorcar", f"maxspeed:{direction}", "maxspeed"):
        if (value := tags.get(key, "").lower()) and value not in _NOT_FIXED:
            if limit_kmh := parse_limit_kmh(value):
                speed_kmh = SHARE_OF_LIMIT * limit_kmh
                break
            notes.add(UNREAD_SPEED)
    else:
        # These tell the law, not what the road allows, so they can only slow it.
        for key in ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic"):
            if key in tags and (limit_kmh := parse_limit_kmh(tags[key].lower())):
                speed_kmh = min(speed_kmh, SHARE_OF_LIMIT * limit_kmh)
    return min(
        speed_kmh,
        parse_limit_kmh(tags.get(f"maxspeed:advisory:{direction}") or tags.get("maxspeed:advisory", "")) or speed_kmh,
        _SURFACE_KMH.get(tags.get("surface", ""), speed_kmh),
        _SMOOTHNESS_KMH.get(tags.get("smoothness", ""), speed_kmh),
    )


def parse_limit_kmh(value: str) -> float | None:
    """Read a limit in lower case. Of several, the lowest holds."""
    limits = [_single_limit_kmh(part.strip()) for part in re.split("[;|]", value)] if value else []
    return min((kmh for kmh in limits if kmh and _SLOWEST_KMH <= kmh <= _FASTEST_KMH), default=None)


def _single_limit_kmh(value: str) -> float | None:
    if found := _NUMERIC.fullmatch(value):
        return float(found[1].replace(",", ".")) * _KMH_PER_UNIT.get(found[2], 0)
    if found := _ZONE.fullmatch(value):
        region, zone = found.groups()
        if zone.isdigit():
            return float(zone[:4]) * (_MPH if region[:2] in ("gb", "uk", "us") else 1)
        return _LEGAL_KMH.get((region, zone)) or _LEGAL_KMH.get((region[:2], zone)) or _ZONES_KMH.get(zone)
    return _WORDS_KMH.get(value) or _ZONES_KMH.get(value)
