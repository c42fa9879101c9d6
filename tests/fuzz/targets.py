"""Our parsers as functions of bytes. Each must give a sound result, or refuse in one line."""

import csv
import io
import math
import sys
import tempfile
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ebbway.arrays import packed, unpacked
from ebbway.emissions.vehicles import read_vehicle
from ebbway.errors import EbbwayError
from ebbway.fleet.files.reading import read_fleet_problem
from ebbway.fleet.files.stops import Fleet, problem_from_stops
from ebbway.importers.maps import read_map
from ebbway.importers.osm.nodes import node_use
from ebbway.importers.osm.ways import way_use
from ebbway.inputs.adjacency import read_adjacency
from ebbway.inputs.documents import parse_json
from ebbway.inputs.exports import csv_text
from ebbway.inputs.files import Upload
from ebbway.inputs.fixes import fix_of
from ebbway.inputs.place_lists import read_places
from ebbway.inputs.places import Node, parse_place
from ebbway.inputs.probes import read_probes
from ebbway.inputs.speed_history import Layout, read_speed_history
from ebbway.inputs.speeds import read_live_speeds, read_typical_speeds
from ebbway.inputs.tables import read_table
from ebbway.inputs.times import TimeStyle, parse_clock_s, parse_time, unix_seconds
from ebbway.network.ragged import rows_of_items
from tests.maps import Sketch

ZONE = ZoneInfo("Europe/Berlin")
TARGETS = {}


def target(*seeds):
    def register(parse):
        def checked(content):
            try:
                parse(content)
            except EbbwayError as error:
                assert len(str(error).splitlines()) == 1 and len(str(error).encode()) < 2000, error

        TARGETS[parse.__name__] = checked, [seed if isinstance(seed, bytes) else seed.encode() for seed in seeds]
        return parse

    return register


def text_of(content):
    return content.decode(errors="replace")


def assert_between(values, lowest, highest):
    assert np.all((lowest <= values) & (values <= highest)), values


@target("1,2,12.5\n2,3,0,,closed\n", 'Title\n"To";From;Speed (mph)\r\n1.0;2;"12,5"\r\n', "1\t2\t3".encode("utf-16"))
def live_speeds(content):
    assert_between(read_live_speeds(Upload("f", content)).speeds_kmh, 0, 401)


@target("1,2" + ",9" * 24 + "\n2,3" + ",8" * 24, "u;v;name" + ";h1" * 24 + "\n1;2;é" + ";9,5" * 24)
def typical_speeds(content):
    assert_between(read_typical_speeds(Upload("f", content)).speeds_kmh, 0.009, 401)


@target("a,b,c\n1,2,\n3,NA,1.234", 'sep=;\nЖдёшь\nx;y\n"1\n2";1.234,5'.encode("cp1251"))
def any_table(content):
    table = read_table(Upload("f", content), header_optional=True)
    assert not np.isinf(table.grid(range(2), "a number", optional=True)).any()
    assert len(table.texts(1)) == len(table.ids(0)) == len(table.amounts(2)) == len(table.kept)


@target(
    "vehicle,time,lon,lat,speed,heading\na,2026-12-21T08:15Z,-8.6,41.1,30,90\nb,1797837300,8°36'W,41.1,,\n",
    "Date;Time;Lat;Lng;ID\n21/12/2026;8:15 AM;41,1;-8,6;7",
    '{"vehicle":"a","time":1797837300,"lon":-8.6,"lat":41.1}\n[{"id":1,"t":"21.12.26 8:15","x":1,"y":2}]',
    '<gpx><trk><name>a</name><trkpt lat="1" lon="2"><time>2026-12-21T08:15:00Z</time></trkpt></trk></gpx>',
)
def probes(content):
    found = read_probes(Upload("f", content), ZONE)
    assert_between(np.r_[found.lon, 2 * found.lat], -180, 180)
    assert_between(np.nan_to_num(np.r_[found.speed_kmh, found.heading]), 0, 400)
    assert np.isfinite(found.time_s).all() and "".join(found.vehicles).encode()


@target('{"vehicle":"a","time":"2026-12-21T08:15:00Z","lon":-8.6,"lat":41.1,"speed_kmh":3e1,"heading":null}')
def fix(content):
    found = fix_of(parse_json(content, "the fix"), ZONE)
    assert all(map(math.isfinite, found[1:4])) and found.vehicle.encode()


