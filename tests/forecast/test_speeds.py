import numpy as np
import pytest

from ebbway.forecast import repeats
from ebbway.forecast.speeds import RoadSpeeds
from ebbway.matching.records import TRAVERSAL


def traversals(*rows):
    """Rows of id, time of entry, road, duration, length and standstill."""
    return np.array(list(rows), TRAVERSAL)


def test_the_mean_is_harmonic_and_leaves_out_parked_vehicles():
    speeds = RoadSpeeds()
    speeds.add(
        traversals((1, 0, 7, 10, 100, 0), (2, 0, 7, 30, 100, 0), (3, 0, 7, 250, 100, 240), (4, 295, 9, 10, 50, 0))
    )
    observed = speeds.observed(range(2), range(100))
    assert observed.roads.tolist() == [7, 9]
    assert observed.speeds_kmh == pytest.approx(np.array([[18, np.nan], [np.nan, 18]]), nan_ok=True)
    assert observed.driven_m.tolist() == [[200, 0], [0, 50]]


def test_the_order_of_arrival_does_not_matter():
    rng = np.random.default_rng(0)
    rows = traversals(*[(i, rng.uniform(0, 900), rng.integers(5), *rng.uniform(1, 50, 2), 0) for i in range(300)])
    whole, parts = RoadSpeeds(), RoadSpeeds()
    whole.add(rows)
    for part in np.array_split(rng.permutation(rows), 9):
        parts.add(part)
        parts = RoadSpeeds(parts.totals)
    assert np.array_equal(parts.totals, whole.totals)


def test_a_repeated_id_is_dropped_and_the_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(repeats, "GENERATION", 4)
    ids = repeats.RecentIds()

    def unseen(*numbers):
        return ids.unseen(traversals(*[(number, 0, 0, 1, 1, 0) for number in numbers]))["id"].tolist()

    assert unseen(5, 3, 5) == [5, 3]
    assert unseen(3, 9, 1) == [9, 1]
    assert unseen(5, 1, 2**63 + 1) == [2**63 + 1]
    for number in range(10, 100):
        unseen(number)
    assert len(ids.older) + len(ids.newer) < 8


@pytest.mark.parametrize(
    ("stood", "standing_s", "passed", "queued"),
    [(3, 200, 1, True), (2, 200, 0, False), (3, 200, 4, False), (9, 400, 0, False)],
)
def test_a_long_standstill_is_a_queue_only_if_most_vehicles_share_it(stood, standing_s, passed, queued):
    speeds = RoadSpeeds()
    speeds.add(traversals(*[(0, 0, 7, 250, 100, standing_s)] * stood, *[(0, 0, 7, 10, 100, 0)] * passed))
    assert speeds.observed(range(1), range(100)).driven_m.sum() == 100 * (passed + stood * queued)
