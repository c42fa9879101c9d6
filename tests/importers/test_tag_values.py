import pytest

from ebbway.importers.osm.conditions import clauses, parse_hours
from ebbway.importers.osm.measures import parse_duration_s, parse_height_m, parse_weight_t
from ebbway.importers.osm.speed_limits import UNREAD_SPEED
from ebbway.network.hours import ALWAYS, minutes

MPH = 1.609344


def hours(*spans):
    """Spans of (day, from hour, to hour); they must not overlap."""
    return sum(minutes(day * 1440 + int(start * 60), day * 1440 + int(stop * 60)) for day, start, stop in spans)


@pytest.mark.parametrize(
    ("value", "limit_kmh"),
    [
        ("70", 70),
        ("70 km/h", 70),
        ("30 mph", 30 * MPH),
        ("30mph", 30 * MPH),
        ("10 knots", 18.52),
        ("none", 140),
        ("walk", 7),
        ("DE:urban", 50),
        ("DE:rural", 100),
        ("FR:rural", 80),
        ("RO:motorway", 130),
        ("DE:zone30", 30),
        ("DE:zone:30", 30),
        ("GB:zone20", 20 * MPH),
        ("GB:nsl_single", 60 * MPH),
        ("BE-VLG:rural", 70),
        ("50;30", 30),
    ],
)
def test_speed_limits(shortcut, value, limit_kmh):
    assert shortcut(highway="primary", maxspeed=value).speed_kmh("bm") == 0.8 * limit_kmh


@pytest.mark.parametrize("value", ["signals", "variable", "0", "-30", "5000", "999", "fast", "nan", "inf", "1e9", "٣٠"])
def test_a_limit_that_is_not_fixed_or_is_nonsense_leaves_the_usual_speed(shortcut, value):
    driver = shortcut(highway="primary", maxspeed=value)
    assert driver.speed_kmh("bm") == 64
    assert (UNREAD_SPEED in driver.account) == (value not in ("signals", "variable"))


def test_each_direction_has_its_own_limit(shortcut):
    driver = shortcut(highway="primary", maxspeed="60", maxspeed__backward="20")
    assert (driver.speed_kmh("bm"), driver.speed_kmh("mb")) == (48, 16)


def test_a_zone_or_a_poor_surface_can_only_slow_a_road(shortcut):
    assert shortcut(highway="primary", maxspeed__type="DE:urban").speed_kmh("bm") == 40
    assert shortcut(source__maxspeed="DE:rural").speed_kmh("bm") == 25
    assert shortcut(highway="primary", maxspeed="90", surface="gravel").speed_kmh("bm") == 35


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("24/7", ALWAYS),
        ("Tu 07:30-09:00", hours((1, 7.5, 9))),
        ("Mo,We 7:00-9:00, 16:00 - 18:00", hours((0, 7, 9), (0, 16, 18), (2, 7, 9), (2, 16, 18))),
        ("Sa-Mo", hours((5, 0, 24), (6, 0, 24), (0, 0, 24))),
        ("Su 22:00-06:00", hours((6, 22, 24), (0, 0, 6))),
        ("Mo-Tu 08:00-12:00; Tu 10:00-11:00", hours((0, 8, 12), (1, 10, 11))),
        ("Mo 08:00-12:00, Mo 14:00-15:00", hours((0, 8, 12), (0, 14, 15))),
        ("Mo-We 08:00-09:00; Tu off; PH off", hours((0, 8, 9), (2, 8, 9))),
        ("Su,PH 10:00-24:00", hours((6, 10, 24))),
        ("Monday-Tue 06.00-07.00", hours((0, 6, 7), (1, 6, 7))),
        ("07:00-09:00; 16:00-18:00", hours(*((day, at, at + 2) for day in range(7) for at in (7, 16)))),
        *((text, None) for text in ("", "wet", "sunset-sunrise", "Jun-Aug 08:00-20:00", "Sa[1]", "25:00-26:00", "PH")),
        ("Mo 08:00-09:00 AND weight>7.5", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_hours(text, expected):
    assert parse_hours(text) == expected


def test_clauses_keep_the_semicolons_of_their_conditions():
    assert list(clauses("no @ (Mo; Tu); Destination@Sa")) == [("no", "mo; tu"), ("destination", "sa")]


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_height_m, "3.8 m", 3.8),
        (parse_height_m, "380cm", 3.8),
        (parse_height_m, "12'", 3.6576),
        (parse_height_m, "12 ft 6 in", 3.81),
        (parse_height_m, "-3", None),
        (parse_weight_t, "7,5 t", 7.5),
        (parse_weight_t, "10 st", 9.07185),
        (parse_weight_t, "10,000 lbs", 4.53592),
        (parse_weight_t, "3 axles", None),
        (parse_duration_s, "00:05", 300),
        (parse_duration_s, "P1DT2H", 93_600),
        (parse_duration_s, "20 min", 1200),
        (parse_duration_s, "00:00", None),
        (parse_duration_s, "", None),
    ],
)
def test_measures(parse, text, expected):
    assert parse(text) == pytest.approx(expected)