@target('{"a":[1,2.5e3,"\\u00e9\\"[",{"b":null}]}', "[" * 30 + "]" * 30)
def json(content):
    repr(parse_json(content, "f")).encode()


@target("speed_kmh,co2\n20,300\n100,200.5")
def curve(content):
    assert_between(read_vehicle(Upload("f", content)).curve(), 0, 1e4)


@target("2026-10-25T02:30:00.5+01:00", "Mon, 21 Dec 2026 8:15 PM GMT", "03/13/26 08.15", "1797837300000", "24:00")
def time(content):
    assert math.isfinite(unix_seconds(parse_time(text_of(content), ZONE), ZONE))
    assert 0 <= parse_clock_s(text_of(content)) <= 86_400


@target("-8.61,41.15", "node:1.0E+02", "41°09'00\"N 8°36'36\"W", "(-8,6; 41,1)")
def place(content):
    found = parse_place(text_of(content))
    assert isinstance(found, Node) or (abs(found[0]) <= 180 and abs(found[1]) <= 90)


@target("name,lon,lat\nA,-8.6,41.1\nTotal,-8.6,41.1", "Lat;Lng\ndeg;deg\n41°09'N;8,6W")
def place_list(content):
    assert_between(np.array(read_places(Upload("f", content))[1]) * (1, 2), -180, 180)


@target(
    "time,a,b (mph)\n2026-12-21 08:00,50,\n2026-12-21 08:05,1.5,NA",
    'Date;Time;Road;Speed;Count\n21.12.26;8:00;7.0;3,5;"1.200"\n21.12.26;8:15;7;9;1',
)
def speed_history(content):
    history = read_speed_history(Upload("f", content), Layout(step_s=86_400, zone=ZONE))
    assert_between(np.nan_to_num(history.speeds_kmh), 0, 401)
    assert history.counts is None or np.isfinite(history.counts).all()


@target("from,to,weight\na,b,0.5\nb,a,", "0,1\n1,0", ";b;a\na;1;0\nb;0;0,5")
def adjacency(content):
    assert_between(read_adjacency(Upload("f", content), ["a", "b"]).toarray(), 0, sys.float_info.max)


def assert_sound_problem(problem):
    for task in problem.tasks:
        assert_between(np.array([task.service_s, *task.delivery, *task.pickup]), 0, 1e10)
        assert all(math.isfinite(opens) and opens <= closes for opens, closes in task.windows)
    for matrices in problem.matrices.values():
        assert_between(matrices.durations_s, 0, 1e11)


@target(
    'id,lon,lat,delivery,service,window_start,window_end,priority\n1.0,-8.6,41.1,"1,200",5 min,08:00,10:30,5',
    "Lat;Lng;Qty;Windows;Skills\n41,1;-8,6;2,5;21/12/2026 8:00 to 21/12/2026 9:00|13:00-14:00;a,b",
)
def stops(content):
    day = datetime(2026, 12, 21, tzinfo=ZONE)
    assert_sound_problem(problem_from_stops(content, "f", Fleet(9, [(0, 0)], [9]), day, TimeStyle(), False))


@target(
    '{"vehicles":[{"id":1,"start_index":0,"capacity":[4],"breaks":[{"id":1,"time_windows":[[0,9]]}]}],'
    '"jobs":[{"id":1,"location_index":1,"location":[1,2],"delivery":[1],"service":3}],"matrix":[[0,1],[2,0]]}',
    "DIMENSION: 2\nCAPACITY: 9\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 3\nDEPOT_SECTION\n1\n-1\nEOF",
    "DIMENSION : 2\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n5\nEOF",
    "C1\nVEHICLE\nNUMBER CAPACITY\n2 200\nCUSTOMER\n0 40 50 0 0 1236 0\n1 45 68 10 912 967 90",
)
def fleet_problem(content):
    assert_sound_problem(read_fleet_problem(Upload("f", content)))


@target(packed("model", 1, {"a": np.arange(3)}), packed("model", 1, {"a": np.arange(3)}, compress=True))
def stored_arrays(content):
    assert unpacked("model", 1, content)["a"].tolist() == [0, 1, 2]


