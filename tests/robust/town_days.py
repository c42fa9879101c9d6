"""Days in the grid town. Rows 3, 5 and 7 are the quick ways from WEST to EAST, and all others crawl."""

from tests.grid_town import SIDE, node

WEST, EAST = node(0, 5), node(SIDE - 1, 5)
NORTH, MIDDLE, SOUTH = 7, 5, 3


def write_day(path, kmh_by_row):
    """A speed is one number, or one for each hour."""
    lines = []
    for row in range(SIDE):
        speeds = kmh_by_row.get(row, 5)
        slots = ",".join(map(str, speeds if isinstance(speeds, list) else [speeds] * 24))
        lines += [f"{node(column, row)},{node(column + 1, row)},{slots}\n" for column in range(SIDE - 1)]
    path.write_text("".join(lines))
    return path


def opposed_days(folder):
    """The north is the best on one day and the south on the other. The middle is second on both."""
    speeds = ({NORTH: 100, MIDDLE: 30, SOUTH: 12}, {NORTH: 12, MIDDLE: 30, SOUTH: 100})
    return [write_day(folder / f"day-{number}.csv", each) for number, each in enumerate(speeds, 1)]


def row_of(nodes):
    """The row in which a route crosses the middle of the town."""
    return next(row for row in range(SIDE) if {node(5, row), node(6, row)} <= set(nodes))
