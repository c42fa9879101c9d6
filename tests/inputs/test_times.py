from datetime import UTC, date, datetime

import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import Ambiguous
from ebbway.inputs.times import TimeStyle, parse_clock_s, parse_time, read_zone, settled_by, unix_seconds

BERLIN = read_zone("Europe/Berlin")
MORNING = datetime(2026, 12, 21, 7, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-12-21T08:15", "2026-12-21 08:15:00.000", "2026-12-21T07:15:00Z", "2026-12-21t09:15+02:00"),
        *("2026-12-21 07:15:00 UTC", "2026-12-21 02:15 -0500", "20261221T081500", "20261221081500", "2026/12/21 8:15"),
        *("1797837300", "1797837300.0", "1797837300000", "1797837300000000000", " 21.12.2026 08:15 ", "21.12.26, 8.15"),
        *("21/12/2026 08:15", "12/21/2026 8:15 AM", "12/21/26 8:15:00\u202fa.m.", "21-Dec-2026 08h15"),
        *("December 21st, 2026 at 8:15am", "Mon, 21 Dec 2026 07:15:00 GMT", "8:15 AM", "08:15"),
    ],
)
def test_spellings(text):
    assert parse_time(text, BERLIN, today=date(2026, 12, 21)) == MORNING


@pytest.mark.parametrize(
    "text", ["", "soon", "31.02.2026 08:00", "25:00", "13:00 PM", "8", "0001-01-01T00:00", "9999-12-31", "nan", "-5"]
)
def test_what_is_no_time(text):
    with pytest.raises(InvalidInput, match="time"):
        parse_time(text, BERLIN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("03/04/2026 08:00", "3 April or 4 March: pass --date-order"),
        ("2026-10-25 02:30", "comes twice.*--repeated-hour"),
        ("2026-03-29 02:30", r"does not exist.*2026-03-29T02:30:00\+01:00"),
        ("1.79784E+09", "rounded"),
    ],
)
def test_two_readings_are_refused_with_what_settles_them(text, message):
    with pytest.raises(Ambiguous, match=message):
        parse_time(text, BERLIN)


def test_a_style_or_the_rest_of_the_file_settles_them():
    assert [parse_time("03/04/2026", BERLIN, TimeStyle(order)).month for order in ("dmy", "mdy")] == [4, 3]
    first, second = (parse_time("2026-10-25 02:30", BERLIN, TimeStyle(None, hour)) for hour in ("first", "second"))
    assert unix_seconds(second, BERLIN) - unix_seconds(first, BERLIN) == 3600
    assert settled_by(["03/04/2026 8:00", "3/13/2026 8:00"], TimeStyle()).date_order == "mdy"
    assert settled_by(["13/04/2026", "3/13/2026"], TimeStyle()).date_order is None


def test_times_of_day():
    assert [parse_clock_s(text) / 3600 for text in ("12:30 AM", "12 pm", "5:45 PM", "24:00")] == [0.5, 12, 17.75, 24]


def test_a_naive_datetime_is_local_and_nothing_else_is_a_time():
    assert unix_seconds(datetime(2026, 12, 21, 8, 15), BERLIN) == unix_seconds(MORNING, BERLIN) == 1797837300
    for wrong in ("08:15", 1797837300, date(2026, 12, 21), datetime.min, datetime.max):
        with pytest.raises(InvalidInput):
            unix_seconds(wrong, BERLIN)
