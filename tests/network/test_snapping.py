import numpy as np
import pytest

from ebbway.network.anchors import Snapper, lon_lat_at
from ebbway.network.geodesy import distance_m
from ebbway.network.ragged import rows_of_items
from ebbway.network.snapping import build_grid
from tests.random_maps import network_of, random_network


def snapped(snapper, network, place):
    points = {tuple(np.round(lon_lat_at(network.shapes, at), 8)) for at in snapper.anchors(place).position}
    assert len(points) == 1
    return points.pop()


def test_a_place_snaps_to_the_nearest_point_of_any_road():
    network, rng = random_network(3, side=8), np.random.default_rng(0)
    shapes, snapper = network.shapes, Snapper(network, build_grid(network))
    start = np.flatnonzero(np.diff(rows_of_items(shapes.first_point)) == 0)
    a, b, share = shapes.point_node[start], shapes.point_node[start + 1], np.linspace(0, 1, 400)[:, None]
    lon, lat = (axis[a] + share * (axis[b] - axis[a]) for axis in (shapes.node_lon, shapes.node_lat))
    for place in zip(rng.uniform(9.997, 10.03, 100), rng.uniform(44.997, 45.025, 100), strict=True):
        nearest_m = distance_m(*place, lon, lat).min()
        assert distance_m(*place, *snapped(snapper, network, place)) == pytest.approx(nearest_m, abs=0.6)


def test_a_long_road_is_found_from_its_middle_and_across_the_antimeridian():
    network = network_of([(179.9, -16), (-179.9, -16.1)], [[0, 1]], 50)
    snapper = Snapper(network, build_grid(network))
    for place in ((179.9995, -16.05), (-179.9995, -16.05), (-179.95, -16.075)):
        assert distance_m(*place, *snapped(snapper, network, place)) < 30


def test_a_junction_of_many_roads_has_an_anchor_on_each():
    rim = [(10 + 0.01 * np.cos(angle), 45 + 0.01 * np.sin(angle)) for angle in np.linspace(0, 6, 20)]
    network = network_of([(10, 45), *rim], [path for end in range(1, 21) for path in ([0, end], [end, 0])], 50)
    assert sorted(Snapper(network, build_grid(network)).anchors((10.0, 45.0)).road) == list(range(40))
