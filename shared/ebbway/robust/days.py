"""Driving on a scenario: its speeds, with today's closures, bans and limits. No overlay is customized for it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ebbway.delay.clock import local_s
from ebbway.delay.entries import Stretch, instant
from ebbway.delay.functions import Week, typical_piece
from ebbway.kernel import Float32Array, Float64Array, Int32Array, int64, kernel, rare_step, step
from ebbway.robust.scenario import Scenario
from ebbway.routing.metric import Metric
from ebbway.routing.region import Region
from ebbway.search.drive import turn_between
from ebbway.search.ends import Graph
from ebbway.search.path import Path


class Day(NamedTuple):
    """A scenario as kernels take it."""

    week: Week
    unknown_share: Float32Array
    free_flow_s: Float32Array


class Stretches(NamedTuple):
    road: Int32Array
    start: Float64Array  # positions
    end: Float64Array


_BOUND_SCALES: WeakKeyDictionary[Scenario, WeakKeyDictionary[Region, float]] = WeakKeyDictionary()


def day_of(region: Region, scenario: Scenario) -> Day:
    return Day(scenario.week, scenario.unknown_share, region.network.roads.free_flow_s)


def graph_for(metric: Metric, today: Graph, scenario: Scenario) -> Graph:
    """Today's graph, with the landmarks' bounds shrunk by as much as the scenario undercuts the typical week."""
    region, scales = metric.region, _BOUND_SCALES.setdefault(scenario, WeakKeyDictionary())
    if region not in scales:
        typical_s, free_s = region.bounds.least_s, region.network.roads.free_flow_s
        least_s = scenario.week.least_s[: len(free_s)] + scenario.unknown_share * (typical_s - free_s)
        scales[region] = float((least_s / np.maximum(typical_s, 1e-9)).clip(0, 1).min())
    landmarks = today.landmarks._replace(distances=region.bounds.distances)
    return today._replace(landmarks=landmarks._replace(unit_s=region.bounds.unit_s * scales[region]))


@step
def day_delay_s(graph: Graph, day: Day, road: int, time_s: float) -> float:
    at_s, share = local_s(graph.traffic.clock, time_s), day.unknown_share[road]
    if share == 1:
        return typical_piece(graph.traffic.week, road, at_s)[0]
    delay_s = typical_piece(day.week, road, at_s)[0]
    if share > 0:
        delay_s += share * (typical_piece(graph.traffic.week, road, at_s)[0] - day.free_flow_s[road])
    return max(delay_s, 0.0)


@rare_step
def day_stretch_s(graph: Graph, day: Day, road: int, start: float, end: float, time_s: float) -> float:
    first, last = graph.shapes.first_point[road] + 0.0, graph.shapes.first_point[road + 1] - 1.0
    delay_s = day_delay_s(graph, day, road, time_s)
    if start == first and end == last:
        return delay_s
    week = graph.traffic.week if day.unknown_share[road] == 1 else day.week
    at_s, no_slot = local_s(graph.traffic.clock, time_s), int64(-1)
    part = instant(graph.shapes, week, graph.entries, Stretch(no_slot, road, start, end), time_s, at_s)
    whole = instant(graph.shapes, week, graph.entries, Stretch(no_slot, road, first, last), time_s, at_s)
    return delay_s * part.all_typical_s / max(whole.all_typical_s, 1e-9) if start < end else 0.0


@kernel
def sample_day(graph: Graph, day: Day, stretches: Stretches, times_s: Float64Array, delays_s: Float64Array) -> None:
    """Each stretch is entered at a time of its own."""
    for index in range(len(times_s)):
        road, start, end = int64(stretches.road[index]), stretches.start[index], stretches.end[index]
        if end - start == graph.shapes.first_point[road + 1] - graph.shapes.first_point[road] - 1:
            delays_s[index] = day_delay_s(graph, day, road, times_s[index])
        else:
            delays_s[index] = day_stretch_s(graph, day, road, start, end, times_s[index])


@kernel
def duration_on(graph: Graph, day: Day, path: Path, depart_s: float) -> float:
    """How long a path takes at the day's speeds, as if all of it were open."""
    last, time_s = len(path.roads) - 1, depart_s
    for index in range(last + 1):
        road = int64(path.roads[index])
        if 0 < index < last:
            time_s += day_delay_s(graph, day, road, time_s)
        else:
            start = path.start if index == 0 else graph.shapes.first_point[road] + 0.0
            end = path.end if index == last else graph.shapes.first_point[road + 1] - 1.0
            time_s += day_stretch_s(graph, day, road, start, end, time_s)
        if index < last:
            time_s += graph.turns.cost_s[turn_between(graph.turns, road, path.roads[index + 1])]
    return time_s - depart_s
