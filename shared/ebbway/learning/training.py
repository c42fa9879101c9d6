"""Training the default forecaster on a history, and keeping it in the state folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ebbway.arrays import packed, unpacked, write_whole
from ebbway.forecast.speeds import STEPS_PER_HOUR
from ebbway.forecast.trained import RoadModel, series_of, speed_tables
from ebbway.kernel import Int32Array
from ebbway.learning.history import History
from ebbway.network.geodesy import offset_m
from ebbway.network.roads import Network
from ebbway.network.segments import first_pairs, segments_between
from ebbway.routing.region import Region

TRAINING_HOURS = 14 * 24
FEWEST_HOURS = 48
LEAST_COVERAGE = 0.2  # the share of intervals in which a road must have had a probe
MOST_ROADS = 2000
SAME_ROADS = 0.8  # while this share of the best-covered roads stays the same, so does the model's set
NEIGHBOURS, NEIGHBOUR_M = 6, 3000.0
_KIND, _VERSION = "model of roads", 1


def trained(region: Region, history: History, hours: Sequence[int], current: RoadModel | None) -> RoadModel | None:
    """Return a model that validates better than `current`, or than the fading deviation; or else `current`."""
    span = range(max(hours[0], hours[-1] + 1 - TRAINING_HOURS), hours[-1] + 1) if hours else range(0)
    if sum(hour in span for hour in hours) < FEWEST_HOURS / 2 or len(span) < FEWEST_HOURS:
        return current
    roads = _covered_roads(region, history, span)
    if not len(roads):
        return current
    from ebbway.forecast.models.default import Default
    from ebbway.forecast.models.validation import retrained

    rival = None
    if current is not None and np.isin(roads, current.roads).mean() >= SAME_ROADS:
        roads, rival = current.roads, current.model
    tables = [speed_tables(region, history.speeds(region, range(hour, hour + 1)), roads, _steps(hour)) for hour in span]
    series = series_of(region, np.concatenate(tables, axis=1), span.start * STEPS_PER_HOUR)
    model = cast(Default, retrained(rival, series, _neighbours(region.network, roads)))
    return current if model is rival or model.falls_back else RoadModel(roads, model)


def save_model(file: Path, network: Network, model: RoadModel) -> None:
    from ebbway.forecast.models.storage import forecaster_bytes

    content = np.frombuffer(forecaster_bytes(model.model), np.uint8)
    write_whole(file, packed(_KIND, _VERSION, {"nodes": np.array(first_pairs(network, model.roads)), "model": content}))


def read_model(file: Path, network: Network) -> RoadModel | None:
    """Return None if there is none, or if its roads are no longer those of the map."""
    if not file.exists():
        return None
    from ebbway.forecast.models.default import Default
    from ebbway.forecast.models.storage import read_forecaster

    arrays = unpacked(_KIND, _VERSION, file.read_bytes(), str(file))
    row, roads, _ = segments_between(network, *arrays["nodes"])
    roads = roads[np.unique(row, return_index=True)[1]]
    model = read_forecaster(arrays["model"].tobytes(), str(file))
    whole = len(np.unique(roads)) == arrays["nodes"].shape[1]
    return RoadModel(roads, model) if whole and isinstance(model, Default) else None


def _steps(hour: int) -> range:
    return range(hour * STEPS_PER_HOUR, (hour + 1) * STEPS_PER_HOUR)


def _covered_roads(region: Region, history: History, span: range) -> Int32Array:
    counts = np.zeros(region.network.road_count, np.int64)
    for hour in span:
        observed = history.speeds(region, range(hour, hour + 1)).observed(_steps(hour), range(len(counts)))
        counts[observed.roads] += np.count_nonzero(observed.driven_m, axis=0)
    best = np.argsort(-counts, kind="stable")[:MOST_ROADS]
    return np.sort(best[counts[best] >= LEAST_COVERAGE * len(span) * STEPS_PER_HOUR]).astype(np.int32)


def _neighbours(network: Network, roads: Int32Array) -> csr_array:
    """The nearest, rather than the adjacent: roads with detectors seldom touch."""
    shapes = network.shapes
    node = shapes.point_node[shapes.first_point[roads]]
    lon, lat = np.nan_to_num(shapes.node_lon[node]), np.nan_to_num(shapes.node_lat[node])
    places_m = np.column_stack(offset_m(lon[0], lat[0], lon, lat))
    apart_m, other = KDTree(places_m).query(places_m, NEIGHBOURS + 1, distance_upper_bound=NEIGHBOUR_M)
    row, rank = np.nonzero(np.isfinite(apart_m) & (other != np.arange(len(roads))[:, None]))
    return csr_array((1.01 - apart_m[row, rank] / NEIGHBOUR_M, (row, other[row, rank])), (len(roads),) * 2)
