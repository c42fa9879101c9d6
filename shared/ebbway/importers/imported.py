"""What every importer returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ebbway.kernel import Float64Array, Int64Array
from ebbway.network.roads import Network


class Breakpoints(NamedTuple):
    """Periodic delay functions as a map file gives them, for every road of the network."""

    first: Int64Array  # breakpoints of road r, one or more, are first[r] .. first[r + 1]
    times_s: Float64Array  # strictly rising within a road, from 0 up to but not including the period
    delays_s: Float64Array
    period_s: int  # divides the week


@dataclass(frozen=True)
class ImportedMap:
    network: Network
    timezone: str
    credit: str = ""  # what the map's licence asks us to show
    breakpoints: Breakpoints | None = None
    account: dict[str, int] = field(default_factory=dict)  # what was used and skipped, by its description
