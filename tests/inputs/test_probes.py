import json

import numpy as np
import pytest

from ebbway.errors import InvalidInput, LimitExceeded
from ebbway.inputs.documents import parse_json
from ebbway.inputs.files import Upload
from ebbway.inputs.fixes import fix_of
from ebbway.inputs.probes import read_probes
from ebbway.inputs.times import TimeStyle, read_zone

BERLIN = read_zone("Europe/Berlin")
FIXES = [
    {"vehicle": "7", "time": "2026-12-21T07:15:00Z", "lon": 13.4, "lat": 52.5, "speed_kmh": 36, "heading": 90},
    {"vehicle": "van é", "time": "2026-12-21T08:16:00", "lon": 13.5, "lat": 52.6},
]
GPX = """<?xml version="1.0" encoding="ISO-8859-1"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x"><metadata><time>2020-01-01T00:00:00Z</time></metadata>
<trk><name>7</name><trkseg><trkpt lat="52.5" lon="13.4"><time>2026-12-21T07:15:00Z</time>
<extensions><x:speed>10</x:speed><x:course>90</x:course></extensions></trkpt></trkseg></trk>
<trk><name>van é</name><trkseg><trkpt lat="52.6" lon="13.5"><time>2026-12-21T07:16:00Z</time></trkpt></trkseg></trk>
</gpx>"""
FORMS = {
    "table": "vehicle,time,lon,lat,speed_kmh,heading\n7,2026-12-21T07:15Z,13.4,52.5,36,90\nvan é,1797837360,13.5,52.6",
    "no header": "7.0,1797837300000,13.4,52.5,36,90\nvan é,21.12.2026 08:16,13.5,52.6,-1,NA",
    "export": "Date;Time;Latitude;Longitude;Device ID;Speed (m/s);Course\n"
    "12/21/2026;8:15 AM;52,5;13,4;7;10;90\n12/21/2026;8:16 AM;52,6;13,5;van é;;",
    "json lines": "\n\n".join(map(json.dumps, FIXES)),
    "json array": json.dumps(FIXES, indent=2).replace('"lon"', '"Lng"').replace('"7"', "7"),
    "gpx": GPX,
}


def read(text, encoding="utf-8", *style, **options):
    return read_probes(Upload("probes", text.encode(encoding)), BERLIN, *style, **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_fixes(form, encoding):
    probes = read(FORMS[form], encoding)
    assert (probes.vehicles, probes.vehicle.tolist(), probes.skipped) == (["7", "van é"], [0, 1], [])
    np.testing.assert_equal(
        [probes.time_s, probes.lon, probes.lat, probes.speed_kmh, probes.heading],
        [[1797837300, 1797837360], [13.4, 13.5], [52.5, 52.6], [36, np.nan], [90, np.nan]],
    )


def test_bad_lines_are_skipped():
    lines = ["vehicle,time,lon,lat", ",1797837300,1,2", "a,8:15,1,2", "a,1797837300,0,0", "a,1797837300,1,2", "a"]
    assert [line for line, _ in read("\n".join(lines)).skipped] == [2, 3, 4, 6]
    lines = [json.dumps(FIXES[0]), "{", "[1]", json.dumps(FIXES[0] | {"lat": float("nan")}), '{"vehicle": "a"}']
    assert [line for line, _ in read("\n".join(lines)).skipped] == [2, 3, 4, 5]


@pytest.mark.parametrize(
    "text",
    ["vehicle,time,lon,lat\na,03/04/2026 8:00,35.6,139.7", '{"id":1,"time":"03/04/2026 8:00","lon":35.6,"lat":139.7}'],
)
def test_ambiguous_files_need_their_options(text):
    with pytest.raises(InvalidInput, match=r"line \d.*--date-order"):
        read(text, swap_lon_lat=True)
    with pytest.raises(InvalidInput, match="--swap-lon-lat"):
        read(text, "utf-8", TimeStyle("dmy"))
    assert read(text, "utf-8", TimeStyle("dmy"), swap_lon_lat=True).lon.tolist() == [139.7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no usable fixes"),
        (GPX[:-30], "cut off"),
        ('<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx>&a;</gpx>', "entities"),
        ('<gpx><trk><trkpt lat="1" lon="2"/></trk></gpx>', "line 1: the fix has no time"),
    ],
    ids=range(4),
)
def test_unusable_files(text, message):
    with pytest.raises(InvalidInput, match=message):
        read(text)


def test_a_file_without_vehicles_is_one_vehicle_unless_a_column_might_name_them():
    assert read("time,lat,lon,Altitude\n1797837300,52.5,13.4,30").vehicles == ["probes"]
    with pytest.raises(InvalidInput, match='rename "Fahrzeug"'):
        read("time,lat,lon,Fahrzeug\n1797837300,52.5,13.4,B-1")


def test_one_fix():
    assert fix_of(FIXES[0], BERLIN) == ("7", 1797837300, 13.4, 52.5, 36, 90)
    for wrong in ({"lon": True}, {"lat": 91}, {"lat": 10**400}, {"vehicle": ["a"]}, {"time": {}}, {"time": None}):
        with pytest.raises(InvalidInput):
            fix_of(parse_json(json.dumps(FIXES[0] | wrong), "the fix"), BERLIN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": [1,\n2', "line 2, column 2: it is cut off"),
        ("[NaN]", "not a finite number"),
        ("[1e999]", "not a finite number"),
        ("1" * 5000, "too many digits"),
        ('{"a": 1, "a": 2}', "given twice"),
        ('"\\ud800"', "half of a character"),
    ],
    ids=range(6),
)
def test_json_refusals(text, message):
    with pytest.raises(InvalidInput, match=message):
        parse_json(text, "plan.json")


def test_json_depth_is_limited_but_brackets_in_text_do_not_count():
    assert parse_json(json.dumps(['\\"' + "[" * 99]), "plan.json") == ['\\"' + "[" * 99]
    with pytest.raises(LimitExceeded, match="levels of nesting"):
        parse_json("[" * 1_000_000, "plan.json")


@pytest.mark.parametrize(
    "text",
    [
        "vehicle,Time (UTC),lon,lat\n7,2026-12-21 07:15,13.4,52.5",
        "vehicle,time (UTC+1),lon,lat\n7,2026-12-21 08:15,13.4,52.5",
        '{"vehicle": 7, "timestamp_utc": "2026-12-21 07:15", "lon": 13.4, "lat": 52.5}',
    ],
)
def test_times_under_a_heading_that_says_utc_are_not_local(text):
    assert read_probes(Upload("p", text.encode()), BERLIN).time_s.tolist() == [1_797_837_300]
