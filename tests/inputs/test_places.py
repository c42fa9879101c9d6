import numpy as np
import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.places import Node, check_not_swapped, checked_place, parse_place


@pytest.mark.parametrize(
    "text",
    [
        "-8.61,41.15",
        " (-8.61, 41.15) ",
        "-8,61;41,15",
        "-8,61 41,15",
        "\u22128.61 41.15",
        "41.15N 8.61W",
        "N41.15,W8.61",
        "41°09'00\"N 8°36'36\"W",
    ],
)
def test_spellings(text):
    assert parse_place(text) == pytest.approx((-8.61, 41.15))


def test_nodes():
    assert parse_place("node:123") == parse_place("Node: 123.0") == checked_place(Node(np.int64(123))) == Node(123)


@pytest.mark.parametrize(
    "text", ["", "Porto", "1", "1,2,3", "nan,1", "1,91", "181,0", "node:", "node:1.2E+09", "1N,2N"]
)
def test_what_is_no_place(text):
    with pytest.raises(InvalidInput):
        parse_place(text)


@pytest.mark.parametrize(
    "value", [None, "12", (1,), (1, 2, 3), (np.nan, 0), (0, np.inf), (10**400, 0), Node("1"), Node(2**70)]
)
def test_what_is_no_place_from_python(value):
    with pytest.raises(InvalidInput):
        checked_place(value)


def test_swapped_places_are_told_by_the_bounds_of_the_map():
    lon, lat, porto = np.array([-8.61]), np.array([41.15]), (-9, 41, -8, 42)
    check_not_swapped(lon, lat, "stops.csv", porto)
    with pytest.raises(InvalidInput, match="swapped"):
        check_not_swapped(lat, lon, "stops.csv", porto)
    with pytest.raises(InvalidInput, match="longitude comes first"):
        checked_place((-33.9, 151.2))
