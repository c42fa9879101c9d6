"""Vehicles: their size, and their CO2 by speed and load.

The formulas are the average-speed curves of the EMEP/EEA air pollutant emission inventory guidebook (COPERT).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from numbers import Real

import numpy as np

from ebbway.emissions.curves import TOP_KMH, tabulated
from ebbway.errors import InvalidInput
from ebbway.inputs.columns import SPEED, Column, kmh_per_unit, simplified
from ebbway.inputs.faults import shown
from ebbway.inputs.files import Source
from ebbway.inputs.tables import read_table
from ebbway.kernel import Float64Array, frozen

DEFAULT_VEHICLE = "petrol_car"
USUAL_LOAD = 0.5
_CO2_PER_PETROL, _CO2_PER_DIESEL = 3.183, 3.169  # by mass
_CO2_G_PER_MJ_DIESEL = 74.22
_CO2 = Column("co2_g_per_km", "g_per_km co2_g_km g_co2_per_km gco2_km g_km co2_g co2")
_MOST_G_PER_KM = 100_000


@dataclass(frozen=True, eq=False)
class Vehicle:
    name: str
    height_m: float
    weight_t: float  # laden, which is what is held against a weight limit
    empty: Float64Array = field(repr=False)
    full: Float64Array = field(repr=False)

    def curve(self, load: float | None = None) -> Float64Array:
        """Return the curve at a load from 0 (empty) to 1 (full). Only the heavy truck's depends on it."""
        if load is not None and not (isinstance(load, Real) and 0 <= load <= 1):
            raise InvalidInput(f"{shown(load)} is not a load: give a share from 0 (empty) to 1 (full)")
        if self.empty is self.full:
            return self.empty
        return _blended(self, USUAL_LOAD if load is None else float(load))


def vehicle_named(name: "str | Vehicle") -> Vehicle:
    """Look a vehicle up; one of the caller's own is returned as it is."""
    if isinstance(name, Vehicle):
        return name
    vehicles = known_vehicles()
    if isinstance(name, str):
        if name in vehicles:
            return vehicles[name]
        for vehicle in vehicles.values():
            if simplified(vehicle.name) == simplified(name):
                return vehicle
    raise InvalidInput(f"{shown(name)} is not a known vehicle: choose from {', '.join(vehicles)}")


def own_vehicle(
    speeds_kmh: Sequence[float] | Float64Array,
    co2_g_per_km: Sequence[float] | Float64Array,
    *,
    name: str = "own",
    height_m: float = 1.5,
    weight_t: float = 1.8,
) -> Vehicle:
    """Make a vehicle from points of its curve, which are joined by straight lines."""
    speeds, grams = np.asarray(speeds_kmh, np.float64), np.asarray(co2_g_per_km, np.float64)
    if speeds.ndim != 1 or speeds.shape != grams.shape or not 0 < len(speeds) == len(np.unique(speeds)):
        raise InvalidInput(f"the curve of {name} needs one or more speeds, each once and each with its g CO2/km")
    if not (np.all((speeds >= 1) & (speeds <= TOP_KMH)) and np.all((grams >= 0) & (grams <= _MOST_G_PER_KM))):
        raise InvalidInput(
            f"the curve of {name} needs speeds from 1 to {TOP_KMH} km/h, and 0 to {_MOST_G_PER_KM:,} g CO2/km"
        )
    if not (0 < height_m <= 10 and 0 < weight_t <= 1000):
        raise InvalidInput(f"{name} needs a height of up to 10 m and a weight of up to 1,000 t, both above 0")
    order = np.argsort(speeds)
    curve = tabulated(lambda v: np.interp(v, speeds[order], grams[order]), speeds.min(), speeds.max())
    return Vehicle(name, height_m, weight_t, curve, curve)


def read_vehicle(source: Source, *, height_m: float = 1.5, weight_t: float = 1.8) -> Vehicle:
    """Read a curve from a table of `speed_kmh,co2_g_per_km`."""
    table = read_table(source, (SPEED, _CO2), header_optional=True)
    speeds = table.numbers(SPEED.name, "a speed in km/h") * kmh_per_unit(table.heading(SPEED.name))
    grams = table.amounts(_CO2.name, "a number of grams")
    table.refuse_skipped()
    return own_vehicle(speeds, grams, name=table.name, height_m=height_m, weight_t=weight_t)


@cache
def known_vehicles() -> dict[str, Vehicle]:
    def any_load(name: str, height_m: float, weight_t: float, curve: Float64Array) -> Vehicle:
        return Vehicle(name, height_m, weight_t, curve, curve)

    empty = _truck(534.418, 0.0554879, 2679.33, 0.478384, 166.244)
    full = _truck(597.792, 0.0275023, 5207.32, 0.682011, 192.866)
    vehicles = (
        any_load("petrol_car", 1.5, 1.8, _car(174, 0.0685, 0.364, -0.000247, 0.00874, _CO2_PER_PETROL)),
        any_load("small_petrol_car", 1.5, 1.4, _car(136, 0.026, -1.65, 0.000228, 0.0312, _CO2_PER_PETROL)),
        any_load("diesel_car", 1.5, 1.8, _car(162, 0.123, 2.18, -0.000776, -0.0128, _CO2_PER_DIESEL)),
        any_load("medium_diesel_van", 2.0, 2.8, _van(0.313018)),
        any_load("large_diesel_van", 2.6, 3.5, _van(0.0173821)),
        any_load("truck_7.5t", 3.4, 7.5, _truck(0.40527, -0.04843, 184.93, 0.0754, 82.132)),
        Vehicle("truck_40t", 4.0, 40.0, empty, full),
    )
    return {vehicle.name: vehicle for vehicle in vehicles}


@lru_cache(maxsize=256)
def _blended(vehicle: Vehicle, load: float) -> Float64Array:
    return frozen(vehicle.empty + load * (vehicle.full - vehicle.empty))


def _car(a: float, b: float, c: float, d: float, e: float, co2_per_fuel: float) -> Float64Array:
    return tabulated(lambda v: co2_per_fuel * (a + c * v + e * v**2) / (1 + b * v + d * v**2), 10, 130)


def _van(reduction: float) -> Float64Array:
    def g_per_km(v: Float64Array) -> Float64Array:
        above = 1.22625e-5 * v**2 + 0.0606753 * v + 4.19076 + 2.91223 / v
        below = -3.07625e-4 * v**2 + 0.0612140 * v + 0.365925
        return _CO2_G_PER_MJ_DIESEL * (1 - reduction) * above / below

    return tabulated(g_per_km, 5, 130)


def _truck(a: float, b: float, c: float, d: float, e: float) -> Float64Array:
    return tabulated(lambda v: _CO2_PER_DIESEL * (e + a * np.exp(-b * v) + c * np.exp(-d * v)), 6, 86)
