import sys

import numpy as np
import pytest

from ebbway.overlay.partition import partition
from tests.random_maps import random_network


@pytest.mark.parametrize("without_kahip", [False, True])
def test_cells_are_nested_balanced_and_cut_few_roads(monkeypatch, without_kahip):
    if without_kahip:
        monkeypatch.setitem(sys.modules, "kahip", None)
    network = random_network(1, side=30)
    leaves, cells = partition(network, leaf_junctions=20)
    assert len(set(zip(leaves, cells, strict=True))) == len(set(leaves))
    assert np.bincount(leaves).max() <= 30
    assert (cells[network.roads.tail] != cells[network.roads.head]).mean() < 0.06
