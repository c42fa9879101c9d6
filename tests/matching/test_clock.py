import math

from ebbway.matching.clock import ProbeClock

YEAR_S = 365 * 86_400


def fixes(start_s, count, vehicles=1):
    return [(number % vehicles, start_s + number) for number in range(count)]


def test_it_follows_the_latest_fix():
    assert ProbeClock().observe([*fixes(1000, 10), (0, 1500), (0, 1200), (0, math.nan)]) == 1500


def test_a_first_fix_in_the_future_does_not_start_it_there():
    assert ProbeClock().observe([("stray", YEAR_S), *fixes(1000, 10)]) == 1009


def test_one_vehicle_with_a_wrong_date_does_not_move_it():
    assert ProbeClock().observe([*fixes(1000, 10), *fixes(YEAR_S, 100)]) == 1009


def test_several_with_a_wrong_date_do_not_move_it_while_others_report():
    stream = fixes(1000, 10)
    for second in range(100):
        stream += [*fixes(YEAR_S + second, 5, vehicles=5), (9, 1010 + second)]
    assert ProbeClock().observe(stream) == 1109


def test_it_jumps_the_night_when_the_fleet_does():
    assert ProbeClock().observe([*fixes(1000, 10), *fixes(40_000, 20, vehicles=4)]) == 40_019
