from collections import Counter
from fractions import Fraction
from itertools import count as ticks
from itertools import product
from math import comb, prod

import numpy as np
import pytest
from scipy.stats import chisquare

from ebbway import InvalidInput
from ebbway.robust import walks
from ebbway.robust.budget import Budget, OverBudget
from ebbway.robust.counting import First, counted
from ebbway.robust.options import Options
from ebbway.robust.regret import balanced, least_worst_way
from ebbway.robust.scheme import Precision, count_paths, count_small_sums
from ebbway.robust.similarity import drawn_way, most_similar
from ebbway.robust.walks import Cycles, count_walks
from tests.robust.small_graphs import all_walks, ample, chain, instances_of, random_instances

RNG = np.random.default_rng


def by_costs(costs, counts):
    totals = Counter()
    for each, number in zip(costs.tolist(), counts, strict=True):
        totals[tuple(each)] += number
    return totals


def as_ratios(tally, optima):
    return tally._replace(costs=tally.costs / optima)


def best_rho(costs, highest=np.inf):
    """Equation by equation, in exact fractions, over every ratio that any walk has."""
    ratios = [[Fraction(int(c), int(least)) for c, least in zip(row, costs.min(axis=0), strict=True)] for row in costs]
    found = []
    for rho in sorted({ratio for row in ratios for ratio in row if ratio <= highest}):
        sizes = [sum(row[day] <= rho for row in ratios) for day in range(costs.shape[1])]
        shared = sum(max(row) <= rho for row in ratios)
        found.append((Fraction(shared, prod(sizes)), -rho, sizes, shared))
    _, rho, sizes, shared = max(found)
    return -float(rho), sizes, shared


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("cycle_length", [0, 1, 2, 3, 5])
def test_walks_are_counted_as_brute_force_counts_them(count, cycle_length):
    for seed in range(8):
        graph = random_instances(seed, count, acyclic=False, size=7)
        place = np.arange(7, dtype=np.int32) if seed % 2 else np.array([0, 1, 2, 3, 4, 5, 2], np.int32)
        limits = graph.optima + 10
        costs = all_walks(graph, limits, cycle_length, place)[1].reshape(-1, count)
        costs = costs[(costs <= limits).all(axis=1)]
        tally = count_walks(graph, limits, ample(), RNG(0), Cycles(cycle_length, place), RNG(seed).random(count))
        assert by_costs(tally.costs, tally.counts) == by_costs(costs, [1] * len(costs))


def test_labels_outgrow_their_first_room_and_the_count_goes_on(monkeypatch):
    graph = random_instances(1, acyclic=False)
    roomy = count_walks(graph, graph.optima + 25, ample(), RNG(0))
    monkeypatch.setattr(walks, "_FIRST_ROOM", 2)
    cramped = count_walks(graph, graph.optima + 25, ample(), RNG(0))
    assert roomy.counts.sum() > 50 and by_costs(*roomy[:2]) == by_costs(*cramped[:2])


@pytest.mark.parametrize("count", [2, 3])
def test_rho_and_the_sizes_are_those_of_brute_force(count):
    for seed in range(20):
        graph = random_instances(seed, count, size=7)
        costs, limits = all_walks(graph)[1], np.full(count, 100)
        alone = [
            as_ratios(count_walks(graph.alone(day), limits[:1], ample(), RNG(0)), graph.optima[day])
            for day in range(count)
        ]
        sets = most_similar(alone, as_ratios(count_walks(graph, limits, ample(), RNG(0)), graph.optima))
        rho, sizes, shared = best_rho(costs)
        assert (sets.rho, sets.sizes, sets.intersection) == (pytest.approx(rho), sizes, shared)


@pytest.mark.parametrize("method", ["count", "walks", "scheme"])
def test_counting_in_a_corridor_finds_the_rho_of_brute_force(method):
    """Every way of a chain survives orientation, and these costs are multiples of the resolution."""
    for seed in range(10):
        graph = chain([[100] * 3] * 5)
        graph = graph.only(np.arange(15), 200 + RNG(seed).integers(0, 3, (2, 15)) * RNG(seed).integers(1, 9, (2, 15)))
        ways, costs = all_walks(graph)
        balance, options = balanced(graph), Options(method, rho_span=0.02, epsilon=0.001)
        first = First(least_worst_way(graph, balance, ample()), balance.weights)
        found = counted(graph, np.arange(6, dtype=np.int32), first, options, ample(), RNG(0))
        rho, sizes, shared = best_rho(costs, graph.ratios(first.way).max() + 0.02)
        assert (found.resolution_s, *found.sets) == (1, pytest.approx(rho), sizes, shared)
        assert tuple(found.way) in ways and graph.ratios(found.way).max() <= rho + 1e-9


