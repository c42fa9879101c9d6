"""Heights, weights and durations as OpenStreetMap spells them. Each reader gives None for what it cannot read."""

import re

_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_METRIC_HEIGHT = re.compile(rf"{_NUMBER} ?(m|cm|met(?:er|re)s?)?", re.ASCII)
_FEET = re.compile(rf"{_NUMBER} ?(?:'|\u2032|\u2019|ft|feet) ?(?:{_NUMBER} ?(?:\"|''|\u2033|\u201d|in)?)?", re.ASCII)
_WEIGHT = re.compile(rf"{_NUMBER} ?([a-z]*)", re.ASCII)
_TONNES = {"": 1, "t": 1, "tonnes": 1, "tons": 1, "kg": 1e-3, "st": 0.907185, "lt": 1.016047, "lbs": 4.53592e-4}
_CLOCK_DURATION = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?", re.ASCII)
_UNIT_DURATION = re.compile(
    rf"p?(?:{_NUMBER} ?d ?)?t?(?:{_NUMBER} ?h(?:ours?|rs?)? ?)?"
    rf"(?:{_NUMBER} ?(?:m|mins?|minutes?|$) ?)?(?:{_NUMBER} ?s)?",
    re.ASCII,
)
_BELOW_DEFAULT_M = 3.5  # "lower than the legal height, but not signed": too low for a truck, fine for a van

NO_LIMIT = frozenset({"", "none", "no", "default", "no_sign", "unsigned", "no_indications", "unknown"})


def parse_height_m(text: str) -> float | None:
    if text == "below_default":
        return _BELOW_DEFAULT_M
    if found := _METRIC_HEIGHT.fullmatch(text):
        height_m = _number(found[1]) / (100 if found[2] == "cm" else 1)
    elif found := _FEET.fullmatch(text):
        height_m = 0.3048 * _number(found[1]) + 0.0254 * _number(found[2])
    else:
        return None
    return height_m if 0 < height_m < 100 else None


def parse_weight_t(text: str) -> float | None:
    found = _WEIGHT.fullmatch(re.sub(r"(?<=\d),(?=\d{3} ?(kg|lb))", "", text))
    unit = found[2] + "s" * (found[2] in ("lb", "ton", "tonne")) if found else None
    if not found or unit not in _TONNES:
        return None
    weight_t = _number(found[1]) * _TONNES[unit]
    return weight_t if 0 < weight_t < 1000 else None


def parse_duration_s(text: str) -> float | None:
    """Read minutes, HH:MM, HH:MM:SS or ISO 8601."""
    if found := _CLOCK_DURATION.fullmatch(text):
        units: tuple[int, ...] = (3600, 60, 1)
    elif found := _UNIT_DURATION.fullmatch(text[:40].lower()):
        units = (86_400, 3600, 60, 1)
    else:
        return None
    duration_s = sum(unit * _number(part) for unit, part in zip(units, found.groups(), strict=True))
    return duration_s if 0 < duration_s <= 7 * 86_400 else None


def _number(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0
