import calendar

import numpy as np
import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.files import Upload
from ebbway.inputs.speeds import read_live_speeds, read_typical_speeds

DAY = ",".join(f"{30 + hour}.5" for hour in range(24))


def live(text):
    return read_live_speeds(Upload("live.csv", text.encode()))


def typical(text):
    return read_typical_speeds(Upload("typical.csv", text.encode()))


def rows(table):
    return np.c_[table.from_node, table.to_node, table.speeds_kmh].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1,2,12.5\n2,3,0\n",
        "1,2,12.5,3.4,works; one lane\n2,3,0,,closed; see map",
        "1;2;12,5\n2;3;0",
        "1 2  12.5\n2 3 0",
        "Speeds of Monday\nvon,nach,Tempo\n1.0,2.0,12.5\n2,3,0",
        "Speed (km/h),To,From\n12.5,2,1\n0,3,2",
    ],
)
def test_live_speeds(text):
    table = live(text)
    assert (rows(table), table.skipped) == ([[1, 2, 12.5], [2, 3, 0]], [])


def test_miles_are_converted_and_an_empty_file_is_no_traffic():
    assert live("from,to,speed_mph\n1,2,10").speeds_kmh[0, 0] == pytest.approx(16.09344)
    assert rows(live("")) == rows(live("from_node,to_node,kmh\n")) == []


def test_bad_lines_are_skipped_and_the_rest_applies():
    table = live("1,2,fast\n1,2,-5\n1,2,inf\n\n1,2\nx,2,5\n1,2,1e300\n1,2,900\n3,4,50\n")
    assert (rows(table), table.lines.tolist()) == ([[3, 4, 50]], [9])
    assert [line for line, _ in table.skipped] == [1, 2, 3, 5, 6, 7, 8]
    assert table.skipped[0].reason == '"fast" is not a speed in km/h'


@pytest.mark.parametrize(
    "text",
    [
        f"1,2,{DAY}",
        f"1,2,{DAY},,",
        f"1,2,{DAY},Main Street",
        f"1;2;{DAY.replace(',', ';').replace('.', ',')}",
        f"street,{','.join(f'{hour:02}:00' for hour in range(24))},to_node,from_node\nMain,{DAY},2,1",
    ],
)
def test_typical_speeds(text):
    table = typical(text)
    assert (rows(table), table.period_s) == ([[1, 2, *(30.5 + hour for hour in range(24))]], 86_400)


def test_typical_lines_of_another_length_or_with_a_standstill_are_skipped():
    table = typical(f"1,2,{DAY}\n2,3,{DAY},50\n3,4,{DAY[5:]}\n4,5,{DAY.replace('31.5', '0')}\n5,6,{DAY}")
    assert table.from_node.tolist() == [1, 5]
    assert table.skipped[:2] == [
        (line, f"it has {n} speeds where the other lines have 24") for line, n in ((2, 25), (3, 23))
    ]


def test_a_file_of_the_wrong_kind_is_refused():
    with pytest.raises(InvalidInput, match="live speeds have one"):
        live(f"1,2,{DAY}")
    with pytest.raises(InvalidInput, match="no column named speed_kmh"):
        live("from_node,to_node\n1,2")


def test_the_number_of_slots_gives_the_period():
    assert typical("1,2" + ",50" * 672).period_s == 7 * 86_400
    with pytest.raises(InvalidInput, match="has 25 speeds a line"):
        typical(f"1,2,{DAY},50")
    with pytest.raises(InvalidInput, match="no speeds"):
        typical("")


@pytest.mark.parametrize(
    "headings",
    [
        [f"h{hour}" for hour in range(24)],
        [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)],
        [f"{hour % 12 or 12}:00 {'AP'[hour // 12]}M" for hour in range(24)],
        [f"{hour % 12 or 12}{'ap'[hour // 12]}m" for hour in range(24)],
        [str(quarter / 4) for quarter in range(96)],
        [f"{day} {hour}:00" for day in calendar.day_name for hour in range(24)],
        [f"{day}_{hour}" for day in calendar.day_abbr for hour in range(24)],
        [f"d{day}_h{hour}" for day in range(7) for hour in range(24)],
    ],
)
def test_slots_are_in_the_order_that_their_headings_give(headings):
    speeds = {heading: slot + 1 for slot, heading in enumerate(headings)}
    shuffled = sorted(headings, reverse=True)
    read = typical(f"{','.join(shuffled)},from,to\n{','.join(str(speeds[each]) for each in shuffled)},1,2")
    assert rows(read) == [[1, 2, *speeds.values()]]


def test_slots_headed_by_dates_keep_the_order_of_the_file():
    headings = [
        f"{day:02}.{1 + (day < 9):02}.2026 {hour}:00" for day in (26, 27, 28, 29, 30, 31, 1) for hour in range(24)
    ]
    read = typical(f"from,to,{','.join(headings)}\n1,2,{','.join(map(str, range(1, 169)))}")
    assert rows(read) == [[1, 2, *range(1, 169)]]


def test_a_unit_in_a_heading_or_below_it_is_converted():
    assert rows(live("from,to,speed\n,,mph\n1,2,10")) == [[1, 2, pytest.approx(16.09344)]]
    assert rows(live("from,to,speed (knots)\n1,2,10")) == [[1, 2, pytest.approx(18.52)]]
    in_mph = typical(f"from,to,{','.join(f'mph_{hour}' for hour in range(24))}\n1,2,{DAY}")
    assert in_mph.speeds_kmh[0, 0] == pytest.approx(30.5 * 1.609344)