@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_first_intersection_has_the_least_worst_ratio(count):
    beaten = 0
    for seed in range(40):
        graph = random_instances(seed, count, size=10, highest=99)
        balance = balanced(graph)
        least = (all_walks(graph)[1] / graph.optima).max(axis=1).min()
        assert graph.ratios(least_worst_way(graph, balance, ample())).max() == pytest.approx(least)
        beaten += graph.ratios(balance.ways[0]).max() > least + 1e-9
    assert beaten  # some best ways are the cheapest under no weights


@pytest.mark.parametrize("scheme", [False, True])
def test_every_way_of_the_intersection_is_drawn_equally_often(scheme):
    graph = chain([[1] * 3] * 3).only(
        np.arange(9), np.array([[1, 1, 2, 1, 2, 2, 1, 1, 3], [1, 1, 1, 2, 1, 1, 3, 1, 1]])
    )
    ways, costs = all_walks(graph)
    limits = 2 * graph.optima
    inside = {way for way, each in zip(ways, costs, strict=True) if (each <= limits).all()}
    drawn = Counter()
    for seed in range(400):
        rng = RNG(seed)
        tally = (
            count_paths(graph, limits, ample(), rng, Precision(1e-3, 1e-3))
            if scheme
            else count_walks(graph, limits, ample(), rng)
        )
        drawn[tuple(drawn_way(as_ratios(tally, graph.optima), 2, rng).tolist())] += 1
    assert len(tally.counts) < len(inside) >= 8, "some ways must share their costs"
    assert set(drawn) == inside and chisquare(list(drawn.values())).pvalue > 0.001


def test_counts_pass_64_bits():
    graph, limits = chain([[1, 2]] * 100), np.array([150])
    exact = sum(comb(100, twos) for twos in range(51))
    tally = count_walks(graph, limits, ample(), RNG(0))
    assert exact > 2**99 and tally.counts.sum() == pytest.approx(exact, rel=1e-12)
    assert graph.costs[0, tally.way(0)].sum() == tally.costs[0, 0]
    assert exact / 1.1 <= count_small_sums([[1, 2]] * 100, 150, 0.1) <= exact * (1 + 1e-12)


@pytest.mark.parametrize("epsilon", [0.05, 0.5, 3])
@pytest.mark.parametrize("count", [1, 2])
def test_the_scheme_keeps_its_guarantee(count, epsilon):
    thinned, delta = 0, 0.3
    for seed in range(12):
        graph = chain([[1] * 3] * 7) if seed % 2 else random_instances(seed, size=11)
        graph = graph.only(np.arange(len(graph.tail)), RNG(seed).uniform(1, 2, (count, len(graph.tail))))
        costs = all_walks(graph)[1]
        limits = np.quantile(costs, 0.8, axis=0) + 1e-6
        tally = count_paths(graph, limits, ample(), RNG(0), Precision(epsilon, delta))
        tighter = limits / np.r_[[1 + delta] * (count - 1), 1]
        most, least = ((costs <= each).all(axis=1).sum() for each in (limits, tighter))
        assert least / (1 + epsilon) <= tally.counts.sum() <= most
        assert all((graph.costs[:, tally.way(row)].sum(axis=1) <= tally.costs[row] + 1e-9).all() for row in (0, -1))
        thinned += len(tally.counts) < most
    assert thinned


def test_small_sums_take_negative_values_and_pairs():
    parts = [RNG(seed).integers(-50, 50, (4, 2)) for seed in range(6)]
    sums = np.array([sum(values) for values in product(*parts)])
    alone, both = (sums[:, 0] <= 10).sum(), (sums <= 10).all(axis=1).sum()
    assert alone / 1.2 <= count_small_sums([part[:, 0] for part in parts], 10, epsilon=0.2) <= alone
    assert 0 < both / 1.2 <= count_small_sums(parts, (10, 10), epsilon=0.2, delta=1e-4) <= both
    assert (count_small_sums([[5]], 4), count_small_sums([[1], []], 9), count_small_sums([], 0)) == (0, 0, 1)


def test_what_cannot_be_counted_is_refused():
    looped = instances_of(3, [(0, 2), (2, 2), (2, 1)], [[1, 0, 1]])
    with pytest.raises(InvalidInput, match="positive whole"):
        count_walks(looped, np.array([5]), ample(), RNG(0))
    with pytest.raises(InvalidInput, match="without cycles"):
        count_paths(looped, np.array([5]), ample(), RNG(0), Precision(0.1, 0.1))
    with pytest.raises(InvalidInput, match="part 2"):
        count_small_sums([[1], [np.nan]], 3)


def test_a_count_stops_at_its_budget():
    graph, limits = chain([[1, 2]] * 100), np.array([150])
    with pytest.raises(OverBudget, match=r"0\.01 MB"):
        count_walks(graph, limits, Budget(np.inf, 0.01), RNG(0))
    with pytest.raises(OverBudget, match="20 s"):
        count_paths(graph, limits, Budget(20, 64, ticks().__next__), RNG(0), Precision(0.1, 0.1))
