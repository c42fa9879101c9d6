import bz2
import gzip
import re
import subprocess
import sys

import numpy as np
import osmium
import pytest

from ebbway.errors import InvalidInput, LimitExceeded
from ebbway.importers.maps import read_map
from tests.maps import Sketch

XML = Sketch("a b c").way("abc", name='Rua "São" João, 1=2 %20% @ <b>').xml()
TPGR = "3 4 6 864000\n2 2 1 0 0\n0 1 2 0 100 432000 300\n1 2 1 0 50\n0 1 2 1000 70 864000 90\n"
DIMACS = "c a graph\np sp 3 3\na 1 2 100\nc between\na 2 3 50\na 3 1 0\n"
COORDINATES = "p aux sp co 3\nv 1 -8610000 41150000\nv 3 -8610000 41152000\nv 2 -8610000 41151000\n"


@pytest.fixture
def read(tmp_path):
    def read(content, coordinates=None, **options):
        (tmp_path / "map").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "map.co").write_text(coordinates or "")
        return read_map(tmp_path / "map", coordinates=coordinates and tmp_path / "map.co", **options)

    return read


@pytest.fixture
def pbf(tmp_path):
    (tmp_path / "in.osm").write_text(XML, encoding="utf-8")
    with osmium.SimpleWriter(tmp_path / "out.osm.pbf") as writer:
        osmium.apply(str(tmp_path / "in.osm"), writer)
    return (tmp_path / "out.osm.pbf").read_bytes()


def arcs_of(network):
    return network.shapes.node_id[network.shapes.point_node].reshape(-1, 2).tolist()


def test_openstreetmap_in_any_packing_and_order(read, pbf):
    head, root, *nodes, way, end = XML.splitlines()
    located = [node.replace("<node id", "<nd ref").replace("</node", "</nd") for node in nodes]
    forms = [
        pbf,
        gzip.compress(XML.encode()),
        bz2.compress(XML.encode()),
        XML.encode("utf-8-sig"),
        XML.replace("UTF-8", "UTF-16").encode("utf-16"),
        "".join([head, root, way, *reversed(nodes), way, end]),
        re.sub(r'(id|ref)="', r'\1="-', XML),
        "".join([head, root, re.sub("(<nd .*/>)(?=<tag k=.highway)", "".join(located), way), end]),
    ]
    for form in forms:
        imported = read(form)
        assert imported.network.roads.length_m == pytest.approx([200, 200], rel=1e-3)
        assert imported.network.texts == ("", 'Rua "São" João, 1=2 %20% @ <b>')
        assert "OpenStreetMap" in imported.credit


def test_the_time_zone_can_be_given(read):
    assert read(XML, timezone="asia/tokyo").timezone == "Asia/Tokyo"
    with pytest.raises(InvalidInput, match="not a time zone"):
        read(XML, timezone="../Mars")


def test_tpgr_keeps_each_arc_with_its_function(read):
    imported = read(gzip.compress(TPGR.encode()), COORDINATES)
    network, points = imported.network, imported.breakpoints
    assert (arcs_of(network), imported.timezone) == ([[0, 1], [0, 1], [1, 2], [2, 2]], "UTC")
    assert (points.first.tolist(), points.period_s) == ([0, 2, 4, 5, 6], 86_400)
    assert points.times_s.tolist() == [0, 43_200, 0, 100, 0, 0]
    assert points.delays_s.tolist() == [10, 30, 9, 7, 5, 0.001]
    assert network.roads.free_flow_s == pytest.approx([10, 7, 5, 0.001])
    assert network.shapes.node_lat.tolist() == [41.15, 41.151, 41.152]
    assert not network.turns.cost_s.any()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_dimacs(read, encoding, line_end):
    network = read(DIMACS.replace("\n", line_end).encode(encoding)).network
    assert arcs_of(network) == [[1, 2], [2, 3], [3, 1]]
    assert network.roads.free_flow_s == pytest.approx([10, 5, 0.001])
    assert np.isnan(network.shapes.node_lon).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<!DOCTYPE html><html>Not found</html>", "is not a map"),
        (XML[:-30], "cut off"),
        (gzip.compress(XML.encode())[:-20], "cut off"),
        ('<osm version="0.6"/>', "no roads"),
        (re.sub("<node.*", "", XML), "without its nodes"),
        (TPGR[:-12], "announces 4 arcs and holds 3"),
        (TPGR.replace("0 50", "0 nan"), 'line 4: "nan" is not a number'),
        (TPGR.replace("0 50", "0 -50"), "arc 3: a travel time"),
        (TPGR.replace("432000", "0"), "arc 2: its times must rise"),
        (TPGR.replace("1 2 1 0", "1 3 1 0"), "arc 3: 3 is not a node from 0 to 2"),
        (TPGR.replace("6 864000", "6 1234567"), "does not divide a week"),
        ("9999999999 9999999999 9999999999 864000", "holds 0"),
        (DIMACS[:-8], "announces 3 arcs and holds 2"),
        (DIMACS[:-3], "line 6: .* is cut off"),
        (DIMACS.replace("50", "-5"), "arc 2: -5 is not"),
        (COORDINATES, "line 2: .* is not `a TAIL HEAD WEIGHT`"),
    ],
    ids=lambda value: "" if len(value) > 40 else None,
)
def test_a_bad_map_gets_one_plain_line(read, content, message):
    with pytest.raises(InvalidInput, match=rf"^map\b.*{message}.*$"):
        read(content)


def test_a_cut_off_pbf_is_refused_wherever_it_ends(read, pbf):
    for length in range(1, len(pbf), 7):
        with pytest.raises(InvalidInput, match=r"cut off|empty"):
            read(pbf[:length])


def test_missing_files_and_wrong_coordinates(read, tmp_path):
    with pytest.raises(InvalidInput, match="no such file"):
        read_map(tmp_path / "nowhere.osm.pbf")
    with pytest.raises(InvalidInput, match="is a folder"):
        read_map(tmp_path)
    with pytest.raises(InvalidInput, match="lacks node 2"):
        read(DIMACS, COORDINATES.replace("v 2", "v 4"))
    with pytest.raises(InvalidInput, match="its own coordinates"):
        read(XML, COORDINATES)


@pytest.mark.parametrize("way_count", [10, 50_000])
def test_a_full_disk_is_reported_and_does_not_abort_the_process(tmp_path, way_count):
    script = (
        "import resource, sys; from ebbway.importers.maps import read_map;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); read_map(sys.argv[1])"
    )
    path = Sketch("a b c").ways(*["abc"] * way_count).write(tmp_path)
    run = subprocess.run([sys.executable, "-B", "-c", script, path], capture_output=True, text=True)
    assert run.returncode == 1
    assert "InvalidInput: sketch.osm cannot be read without room" in run.stderr.splitlines()[-1]


def test_a_small_file_cannot_ask_for_endless_turns(read):
    with pytest.raises(LimitExceeded, match="turns"):
        read("p sp 1 100000\n" + "a 1 1 1\n" * 100_000)
