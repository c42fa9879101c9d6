"""What the default model is told about a road at one moment.

Speeds are shares of the road's mean, so that one model serves all roads. A road's leaders are the roads whose speed
says most about its next change, beyond what its own speed says: in a queue, mostly those just downstream.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ebbway.forecast.models.correlation import averaging, links_among, neighbours_within, strongest_links
from ebbway.forecast.models.forecaster import RECENT_STEPS
from ebbway.forecast.models.series import DAY_S, Floats, Indexes, SpeedSeries, blocks
from ebbway.forecast.models.typical import Typical, filled

LEADERS = 4
LEAD_STEPS = 2
MOST_SEARCHED_ROADS = 2000  # without an adjacency, up to this many roads are searched for leaders
MOST_LINK_CELLS = 100_000_000  # pairs times steps
FEWEST_LINK_STEPS = 288


@dataclass(frozen=True)
class Surroundings:
    leaders: Indexes  # [rank, road]; the road itself where it has too few
    lead: Floats  # [rank, road]: the correlation
    ahead: csr_array  # averages over the adjacency's rows
    behind: csr_array  # and over its columns
    habits: Floats  # [2, road]: the mean change in one step, and the standard deviation

    @classmethod
    def fitted(cls, history: SpeedSeries, adjacency: csr_array, mean_kmh: Floats) -> "Surroundings":
        count = history.road_count
        pairs = neighbours_within(adjacency, 2)
        if pairs.nnz * FEWEST_LINK_STEPS > MOST_LINK_CELLS:
            pairs = neighbours_within(adjacency, 1)
        speeds = history.speeds_kmh[-max(MOST_LINK_CELLS // max(pairs.nnz, 10 * count), FEWEST_LINK_STEPS) :]
        surprises, habits = np.empty_like(speeds[LEAD_STEPS:]), np.empty((2, count), np.float32)
        for roads in blocks(count, len(speeds)):
            shares = speeds[:, roads] / mean_kmh[roads] - 1
            now, later = shares[:-LEAD_STEPS], shares[LEAD_STEPS:]
            surprises[:, roads] = later - now * _mean(now * later) / (_mean(now**2) + 1e-9)
            habits[:, roads] = _mean(np.abs(np.diff(shares, axis=0))), np.sqrt(_mean(shares**2))
        if pairs.nnz or count > MOST_SEARCHED_ROADS:
            links = links_among(surprises, speeds[:-LEAD_STEPS], pairs, [0])
        else:
            links = strongest_links(surprises, speeds[:-LEAD_STEPS], 4 * LEADERS, [0])
        links, rank = links._replace(correlation=links.correlation.clip(0)).strongest(LEADERS)
        leaders, lead = np.tile(np.arange(count), (LEADERS, 1)), np.zeros((LEADERS, count), np.float32)
        leaders[rank, links.road], lead[rank, links.road] = links.other, links.correlation
        return cls(leaders, lead, averaging(adjacency), averaging(csr_array(adjacency.T)), habits)

    def around(self, roads: Indexes) -> tuple[Indexes, "Surroundings"]:
        """Return these roads with all that their features draw on, ascending, and the surroundings among those."""
        drawn_on = [self.leaders[:, roads].ravel(), self.ahead[roads].indices, self.behind[roads].indices]
        kept = np.unique(np.concatenate([roads, *drawn_on]))
        leaders = np.searchsorted(kept, self.leaders[:, kept]).clip(max=len(kept) - 1)
        ahead, behind = (matrix[kept][:, kept] for matrix in (self.ahead, self.behind))
        return kept, Surroundings(leaders, self.lead[:, kept], ahead, behind, self.habits[:, kept])


@dataclass(frozen=True)
class Moment:
    """The latest `RECENT_STEPS` of a series, and what is typical for them and for the steps ahead."""

    recent: SpeedSeries
    clock_s: float
    typical_kmh: Floats  # [recent step, then horizon; road]
    scatter_kmh: Floats  # now, halfway and at the last horizon

    @classmethod
    def at_end_of(cls, series: SpeedSeries, typical: Typical, horizon_steps: int) -> "Moment":
        clock_s = series.clock_s(len(series) - RECENT_STEPS, len(series) + horizon_steps)
        scatter_kmh = typical.scatter_at(clock_s[scatter_steps(horizon_steps)])
        return cls(series.latest(RECENT_STEPS), clock_s[RECENT_STEPS - 1], typical.at(clock_s), scatter_kmh)


def scatter_steps(horizon_steps: int) -> Indexes:
    return RECENT_STEPS - 1 + np.array([0, horizon_steps // 2, horizon_steps])


def features(moment: Moment, surroundings: Surroundings, mean_kmh: Floats) -> Floats:
    """Return [road, feature]. The first is the present speed, to which the model adds a change."""
    recent, seen = moment.recent, np.isfinite(moment.recent.speeds_kmh)
    speed = filled(recent.speeds_kmh, moment.typical_kmh[:RECENT_STEPS], recent.step_s) / mean_kmh
    typical, ahead = np.split(moment.typical_kmh / mean_kmh, [RECENT_STEPS])
    now, deviation = speed[-1], speed - typical
    probes = seen if recent.counts is None else seen * recent.counts
    observed = deviation * seen

    rows = [now, *(speed[-6:-1] - now), speed[-9:-6].mean(axis=0) - now, speed[-12:-9].mean(axis=0) - now]
    rows += [speed[-12:].min(axis=0) - now, speed[-12:].max(axis=0) - now]
    rows += [np.abs(np.diff(speed[-steps:], axis=0)).mean(axis=0) for steps in (4, 12)]
    rows += [observed[-steps:].sum(axis=0) / (seen[-steps:].sum(axis=0) + 1) for steps in (6, 12, RECENT_STEPS)]
    rows += [np.log1p(probes[-steps:].sum(axis=0)) for steps in (1, 3, 12)]
    rows += [deviation[-1], typical[-4] - typical[-1], typical[-12] - typical[-1]]
    rows += [*(ahead[np.linspace(0, len(ahead) - 1, 6).astype(int)] - typical[-1]), *moment.scatter_kmh / mean_kmh]
    late = ahead[-(len(ahead) + 3) // 4 :].mean(axis=0)  # a tree cannot subtract, so it is given these differences
    rows += [ahead[(len(ahead) - 1) // 2] - now, ahead[-1] - now, ahead[-1], late - speed[-6:].mean(axis=0)]

    state = np.array([now, now - speed[-2], now - speed[-4], deviation[-1]])
    for leaders, lead in zip(surroundings.leaders, surroundings.lead, strict=True):
        theirs = state[:, leaders] * (lead > 0)
        rows += [theirs[0] - now * (lead > 0), *theirs[1:], lead]
    evidence = [observed[-3:].sum(axis=0), seen[-3:].mean(axis=0)]
    shared = np.stack([*state, *evidence, ahead[-1] - now, ahead[-1] - typical[-1]], axis=1, dtype=np.float32)
    for matrix in (surroundings.ahead, surroundings.behind):
        rows += list((matrix @ shared).T)
    rows += [*surroundings.habits, np.log(mean_kmh)]

    angle = 2 * np.pi * moment.clock_s / DAY_S
    everywhere = [observed[steps].sum() / (seen[steps].sum() + 10) for steps in (slice(-2, None), slice(-6, -2))]
    everywhere += [np.sin(angle), np.cos(angle), moment.clock_s // DAY_S % 7 >= 5]
    table = np.empty((len(rows) + len(everywhere), len(now)), np.float32)
    table[: len(rows)], table[len(rows) :] = rows, np.array(everywhere)[:, None]
    return table.T


def _mean(table: Floats) -> Floats:
    return np.nansum(table, axis=0) / np.maximum(np.isfinite(table).sum(axis=0), 1)