@target('=1+1|a;@b|-8.6|"x"\t+1')
def export(content):
    for row in csv.reader(io.StringIO(csv_text(["h"], [text_of(content).split("|")]), newline="")):
        assert not any(cell.lstrip().startswith(("=", "@")) for cell in row)


@target(
    "highway=primary\nmaxspeed=30 mph;DE:zone30\nmaxheight=12'6\"\nmaxweight=7,5 t\nbarrier=gate",
    "highway=service\noneway:conditional=-1 @ (Mo-Fr 22:00-06:00; PH off)\naccess:conditional=no @ (weight>7.5)",
    "route=ferry\nmotorcar=yes\nduration=PT1H30M\nvehicle:conditional=destination @ Sa,Su 7-9,16:00-18:00",
)
def tags(content):
    read = dict(line.partition("=")[::2] for line in text_of(content).split("\n"))
    use = way_use(read, set())
    for passage in [node_use(read, set()).passage] + [side.passage for side in use[:2] if side]:
        assert passage.max_height_m > 0 and passage.max_weight_t > 0
    assert all(1 < side.speed_kmh <= 200 for side in use[:2] if side) and 0 < (use.duration_s or 1) < 1e6


def assert_sound_map(content, coordinates=None):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "map").write_bytes(content)
        (Path(folder) / "co").write_bytes(coordinates or b"")
        imported = read_map(Path(folder) / "map", coordinates=Path(folder) / "co" if coordinates else None)
    roads, turns, shapes = imported.network.roads, imported.network.turns, imported.network.shapes
    assert_between(np.r_[roads.free_flow_s, roads.length_m, turns.cost_s + 1], 1e-9, 1e9)
    assert np.array_equal(roads.head[rows_of_items(turns.first_turn)], roads.tail[turns.onto])
    assert np.all(np.diff(shapes.point_offset_m)[np.diff(rows_of_items(shapes.first_point)) == 0] > 0)
    if points := imported.breakpoints:
        assert np.all(np.diff(points.times_s)[np.diff(rows_of_items(points.first)) == 0] > 0)
        assert np.all((points.times_s >= 0) & (points.times_s < points.period_s) & (points.delays_s > 0))


@target(
    "3 3 5 864000\n0 1 2 0 100 432000 300\n1 2 1 0 50\n2 0 2 9 7 864000 9\n|v 1 5 5\nv 2 6 6\nv 3 7 8\n",
    "c x\np sp 2 2\na 1 2 100\na 2 1 0\n|p aux sp co 2\nv 1 -8610000 41150000\nv 2 -8610000 41151000\n",
)
def graph(content):
    assert_sound_map(*content.split(b"|")[:2])


_KINDS = {
    "1": {"oneway": "yes"},
    "2": {"oneway": "-1", "junction": "roundabout"},
    "3": {"access": "private"},
    "4": {"access:conditional": "destination @ (7-9)"},
    "5": {"maxweight": "3"},
    "6": {"highway": None, "route": "ferry", "motorcar": "yes", "duration": "5"},
    "7": {"barrier": "bollard", "restriction:hgv": "no_u_turn"},
    "8": {"highway": "motorway", "restriction:conditional": "only_u_turn @ (7-9)"},
}


@target("ab bc be1 def3 adgh4 hi6 cfi e7 no:ab:b:be only:ab:bc,cfi:hi only:def:e:def8", "abeda1 aab cX d5 a:ab:be:def")
def openstreetmap(content):
    """Words are ways, single letters nodes, and words with colons restrictions. A last digit picks tags."""
    sketch = Sketch("a b c\nd e f\ng h i")
    sketch.places["j"] = sketch.places["i"]
    for word in "".join(filter(str.isprintable, text_of(content[:300]))).split():
        kind, word = _KINDS.get(word[-1], {}), word.rstrip("12345678")
        if word.count(":") == 3:
            value, *roles = word.split(":")
            sketch.restriction(f"{value}_u_turn", *(role.split(",") for role in roles), **kind)
        else:
            sketch.node(word, **kind) if len(word) == 1 else sketch.way(word, **kind)
    assert_sound_map(sketch.xml().encode())


@target(Sketch("a b\nc d").ways("ab", "bdc").node("d", barrier="gate").restriction("no_u_turn", "ab", "b", "ab").xml())
def openstreetmap_xml(content):
    assert_sound_map(content)
