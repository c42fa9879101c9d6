import numpy as np
import pytest

from ebbway.delay.partial import WHOLE_ROAD, PartialDelays, Source
from ebbway.overlay.cells import block_sizes
from ebbway.overlay.cliques import DESCEND
from ebbway.overlay.timeline import cell_of
from ebbway.routing.metric import Metric
from tests.random_maps import MONDAY, random_live, random_region

START_S = MONDAY.timestamp() + 8 * 3600


def contents(metric):
    sizes = block_sizes(metric.region.overlay, metric.region.interiors)[cell_of(metric.blocks.key)]
    cliques = metric.blocks.cliques
    blocks = [cliques.weights[at : at + size].tolist() for at, size in zip(metric.blocks.address, sizes, strict=True)]
    return metric.blocks.key.tolist(), blocks, [array.tolist() for array in cliques[:-1]]


def forecast(region, roads, start_s=START_S):
    roads, times_s = np.array(roads, np.int32), start_s + 300.0 * np.arange(13)
    delays_s = (region.typical_delays_s(roads, times_s) * np.linspace(2, 1, 13)).astype(np.float32)
    return PartialDelays(Source.FORECAST, times_s, roads, np.full(len(roads), WHOLE_ROAD), delays_s, start_s)


@pytest.mark.parametrize("seed", range(3))
def test_a_partial_update_equals_a_full_customization(seed):
    region, rng = random_region(1), np.random.default_rng(seed)
    metric, copied = Metric.typical(region), 0
    for update in range(20):
        batch = random_live(region, 100 * seed + update, START_S + rng.choice([0, 3000, 200_000]), share=0.02)
        metric = metric.updated({str(rng.integers(6)): batch if rng.random() < 0.8 else None})
        assert contents(metric) == contents(Metric.typical(region).updated(metric.batches))
        copied += len(metric.blocks.key) - metric.blocks.computed
    assert copied


def test_an_update_computes_only_the_cells_that_it_touches():
    region = random_region(1)
    everywhere = Metric.typical(region).updated({"all": forecast(region, range(region.network.road_count))})
    assert everywhere.blocks.computed == 13 * len(region.overlay.parent)
    assert everywhere.updated({"one": forecast(region, [5])}).blocks.computed == 13 * 2


def test_a_forecast_keeps_every_level_in_use_from_its_start():
    region = random_region(1)
    cliques = Metric.typical(region).updated({"all": forecast(region, range(region.network.road_count))}).cliques.live
    assert (cliques.start_s[cliques.block == DESCEND] < START_S).all()


def test_an_entry_that_lasts_for_years_takes_the_room_of_two_hours():
    region = random_region(1)
    roads, closed = np.array([5], np.int32), np.full((1, 2), np.inf, np.float32)
    works = PartialDelays(Source.OPERATOR, START_S + np.array([0, 1e8]), roads, np.array([WHOLE_ROAD]), closed, START_S)
    assert 25 < Metric.typical(region).updated({"works": works}).blocks.computed <= 25 * 2
