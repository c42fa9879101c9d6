"""A fleet problem, whatever file it came from. Times are seconds on the problem's own clock."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown
from ebbway.inputs.limits import Limit

TASKS = Limit(5000, "stops")
VEHICLES = Limit(1000, "vehicles")
PLACES = Limit(6000, "places")
PROFILES = Limit(16, "profiles")
DIMENSIONS = Limit(16, "dimensions of load")
WINDOWS = Limit(64, "time windows")
BREAKS = Limit(16, "breaks")
LARGEST_NUMBER = 1e10

Id = int | str
Window = tuple[float, float]
Amounts = tuple[float, ...]
ANY_TIME: tuple[Window, ...] = ((0.0, inf),)


class Site(NamedTuple):
    row: int  # in the travel matrices
    location: tuple[float, float] | None  # lon and lat; x and y in a benchmark file


@dataclass(frozen=True, eq=False)
class Task:
    """A stop: a job, or one end of a shipment."""

    kind: str  # "job", "pickup" or "delivery"
    id: Id
    site: Site
    windows: tuple[Window, ...] = ANY_TIME  # in which it may begin, in order
    service_s: float = 0.0
    setup_s: float = 0.0  # not spent again when the stop before is at the same site
    delivery: Amounts = ()
    pickup: Amounts = ()
    skills: frozenset[Id] = frozenset()
    priority: int = 0
    partner: int | None = None  # the other end of a shipment, as an index into the tasks
    description: str = ""
    service_by_type_s: Mapping[str, float] = field(default_factory=dict)
    setup_by_type_s: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return named(self.kind, self.id)


@dataclass(frozen=True, eq=False)
class Break:
    id: Id
    windows: tuple[Window, ...]
    service_s: float
    max_load: Amounts | None = None
    description: str = ""
    kind = "break"


class Costs(NamedTuple):
    fixed: float = 0.0
    per_hour: float = 3600.0
    per_task_hour: float = 0.0
    per_km: float = 0.0


@dataclass(frozen=True, eq=False)
class FleetVehicle:
    id: Id
    start: Site | None  # None: the tour begins at its first stop
    end: Site | None
    profile: str = "car"
    shift: Window = ANY_TIME[0]
    capacity: Amounts = ()
    skills: frozenset[Id] = frozenset()
    breaks: tuple[Break, ...] = ()
    costs: Costs = field(default_factory=Costs)
    type: str = ""
    speed_factor: float = 1.0
    max_tasks: float = inf
    max_travel_s: float = inf
    max_distance_m: float = inf
    description: str = ""
    steps: tuple[tuple[str, Id], ...] = ()  # a tour to start from: kinds and ids

    @property
    def name(self) -> str:
        return named("vehicle", self.id)


class Matrices(NamedTuple):
    """Travel between sites, as a file gives it."""

    durations_s: NDArray[np.float64]
    distances_m: NDArray[np.float64] | None = None
    costs: NDArray[np.float64] | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    tasks: tuple[Task, ...]
    vehicles: tuple[FleetVehicle, ...]
    places: tuple[tuple[float, float], ...] = ()  # by row, if travel is on roads
    matrices: Mapping[str, Matrices] = field(default_factory=dict)  # by profile, if it is not
    benchmark: bool = False  # its units are abstract, and not whole
    geometry: bool | None = None  # whether the file asks for the tours' lines
    car: str = "petrol_car"  # the vehicle that the profile "car" stands for
    depart_s: float | None = None  # the Unix time that the file's times were read against
    zero_s: float | None = None  # the Unix time of time 0; None without a clock
    zone: str | None = None

    def __post_init__(self) -> None:
        TASKS.check(len(self.tasks), self.name)
        VEHICLES.check(len(self.vehicles), self.name)
        PLACES.check(len(self.places), self.name)
        PROFILES.check(len(self.profiles), self.name)
        if not self.tasks or not self.vehicles:
            raise InvalidInput(f"{self.name} has no {'vehicles' if self.tasks else 'stops'}")
        DIMENSIONS.check(self.dimensions, self.name)
        self._refuse_twins(task.name for task in self.tasks)
        self._refuse_twins(vehicle.name for vehicle in self.vehicles)
        for vehicle in self.vehicles:
            BREAKS.check(len(vehicle.breaks), f"{self.name}: {vehicle.name}")
            self._refuse_twins(f"{named('break', pause.id)} of {vehicle.name}" for pause in vehicle.breaks)

    @property
    def dimensions(self) -> int:
        return len(self.vehicles[0].capacity)

    @property
    def profiles(self) -> list[str]:
        return list(dict.fromkeys(vehicle.profile for vehicle in self.vehicles))

    def _refuse_twins(self, names: Iterable[str]) -> None:
        seen = set()
        for name in names:
            if name in seen:
                raise InvalidInput(f"{self.name}: {name} is given twice; each needs its own id")
            seen.add(name)


def named(kind: str, id: Id) -> str:
    if isinstance(id, int):
        return f"{kind} {id}"
    return f'{kind} "{id}"' if id.isprintable() else f"{kind} {shown(id)}"


def joined_windows(windows: Iterable[Window]) -> tuple[Window, ...]:
    """Sort windows, and join those that overlap. None at all means any time."""
    joined: list[Window] = []
    for opens, closes in sorted(windows):
        if joined and opens <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(closes, joined[-1][1]))
        else:
            joined.append((opens, closes))
    return tuple(joined) or ANY_TIME
