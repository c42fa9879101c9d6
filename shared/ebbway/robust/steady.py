"""Steadied days: what a few observed days say about the next one, with their accidents of timing taken out.

A jam that stood at 08:30 on one day is nearly as likely at 08:00 on another, and two days overstate how much roads
differ. So each day is smoothed over the hour on either side, and drawn toward free flow and the mean of all days.
"""

import numpy as np

from ebbway.robust.corridor import Corridor
from ebbway.robust.instances import Instances

# By seconds later; rounded from a regression of one day's evening delays on those of other days.
_WEIGHTS = {-3600.0: 0.15, -1800.0: 0.2, 0.0: 0.3, 1800.0: 0.2, 3600.0: 0.15}
_LASTING_SHARE = 0.85  # of the time lost against free flow
_OWN_SHARE = 0.5  # of a day, against the mean of all
_MOST_DEVIATIONS = 3.0


def steadied(corridor: Corridor) -> Instances:
    days = corridor.instances
    smooth_s, variance = np.zeros_like(days.costs), np.zeros(len(days.tail))
    for later_s, weight in _WEIGHTS.items():
        costs_s = corridor.costs_s(later_s) if later_s else days.costs
        smooth_s += weight * costs_s
        variance += weight * costs_s.var(axis=0)
    free_s = corridor.days[0].free_flow_s[corridor.stretches.road] + corridor.turn_s
    smooth_s -= (1 - _LASTING_SHARE) * (smooth_s - free_s).clip(0)
    # What the days agree on is no accident, and is kept.
    most_s = _MOST_DEVIATIONS * np.sqrt(variance)
    smooth_s = smooth_s.clip(days.costs - most_s, days.costs + most_s)
    steady_s = _OWN_SHARE * smooth_s + (1 - _OWN_SHARE) * smooth_s.mean(axis=0)
    return Instances(days.vertex_count, days.tail, days.head, steady_s)
