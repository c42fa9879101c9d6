from datetime import UTC, datetime

import numpy as np
import pytest

from ebbway import InvalidInput
from ebbway.inputs.adjacency import read_adjacency
from ebbway.inputs.files import Upload
from ebbway.inputs.speed_history import Layout, read_speed_history
from ebbway.inputs.times import read_zone

EIGHT = datetime(2026, 1, 25, 8, tzinfo=UTC)
NAN = np.nan


def read(text, **layout):
    return read_speed_history(Upload("speeds.csv", text.replace("@", "2026-01-25 08:").encode()), Layout(**layout))


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("time,a,b\n@00,50,60\n@05,51,\n@15,NA,62.5\n@20,53,63", {}),
        ("time,a,b,remark\n@00,50,60,checked\n@05,51,,\n@15,,62.5,rain\n@20,53,63,", {}),
        (",a,b\n@20,53,63\n@00,50,60\n@05,51,\n@15,,62.5", {}),
        ("Zeit;a;b\n25.01.2026 08:00;50;60\n25.01.2026 08:05;51;\n25.01.2026 08:15;;62,5\n25.01.2026 8:20;53;63", {}),
        ("date,time,a,b\n25/1/26,8:00,50,60\n25/1/26,8:05,51,\n25/1/26,8:15,,62.5\n25/1/26,8:20,53,63", {}),
        ("a,b\n50,60\n51,0\n0,0\n0,62.5\n53,63", {"start": EIGHT, "zero_is_gap": True}),
        ("a,b\n50,60\n51,\n,\n,62.5\n53,63", {"start": EIGHT}),
        ("sensor,timestamp,speed\na,@00,50\na,@04:58,51\na,@20:03,53\nb,@00,60\nb,@15,62.5\nb,@20,63", {}),
    ],
)
def test_every_layout_gives_the_same_table(text, layout):
    history = read(text, **layout)
    assert (history.roads, history.start, history.step_s, history.skipped) == (["a", "b"], EIGHT, 300, [])
    np.testing.assert_allclose(history.speeds_kmh, [[50, 60], [51, NAN], [NAN, NAN], [NAN, 62.5], [53, 63]])


@pytest.mark.parametrize(
    ("text", "unit", "speed_kmh"),
    [
        ("time,road,speed_mph\n@00,a,50", None, 80.4672),
        ("time,road,Speed (mph)\n@00,a,50", "mph", 80.4672),
        ("time,A1 [mph]\n@00,50", None, 80.4672),
        ("time,A1\n@00,50", "MPH", 80.4672),
        ("time,speed (m/s)\n@00,10", None, 36),
        ("time,Triumph\n@00,50", None, 50),
        ("time,Rue Williams\n@00,50", "km/h", 50),
    ],
)
def test_units(text, unit, speed_kmh):
    assert read(text, unit=unit).speeds_kmh.item() == pytest.approx(speed_kmh)


def test_readings_in_one_step_give_their_harmonic_mean():
    history = read("time,from_node,to_node,kmh,count\n@00,1,2,30,1\n@01,1,2,60,2", step_s=300)
    assert (history.roads, history.speeds_kmh.item(), history.counts.item()) == (["1>2"], 45, 3)


def test_a_bad_line_is_skipped_and_named():
    history = read("time,a\n@00,50\n@05,fast\nnoon,50\n@10,-1\n@15,52")
    assert [line for line, _ in history.skipped] == [3, 4, 5]
    assert np.nansum(history.speeds_kmh) == pytest.approx(102)


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("a,b\n50,60", {}, "--start"),
        ("time,a\n@00,50", {"start": EIGHT}, "times of its own"),
        ("time,a\n", {}, "holds no speeds"),
        ("time\n@00", {}, "holds no speeds"),
        ("time,a\n@00,fast", {}, 'line 2: "fast"'),
        ("time,a,a\n@00,50,60", {}, "same name"),
        ("time,road,flow\n@00,a,50", {}, "no column named speed"),
        ("time,street,speed\n@00,a,50", {}, "no column named road"),
        ("time,road,speed_kmh\n@00,a,50", {"unit": "mph"}, "contradicts"),
        ("time,a\n@00,50", {"unit": "knots"}, "not a unit"),
        ("time,a\n@00,50\n1970-01-01 00:00,50\n@05,50", {}, "line 3: its time is over a year"),
        ("time,a\n03/04/2026 08:00,50", {}, "--date-order"),
    ],
)
def test_what_cannot_be_read_is_explained(text, layout, message):
    with pytest.raises(InvalidInput, match=message):
        read(text, **layout)


@pytest.mark.parametrize(
    "text",
    [
        "0,2,0\n0,0,0\n1,0,0",
        "from,to,weight\n7,8,2\n9,7,",
        "7,8,9\n0,2,0\n0,0,0\n1,0,0",
        "id,9,8,7\n8,0,0,0\n7,0,2,0\n9,0,0,1",
    ],
)
def test_every_layout_gives_the_same_adjacency(text):
    found = read_adjacency(Upload("links.csv", text.encode()), ["7", "8", "9"])
    assert found.toarray().tolist() == [[0, 2, 0], [0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("from,to\na,z", 'line 2: "z" is not a road'), ("0,1", "matrix of the 2"), ("0,1,1\n1,0,1", "matrix of the 2")],
)
def test_an_adjacency_of_other_roads_is_refused(text, message):
    with pytest.raises(InvalidInput, match=message):
        read_adjacency(Upload("links.csv", text.encode()), ["a", "b"])


def test_a_spreadsheets_counts_and_ids_and_a_heading_in_utc():
    history = read('time_utc,road,speed,count\n@00,7.0,50.5,"1,200"\n@05,7,60,9', zone=read_zone("Asia/Tokyo"))
    assert (history.roads, history.start, history.counts.tolist()) == (["7"], EIGHT, [[1200], [9]])
    assert read_adjacency(Upload("a", b"from,to\n7.0,8"), ["7", "8"]).toarray().tolist() == [[0, 1], [0, 0]]
