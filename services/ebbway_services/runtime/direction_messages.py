"""A route's steps and segments as protobuf messages."""

from collections.abc import Sequence

from ebbway.network.roads import Network
from ebbway.routing.leg_segments import leg_segments
from ebbway.routing.route import Leg
from ebbway.routing.steps import Step, steps_of, summary_of
from ebbway.v1 import common_pb2, directions_pb2


def fill_directions(
    message: common_pb2.Route, network: Network, legs: Sequence[Leg], *, steps: bool, annotations: bool
) -> None:
    """Add nothing unless steps or annotations are asked for."""
    point = 0
    for path, times_s, distance_m, co2_g in legs if steps or annotations else ():
        segments = leg_segments(network.shapes, path, times_s)
        leg = message.directions.add(
            duration_s=times_s[-1] - times_s[0],
            distance_m=distance_m,
            co2_g=co2_g,
            first_point=point,
            last_point=point + len(segments.point),
        )
        if steps:
            found = steps_of(network, path, times_s)
            leg.summary = summary_of(found)
            for step in found:
                _add_step(leg, step)
        if annotations:
            leg.segment_distances_m.extend(segments.distance_m.tolist())
            leg.segment_durations_s.extend(segments.duration_s.tolist())
            leg.segment_nodes.extend(segments.node_ids(network.shapes).tolist())
        point = leg.last_point


def _add_step(leg: directions_pb2.Directions, step: Step) -> None:
    message = leg.steps.add(
        instruction=step.instruction,
        manoeuvre=step.manoeuvre,
        modifier=step.modifier,
        exit=step.exit,
        name=step.name,
        ref=step.ref,
        by_ferry=step.by_ferry,
        distance_m=step.distance_m,
        duration_s=step.duration_s,
        first_point=leg.first_point + step.first_point,
        last_point=leg.first_point + step.last_point,
    )
    for (lon, lat), bearings, entry, _, came_in, went_out in step.intersections:
        message.intersections.add(lon=lon, lat=lat, bearings=bearings, entry=entry, came_in=came_in, went_out=went_out)
