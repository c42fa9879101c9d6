"""From a map file to a region."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from ebbway.delay.functions import Week
from ebbway.delay.week import free_flow_week, week_from_breakpoints
from ebbway.errors import InvalidInput
from ebbway.importers.imported import Breakpoints, ImportedMap
from ebbway.inputs.faults import SkippedLine
from ebbway.inputs.speeds import SpeedTable, read_typical_speeds
from ebbway.inputs.times import read_zone
from ebbway.kernel import Int64Array
from ebbway.network.ordering import renumbered
from ebbway.network.ragged import items_of_rows
from ebbway.network.roads import Network
from ebbway.network.snapping import build_grid
from ebbway.overlay.cells import build_overlay
from ebbway.overlay.partition import LEAF_JUNCTIONS, junction_numbers, partition
from ebbway.progress import Progress, silent
from ebbway.routing.region import Region, customized, fingerprint_of
from ebbway.routing.speeds import week_from_table
from ebbway.routing.store import check_replaceable

File = str | PathLike[str]


def build_region(
    map_file: File,
    folder: File,
    *,
    typical: File | None = None,
    timezone: str | None = None,
    coordinates: File | None = None,
    finish: Callable[[Region], Region] = lambda region: region,
    progress: Progress = silent,
) -> Region:
    """Build a region into `folder`, after `finish` has had it. If that fails, what was there stays as it was."""
    from ebbway.importers.maps import read_map

    check_replaceable(Path(folder))
    speeds = None
    if typical is not None:
        progress("Reading typical speeds", 0.0)
        speeds = read_typical_speeds(Path(typical))
        progress("Reading typical speeds", 1.0)
    positions = None if coordinates is None else Path(coordinates)
    imported = read_map(Path(map_file), coordinates=positions, timezone=timezone, progress=progress)
    region = finish(region_from_map(imported, speeds, progress=progress))
    progress("Writing the region", 0.0)
    region.save(folder)
    progress("Writing the region", 1.0)
    return region


def region_from_map(
    imported: ImportedMap,
    speeds: SpeedTable | None = None,
    *,
    leaf_junctions: int = LEAF_JUNCTIONS,
    progress: Progress = silent,
) -> Region:
    if speeds is not None and imported.breakpoints is not None:
        raise InvalidInput(f"the map has delay functions of its own: build it without {speeds.name}")
    cells = partition(imported.network, leaf_junctions, progress)
    number = junction_numbers(imported.network, cells)
    network, old_road = renumbered(imported.network, number)
    cells[:, number] = cells.copy()
    overlay, interiors = build_overlay(network, cells)

    account = dict(imported.account)
    skipped: list[SkippedLine] = []
    if speeds is not None:
        week, repaired, skipped = week_from_table(network, speeds)
        account["lines of typical speeds used"] = len(speeds.lines) + len(speeds.skipped) - len(skipped)
        account["lines of typical speeds skipped"] = len(skipped)
    elif imported.breakpoints is not None:
        week, repaired = _week_of_map(network, imported.breakpoints, old_road)
    else:
        week, repaired = free_flow_week(network), 0
    if repaired:
        account["delay functions repaired so that leaving later never arrives earlier"] = repaired

    return Region(
        network,
        build_grid(network),
        overlay,
        interiors,
        week,
        *customized(network, overlay, interiors, week, progress),
        zone=read_zone(imported.timezone),
        fingerprint=fingerprint_of(network),
        has_traffic=speeds is not None or len(week.values_s) > 0,
        credit=imported.credit,
        account=account,
        skipped=skipped,
    )


def _week_of_map(network: Network, points: Breakpoints, old_road: Int64Array) -> tuple[Week, int]:
    first, point = items_of_rows(points.first, old_road)
    return week_from_breakpoints(network, first, points.times_s[point], points.delays_s[point], points.period_s)
