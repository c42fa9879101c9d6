import numpy as np
import pytest

from ebbway.emissions.curves import co2_g, co2_g_of_many, least_g_per_m
from ebbway.emissions.vehicles import own_vehicle, read_vehicle, vehicle_named
from ebbway.errors import InvalidInput
from ebbway.inputs.files import Upload


def g_per_km(curve, speed_kmh):
    return co2_g(curve, 1000.0, 3600 / speed_kmh)


@pytest.mark.parametrize(
    ("name", "load", "expected"),
    [
        ("petrol_car", None, [259, 179, 171, 193]),
        ("small_petrol_car", None, [228, 146, 147, 167]),
        ("diesel_car", None, [202, 145, 139, 165]),
        ("large_diesel_van", None, [276, 201, 211, 259]),
        ("medium_diesel_van", None, [193, 140, 147, 181]),
        ("truck_7.5t", None, [393, 288, 344, 344]),
        ("truck_40t", 0, [1086, 632, 541, 541]),
        ("truck_40t", 1, [1704, 1090, 789, 789]),
        ("Truck 40 t", None, [1395, 861, 665, 665]),
    ],
)
def test_curves_give_the_guidebook_values(name, load, expected):
    curve = vehicle_named(name).curve(load)
    assert [g_per_km(curve, speed) for speed in (20, 50, 90, 120)] == pytest.approx(expected, abs=0.6)


def test_crawling_is_charged_by_time_and_speeding_by_distance():
    curve = vehicle_named("petrol_car").curve()
    assert co2_g(curve, 0.0, 360.0) == pytest.approx(g_per_km(curve, 10))
    assert g_per_km(curve, 2) == pytest.approx(5 * g_per_km(curve, 10))
    assert g_per_km(curve, 180) == pytest.approx(g_per_km(curve, 130))
    assert co2_g(curve, 1000.0, 0.0) == pytest.approx(g_per_km(curve, 130))
    assert co2_g(curve, 0.0, 0.0) == 0


def test_arrays_agree_with_single_roads_and_with_the_lower_bound():
    curve = vehicle_named("large_diesel_van").curve()
    lengths, durations = np.random.default_rng(0).integers(0, (900, 60), (300, 2)).T.astype(float)
    many = co2_g_of_many(curve, lengths, durations)
    assert many == pytest.approx([co2_g(curve, *road) for road in zip(lengths, durations, strict=True)])
    assert np.all(many >= least_g_per_m(curve) * lengths - 1e-9)


def test_own_curve_joins_its_points():
    vehicle = read_vehicle(Upload("van.csv", b"Speed (km/h);CO2 (g/km)\n100;200,5\n20;300,5\n"))
    assert [g_per_km(vehicle.curve(), speed) for speed in (10, 60, 140)] == pytest.approx([601, 250.5, 200.5])
    assert vehicle_named(vehicle) is vehicle


@pytest.mark.parametrize(("speeds", "grams"), [([], []), ([50, 50], [1, 2]), ([50], [-1]), ([np.nan], [1]), ([0], [1])])
def test_nonsense_curves_are_refused(speeds, grams):
    with pytest.raises(InvalidInput, match="curve"):
        own_vehicle(speeds, grams)


def test_unknown_vehicle_lists_the_known_and_a_load_is_a_share():
    with pytest.raises(InvalidInput, match=r"petrol_car, .*truck_40t"):
        vehicle_named("tank")
    for load in (-0.1, 2, float("nan"), "full"):
        with pytest.raises(InvalidInput, match="load"):
            vehicle_named("truck_40t").curve(load)
