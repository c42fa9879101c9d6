import numpy as np
import pytest

from ebbway.fleet.solver import grouping, model
from ebbway.fleet.solver.phases import cells_of, merge_and_split
from tests.fleet_problems import on_a_line, planned, random_problem


def members(groups):
    return sorted(sorted(stop["id"] for stop in group["stops"]) for group in groups)


def test_the_first_phase_groups_stops_whose_windows_let_each_follow_the_other():
    morning, afternoon = {"time_windows": [[0, 3000]]}, {"time_windows": [[9000, 12_000]]}
    phases = planned(on_a_line([morning, afternoon, morning, afternoon]), phases=True)["phases"]
    assert members(phases["time_windows"]) == [[1, 3], [2, 4]]


def test_cells_are_numbered_by_rows_on_each_level():
    points = np.array([[0, 9], [9, 0], [4.5, 4.5], [1.5, 8.5], [8.5, 6.5]], float)
    assert cells_of(points, 3, 3, 2).tolist() == [[0, 0], [8, 8], [4, 4], [0, 1], [2, 8]]
    assert cells_of(points, 1, 2, 1).tolist() == [[0], [1], [1], [0], [1]]


def test_pieces_of_one_town_merge_and_a_piece_across_two_towns_splits():
    random = np.random.default_rng(0)
    towns = np.arange(80) // 20
    points = 100 * np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[towns] + random.normal(size=(80, 2))
    pieces = np.where(towns < 2, 0, 1 + (np.arange(80) - 40) // 5)
    clusters = merge_and_split(pieces, points, np.ones(80), np.ones((80, 80), bool), 4)
    assert len(set(clusters)) == len(set(zip(clusters, towns, strict=True))) == 4


@pytest.mark.parametrize("seed", range(5))
def test_clusters_are_compact_and_even_in_load(seed):
    random = np.random.default_rng(seed)
    points, bulk = random.random((400, 2)) ** 2, random.integers(1, 30, 400).astype(float)
    pieces = np.unique(cells_of(points, 2, 2, 3), axis=0, return_inverse=True)[1].ravel()
    clusters = merge_and_split(pieces, points, bulk, np.ones((400, 400), bool), 7)
    loads = np.bincount(clusters, bulk)
    assert len(loads) == 7
    assert loads.max() <= 1.1 * loads.mean()
    assert np.mean([points[clusters == label].std(axis=0).mean() for label in range(7)]) < 0.5 * points.std()


def test_every_phase_lists_each_order_once_even_without_coordinates():
    problem = random_problem(1, size=130) | {"shipments": []}
    problem["jobs"] = [job | {"skills": []} for job in problem["jobs"]]
    for groups in planned(problem, phases=True)["phases"].values():
        assert sorted(id for group in members(groups) for id in group) == list(range(130))


def test_each_part_numbers_the_kinds_of_its_own_vehicles(monkeypatch):
    parts = []
    monkeypatch.setattr(grouping, "part_of", lambda *cut: parts.append(model.part_of(*cut)) or parts[-1])
    planned(random_problem(3, size=260, fleet=30))
    assert len(parts) > 2
    for part in parts:
        kinds = set(part.model.vehicles["kind"].tolist())
        assert kinds == set(range(len(kinds)))
