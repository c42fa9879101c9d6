from datetime import date

import grpc
import pytest
from prometheus_client import generate_latest

from ebbway.v1.common_pb2 import Place
from ebbway.v1.robust_routing_pb2 import FindRobustRouteRequest
from ebbway.v1.robust_routing_pb2_grpc import RobustRoutingStub
from ebbway.v1.traffic_prediction_pb2 import IngestSpeedsRequest
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from ebbway_services.runtime.wire import seconds, timestamp
from ebbway_services.traffic_prediction import recorder, schedule
from tests.grid_town import AVENUE, MONDAY_8, node
from tests.robust.town_days import EAST, WEST, row_of
from tests.services.prediction import served, stub_of
from tests.waiting import eventually

DAY_S = 86_400
WEDNESDAY_8 = MONDAY_8 + 2 * DAY_S


def call(process, **fields):
    trip = {"origin": Place(node_id=WEST), "destination": Place(node_id=EAST)}
    stub = RobustRoutingStub(process.channel("robust-routing"))
    return stub.FindRobustRoute.future(FindRobustRouteRequest(**trip | fields), timeout=120)


def observe_avenue(process, start_s, kmh):
    pairs = [{"from_node": node(column, AVENUE), "to_node": node(column + 1, AVENUE)} for column in range(11)]
    speeds = [
        {**pair, "time": timestamp(start_s + 300 * step), "speed_kmh": kmh} for step in range(7) for pair in pairs
    ]
    stub_of(process).IngestSpeeds(iter([IngestSpeedsRequest(speeds=speeds, wait=True)]), timeout=120)


@pytest.fixture(scope="module")
def replica(grid_town, tmp_path_factory):
    """A process of its own. Its peer has seen the avenue jam on Sunday and Monday, and flow on Tuesday and today."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "CHECK_EVERY_S", 0.1)
        patch.setattr(recorder, "QUIET_S", 0.1)
        # A week that is learned midway would change what the days are estimated against.
        patch.setattr(schedule.Schedule, "run_if_due", lambda *_: None)
        with served(grid_town, tmp_path_factory.mktemp("state")) as prediction:
            for day, kmh in ((-1, 6), (0, 6), (1, 50), (2, 50)):
                observe_avenue(prediction, MONDAY_8 + day * DAY_S, kmh)
            apart = {"services": ["robust-routing"], "peers": {"traffic-prediction": prediction.own_address}}
            with running(Settings(**prediction.settings.model_dump() | apart)) as system:
                system.wait_ready()
                eventually(lambda: date(2026, 1, 6) in system.process.artifacts().past_dates(), "Tuesday")
                yield system.process


def test_the_latest_days_of_the_same_kind_are_used(replica):
    answer = call(replica, depart=timestamp(WEDNESDAY_8 + 900), steps=True).result()
    tuesday, monday = answer.scenarios
    assert (tuesday.name, monday.name, monday.kind) == ("2026-01-06", "2026-01-05", "past_day")
    assert row_of(answer.route.nodes) != AVENUE and answer.route.directions and answer.fastest.nodes
    assert answer.worst_regret == max(tuesday.regret, monday.regret) > 0.1 and not answer.HasField("leaving")
    assert (
        'ebbway_robust_answers_total{fallback="no",scenarios="past_day"}' in generate_latest(replica.registry).decode()
    )


def test_days_can_be_named_and_the_answer_says_when_to_leave(replica):
    arrive_s, dates = WEDNESDAY_8 + 1500, ["2026-01-04", "2026-01-06", "2026-01-05"]
    answer = call(
        replica, arrive=timestamp(arrive_s), dates=dates, confidence=0.75, method="count", budget_s=60
    ).result()
    assert [each.name for each in answer.scenarios] == dates and answer.resolution_s > 0
    assert (answer.leaving.days, answer.leaving.days_on_time, answer.leaving.depart) == (3, 3, answer.route.depart)
    assert seconds(answer.leaving.depart) + max(each.duration_s for each in answer.scenarios) <= arrive_s


def test_a_budget_of_zero_is_not_taken_for_absent(replica):
    answer = call(replica, method="count", budget_s=0).result()
    assert answer.method == "regret" and "budget" in answer.fallback and not answer.HasField("resolution_s")


def test_one_weekend_day_is_too_few(replica):
    failed = call(replica, depart=timestamp(MONDAY_8 + 5 * DAY_S))
    assert failed.code() == grpc.StatusCode.FAILED_PRECONDITION
    assert "two past weekend days are needed, but only one is known" in failed.details()


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"origin": Place(lon=-8.5)}, "INVALID_ARGUMENT", "origin needs"),
        ({"method": "fast"}, "INVALID_ARGUMENT", "not a method"),
        ({"day_count": 17}, "INVALID_ARGUMENT", "limit of 16"),
        ({"dates": ["2026-01-05", "Monday"]}, "INVALID_ARGUMENT", "not a date"),
        ({"dates": ["2026-01-05", "2026-01-05"]}, "INVALID_ARGUMENT", "two different days"),
        ({"dates": ["2026-01-05", "2020-01-06"]}, "NOT_FOUND", "2020-01-06"),
    ],
)
def test_bad_input_is_named(replica, fields, code, words):
    failed = call(replica, **fields)
    assert failed.code().name == code and words in failed.details()


def test_without_past_days_the_forecast_s_percentiles_serve(grid_town, tmp_path):
    with served(grid_town, tmp_path, "robust-routing") as process:
        assert "nothing unusual: send or replay" in call(process).details()
        observe_avenue(process, MONDAY_8, 35)
        answer = call(process).result()
        slow, quick = answer.scenarios
        assert (slow.name, quick.name, slow.kind) == ("10th percentile", "90th percentile", "percentile")
        assert slow.best_duration_s > quick.best_duration_s and answer.method == "regret"

        arrive = timestamp(MONDAY_8 + 2700)
        sure, even = (call(process, arrive=arrive, confidence=share).result().leaving for share in (0.99, 0.6))
        assert (sure.days, sure.basis) == (0, "percentiles") and sure.depart.seconds < even.depart.seconds
        assert "only the next hour" in call(process, depart=timestamp(MONDAY_8 + 3 * 3600)).details()
