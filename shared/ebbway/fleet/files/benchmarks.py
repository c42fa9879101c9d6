"""Reading VRPLIB and Solomon files. Distances are truncated to one decimal, and travel time equals distance."""

import re
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput
from ebbway.fleet.problem import LARGEST_NUMBER, TASKS, VEHICLES, FleetVehicle, Matrices, Problem, Site, Task
from ebbway.inputs.faults import shown

_VRPLIB = re.compile(r"^\s*(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION", re.MULTILINE)
_SOLOMON = re.compile(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\s", re.MULTILINE)
_SUPPORTED = {"name", "comment", "type", "dimension", "vehicles", "capacity", "edge_weight_type", "edge_weight_format"}
_SUPPORTED |= {"edge_weight", "node_coord", "node_coord_type", "demand", "service_time", "time_window", "depot"}
_SUPPORTED |= {"display_data", "display_data_type"}


def is_benchmark(text: str) -> bool:
    return bool(_VRPLIB.search(text) or _SOLOMON.search(text[:2000]))


def problem_from_benchmark(text: str, name: str) -> Problem:
    instance = _solomon(text, name) if _SOLOMON.search(text[:2000]) else _vrplib(text, name)
    size = int(_numbers(instance, "dimension", (), name))
    TASKS.check(size - 1, name)
    if size < 2:
        raise InvalidInput(f"{name} has no customers")
    if np.ravel(instance.get("depot", 0)).tolist() != [0]:
        raise InvalidInput(f"{name}: only one depot is supported, and it must be the first node")
    points = _numbers(instance, "node_coord", (size, 2), name) if "node_coord" in instance else None
    demands, services = (_numbers(instance, key, (size,), name, 0.0) for key in ("demand", "service_time"))
    windows = _numbers(instance, "time_window", (size, 2), name, (0.0, inf)).tolist()
    for node, (opens, closes) in enumerate(windows):
        if opens > closes:
            raise InvalidInput(f"{name}, job {node}: the time window [{opens:g}, {closes:g}] is reversed")
    sites = [
        Site(node, None if points is None else (points.item(node, 0), points.item(node, 1))) for node in range(size)
    ]
    tasks = [
        Task("job", node, sites[node], (tuple(windows[node]),), services.item(node), 0.0, (demands.item(node),), (0.0,))
        for node in range(1, size)
    ]
    count = int(_numbers(instance, "vehicles", (), name, min(size - 1, VEHICLES.most)))
    VEHICLES.check(count, name)
    capacity = float(_numbers(instance, "capacity", (), name, demands.sum()))
    vehicles = [
        FleetVehicle(number, sites[0], sites[0], shift=tuple(windows[0]), capacity=(capacity,))
        for number in range(1, count + 1)
    ]
    distances = _distances(instance, points, size, name)
    return Problem(name, tuple(tasks), tuple(vehicles), (), {"car": Matrices(distances, distances)}, benchmark=True)


def _vrplib(text: str, name: str) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib

    try:
        instance = parse_vrplib(text, compute_edge_weights=False)
    except (ValueError, RuntimeError, IndexError, TypeError) as error:
        raise InvalidInput(f"{name} is not a VRPLIB file that can be read: {shown(str(error))}") from None
    for key in instance.keys() - _SUPPORTED:
        raise InvalidInput(f"{name}: the field {shown(key.upper())} is not supported")
    return instance


def _solomon(text: str, name: str) -> dict[str, Any]:
    """Read here, since vrplib would take a cell that is no whole number as -1."""
    rows: list[list[float]] = []
    lines = text.splitlines()
    first = next(number for number, line in enumerate(lines) if "CAPACITY" in line) + 1
    for number, line in enumerate(lines[first:], first + 1):
        if (cells := line.split()) and not (len(rows) == 1 and cells[0].startswith("CUST")):
            try:
                values = [float(cell) for cell in cells]
            except ValueError:
                values = []
            if len(values) != (7 if rows else 2) or (rows and values[0] != len(rows) - 1):
                expected = f"the 7 numbers of customer {len(rows) - 1}" if rows else "a number and a capacity"
                raise InvalidInput(f"{name} line {number}: {shown(line)} is not {expected}")
            rows.append(values)
    if len(rows) < 3:
        raise InvalidInput(f"{name} has no customers")
    table = np.array(rows[1:])
    columns = {"node_coord": table[:, 1:3], "demand": table[:, 3], "time_window": table[:, 4:6]}
    return columns | {
        "service_time": table[:, 6],
        "dimension": len(table),
        "vehicles": rows[0][0],
        "capacity": rows[0][1],
    }


def _numbers(instance: dict[str, Any], key: str, shape: tuple[int, ...], name: str, default: Any = None) -> NDArray:
    if key not in instance:
        if default is None:
            raise InvalidInput(f"{name} has no {key.upper()}")
        return np.broadcast_to(np.asarray(default, np.float64), shape)
    try:
        values = np.asarray(instance[key], np.float64)
    except (ValueError, TypeError):
        values = np.array(np.nan)
    least = -LARGEST_NUMBER if key == "node_coord" else 0
    if values.shape not in (shape, ()) or not np.all((values >= least) & (values <= LARGEST_NUMBER)):
        needs = f"numbers for each of the {shape[0]} nodes" if shape else "one number"
        raise InvalidInput(f"{name}: {key.upper()} needs {needs}{'' if least else ', from 0 up'}")
    return np.broadcast_to(values, shape)


def _distances(instance: dict[str, Any], points: NDArray | None, size: int, name: str) -> NDArray[np.float64]:
    kind = instance.get("edge_weight_type", "EUC_2D")
    if kind == "EXPLICIT":
        exact = _numbers(instance, "edge_weight", (size, size), name)
    elif kind != "EUC_2D" or points is None:
        raise InvalidInput(f"{name}: EDGE_WEIGHT_TYPE must be EUC_2D, with a NODE_COORD_SECTION, or EXPLICIT")
    else:
        exact = np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T))
    return np.floor(10 * exact + 1e-9) / 10
