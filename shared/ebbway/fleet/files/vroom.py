"""Reading a problem in VROOM's JSON."""

from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.fleet.files.fields import Fields
from ebbway.fleet.problem import (
    ANY_TIME,
    LARGEST_NUMBER,
    PLACES,
    TASKS,
    VEHICLES,
    Amounts,
    Break,
    Costs,
    FleetVehicle,
    Id,
    Matrices,
    Problem,
    Site,
    Task,
    named,
)
from ebbway.inputs.faults import shown

STEP_KINDS = ("job", "pickup", "delivery", "break")
_NO_END_S = 2**32 - 1  # how VROOM itself writes a window without an end


def problem_from_vroom(document: Any, name: str, swap_lon_lat: bool = False) -> Problem:
    return _Reader(name, swap_lon_lat).problem(Fields(document, name))


def steps_of(tour: Fields) -> list[tuple[str, Id | None, Fields]]:
    """Return the kind and id of each step of a vehicle or a route, with its other fields."""
    steps = []
    for step in tour.children("steps"):
        if (kind := step.text("type")) not in ("start", "end", *STEP_KINDS):
            raise step.error(f"{shown(kind)} is not a type of step")
        steps.append((kind, step.id() if kind in STEP_KINDS else None, step))
    return steps


class _Reader:
    def __init__(self, name: str, swap_lon_lat: bool) -> None:
        self._name, self._swapped = name, swap_lon_lat
        self._rows: dict[tuple[float, float], int] = {}
        self._matrices: dict[str, Matrices] = {}
        self._dimensions, self._dimensions_from = 0, ""

    def problem(self, top: Fields) -> Problem:
        self._read_matrices(top)
        fleet, jobs, shipments = top.children("vehicles"), top.children("jobs"), top.children("shipments")
        options = top.child("options")
        geometry = bool(options.take("g")) if "g" in options else None
        options.finish()
        top.finish()
        VEHICLES.check(len(fleet), self._name)
        TASKS.check(len(jobs) + 2 * len(shipments), self._name)
        if not fleet:
            raise top.error("there are no vehicles")
        vehicles = [self._vehicle(fields) for fields in fleet]
        tasks = [self._job(fields) for fields in jobs]
        for fields in shipments:
            tasks += self._shipment(fields, len(tasks))
        return Problem(self._name, tuple(tasks), tuple(vehicles), tuple(self._rows), self._matrices, geometry=geometry)

    def _read_matrices(self, top: Fields) -> None:
        if "matrix" in top and "matrices" not in top:
            self._matrices["car"] = Matrices(_matrix(top, "matrix"))
        profiles = top.child("matrices")
        for profile in profiles.names():
            given = profiles.child(profile)
            durations_s = _matrix(given, "durations")
            others = [_matrix(given, key) if key in given else None for key in ("distances", "costs")]
            given.finish()
            if any(other is not None and other.shape != durations_s.shape for other in others):
                raise given.error("its matrices differ in size")
            self._matrices[profile] = Matrices(durations_s, *others)

    def _vehicle(self, fields: Fields) -> FleetVehicle:
        id = self._identify(fields, "vehicle")
        profile, capacity = fields.text("profile", "car"), fields.amounts("capacity") or ()
        if not self._dimensions_from:
            self._dimensions, self._dimensions_from = len(capacity), named("vehicle", id)
        if self._matrices and profile not in self._matrices:
            raise fields.error(f"matrices has nothing for its profile {shown(profile)}")
        start, end = self._site(fields, "start"), self._site(fields, "end")
        if start is None and end is None:
            raise fields.error("it needs a start or an end")
        opens, closes = fields.window("time_window") if "time_window" in fields else ANY_TIME[0]
        steps = steps_of(fields)
        for _, _, step in steps:
            step.finish()
        vehicle = FleetVehicle(
            id,
            start,
            end,
            profile,
            (opens, inf if closes == _NO_END_S else closes),
            self._sized(fields, "capacity", capacity),
            fields.ids("skills"),
            tuple(self._break(pause, (opens, closes)) for pause in fields.children("breaks")),
            _costs(fields.child("costs")),
            fields.text("type"),
            fields.number("speed_factor", 1.0, 5.0),
            fields.number("max_tasks", inf),
            fields.number("max_travel_time", inf),
            fields.number("max_distance", inf),
            fields.text("description"),
            tuple((kind, step_id) for kind, step_id, _ in steps if step_id is not None),
        )
        fields.finish()
        if vehicle.speed_factor < 0.01:
            raise fields.error("speed_factor must be from 0.01 to 5")
        if given := self._matrices.get(profile):
            if given.distances_m is None and (vehicle.costs.per_km or vehicle.max_distance_m < inf):
                raise fields.error("per_km and max_distance need distances in the matrices")
            if given.costs is not None and (vehicle.costs.per_hour, vehicle.costs.per_km) != (3600, 0):
                raise fields.error("per_hour and per_km cannot be combined with a matrix of costs")
        return vehicle

    def _break(self, fields: Fields, shift: tuple[float, float]) -> Break:
        id, windows, max_load = fields.id(), fields.windows("time_windows"), fields.amounts("max_load")
        if max_load is not None:
            self._sized(fields, "max_load", max_load)
        pause = Break(id, windows, fields.number("service"), max_load, fields.text("description"))
        fields.finish()
        if not any(max(opens, shift[0]) <= min(closes, shift[1] - pause.service_s) for opens, closes in windows):
            raise fields.error("the break does not fit into the vehicle's time_window")
        return pause

    def _job(self, fields: Fields) -> Task:
        id = self._identify(fields, "job")
        old_style = "amount" in fields and "delivery" not in fields and "pickup" not in fields
        delivery, pickup = self._amounts(fields, "amount" if old_style else "delivery"), self._amounts(fields, "pickup")
        return self._task(fields, "job", id, delivery=delivery, pickup=pickup, **_demands(fields))

    def _shipment(self, fields: Fields, index: int) -> list[Task]:
        for end in ("pickup", "delivery"):
            if end not in fields:
                raise fields.error(f"{end} is missing")
        first, second = fields.child("pickup"), fields.child("delivery")
        first_id, second_id = self._identify(first, "pickup"), self._identify(second, "delivery")
        fields.where = f"{self._name}, the shipment of {named('pickup', first_id)}"
        amount, nothing, demands = self._amounts(fields, "amount"), (0.0,) * self._dimensions, _demands(fields)
        fields.finish()
        return [
            self._task(first, "pickup", first_id, pickup=amount, delivery=nothing, partner=index + 1, **demands),
            self._task(second, "delivery", second_id, pickup=nothing, delivery=amount, partner=index, **demands),
        ]

    def _task(self, fields: Fields, kind: str, id: Id, **shared: Any) -> Task:
        if (site := self._site(fields, "location")) is None:
            raise fields.error("location_index is missing" if self._matrices else "location is missing")
        task = Task(
            kind,
            id,
            site,
            fields.windows("time_windows"),
            fields.number("service"),
            fields.number("setup"),
            description=fields.text("description"),
            service_by_type_s=fields.numbers_by_name("service_per_type"),
            setup_by_type_s=fields.numbers_by_name("setup_per_type"),
            **shared,
        )
        fields.finish()
        return task

    def _identify(self, fields: Fields, kind: str) -> Id:
        id = fields.id()
        fields.where = f"{self._name}, {named(kind, id)}"
        return id

    def _site(self, fields: Fields, key: str) -> Site | None:
        location, index_key = fields.location(key, self._swapped), f"{key}_index"
        row = fields.whole(index_key, PLACES.most) if index_key in fields else None
        if location is None and row is None:
            return None
        if not self._matrices:
            if location is None:
                raise fields.error(f"{index_key} needs matrices; without them, give {key}")
            return Site(self._rows.setdefault(location, len(self._rows)), location)
        if row is None:
            raise fields.error(f"{index_key} is missing: with matrices, each place needs its row")
        if row >= (size := min(len(given.durations_s) for given in self._matrices.values())):
            raise fields.error(f"{index_key} {row} is outside the matrix, which has {size} rows")
        return Site(row, location)

    def _amounts(self, fields: Fields, key: str) -> Amounts:
        return self._sized(fields, key, fields.amounts(key) or (0.0,) * self._dimensions)

    def _sized(self, fields: Fields, key: str, amounts: Amounts) -> Amounts:
        if len(amounts) != self._dimensions:
            raise fields.error(
                f"the dimensions differ: {key} has {len(amounts)}, "
                f"and the capacity of {self._dimensions_from} has {self._dimensions}"
            )
        return amounts


def _demands(fields: Fields) -> dict[str, Any]:
    return {"skills": fields.ids("skills"), "priority": fields.whole("priority", 100)}


def _costs(fields: Fields) -> Costs:
    costs = Costs(*(fields.number(key, default) for key, default in Costs()._asdict().items()))
    fields.finish()
    return costs


def _matrix(fields: Fields, key: str) -> NDArray[np.float64]:
    rows = fields.take(key)
    if isinstance(rows, list):
        PLACES.check(len(rows), f"{fields.where}, {key}")
    try:
        values = np.asarray(rows)
    except ValueError:
        values = np.empty(0)
    if values.ndim != 2 or not 0 < len(values) == values.shape[1]:
        raise fields.error(f"{key} must be a square matrix")
    if values.dtype.kind not in "iuf" or not np.all((values >= 0) & (values <= LARGEST_NUMBER)):
        raise fields.error(f"{key} must hold only numbers from 0 to {LARGEST_NUMBER:,.0f}")
    return values.astype(np.float64)
