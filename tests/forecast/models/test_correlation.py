import numpy as np
import pytest
from scipy.sparse import csr_array, random_array
from scipy.sparse.csgraph import shortest_path

from ebbway import InvalidInput
from ebbway.forecast.models import correlation
from tests.forecast.models.traffic import line_of, simulated


def test_pearson_is_numpys_on_the_times_that_both_have():
    x, y = simulated(1, 2, seen=0.6).speeds_kmh.T
    both = np.isfinite(x + y)
    assert correlation.pearson(x, y) == pytest.approx(np.corrcoef(x[both], y[both])[0, 1])


@pytest.mark.parametrize("y", [[5, 5, 5, 5], [np.nan] * 4, [1, 2, np.nan, np.nan]])
def test_a_constant_or_empty_series_correlates_with_nothing(y):
    assert correlation.pearson([1, 2, 3, 5], y) == 0


def test_a_negative_lag_finds_the_series_that_leads():
    y = np.random.default_rng(0).normal(size=200)
    x = -np.roll(y, 2)
    assert correlation.cross_correlation(x, y, -2) == pytest.approx(-1)
    assert correlation.cross_correlation(y, x, 2) == pytest.approx(-1)
    assert correlation.determination(x, y, -2) == pytest.approx(100)
    assert correlation.determination(x, y, 2) < 5
    assert correlation.determination(x, y, 500) == 0


@pytest.mark.parametrize("seed", range(3))
def test_orders_are_the_fewest_links_in_either_direction(seed):
    adjacency = csr_array(random_array((40, 40), density=0.04, rng=seed))
    links = shortest_path(adjacency.toarray(), directed=False, unweighted=True)
    for order, found in enumerate(correlation.neighbours_by_order(adjacency, 4), 1):
        assert np.array_equal(found.toarray(), links == order)


def test_orders_on_a_network_too_large_for_a_dense_matrix():
    assert correlation.neighbours_by_order(line_of(300_000))[2].nnz == 2 * (300_000 - 3)


def test_the_search_in_blocks_finds_what_pair_by_pair_does(monkeypatch):
    monkeypatch.setattr("ebbway.forecast.models.series._BLOCK_CELLS", 150)
    speeds = simulated(1, 12, seen=0.7).speeds_kmh
    plain, _ = correlation.links_among(speeds, speeds, csr_array(1 - np.eye(12)), [1, 2, 3]).strongest(5)
    found = correlation.strongest_links(speeds, speeds, 5, [1, 2, 3])
    np.testing.assert_allclose(found, plain)
    assert (found.other - found.road)[0] == found.lag[0]


@pytest.mark.parametrize("adjacency", [np.ones((3, 4)), np.ones(3), -np.ones((3, 3)), np.full((3, 3), np.nan), "all"])
def test_a_bad_adjacency_is_refused(adjacency):
    with pytest.raises(InvalidInput, match="adjacency"):
        correlation.checked_adjacency(adjacency, 3)
