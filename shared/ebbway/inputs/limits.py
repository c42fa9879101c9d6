"""The limits on what people send, each well above real use. docs/limits.md lists them."""

from typing import NamedTuple

from ebbway.errors import LimitExceeded

MIB = 1 << 20


class Limit(NamedTuple):
    most: int
    unit: str  # what is counted, in the plural

    def check(self, amount: float, subject: str) -> None:
        """Refuse `subject` (a file's name, "the request") if it has more than the limit allows."""
        if amount > self.most:
            raise LimitExceeded(f"{subject} has more than the limit of {self.most:,} {self.unit}")


FILE_BYTES = Limit(2048 * MIB, "bytes")
UPLOAD_BYTES = Limit(64 * MIB, "bytes, once unpacked")
JSON_BYTES = Limit(256 * MIB, "bytes of JSON")
JSON_DEPTH = Limit(32, "levels of nesting")
WORKBOOK_BYTES = Limit(48 * MIB, "bytes in a workbook, once unpacked")
SHEET_ROWS = Limit(1_048_576, "rows in a sheet")
WORKBOOK_CELLS = Limit(20_000_000, "cells in a workbook")
LINES = Limit(20_000_000, "lines")
UPLOAD_LINES = Limit(2_000_000, "lines")
BAD_LINES = Limit(250_000, "lines that cannot be read")
LINE_CHARACTERS = Limit(MIB, "characters in a line")
MAP_BYTES = Limit(65_536 * MIB, "bytes")
FORECAST_SPEEDS = Limit(200_000_000, "steps times roads")
KNN_SPEEDS = Limit(50_000_000, "steps times roads for knn")
FOREST_ROADS = Limit(1000, "roads for random_forest")
HORIZON_STEPS = Limit(288, "steps ahead")
VIA_PLACES = Limit(1000, "via places")
MATRIX_PLACES = Limit(10_000, "sources or targets")
MATRIX_DEPARTURES = Limit(672, "departures")
MATRIX_ENTRIES = Limit(100_000_000, "entries")
PROFILE_HOURS = Limit(168, "hours")
ISOCHRONES = Limit(12, "isochrones")
ISOCHRONE_MINUTES = Limit(360, "minutes")
ORACLE_LANDMARKS = Limit(4096, "landmarks")
ORACLE_BUDGET = Limit(256, "further balls")
SCENARIOS = Limit(16, "scenarios")
CYCLE_ROADS = Limit(8, "roads in a cycle to leave out")
COUNTING_SECONDS = Limit(60, "seconds for counting")
COUNTING_MB = Limit(1024, "MB for counting")
TRACE_FIXES = Limit(10_000, "fixes")
FORECAST_ROADS = Limit(4096, "roads")
TIMETABLES = Limit(30_000, "different timetables of access")

# Ordinary tables shrink 3 to 30 times when packed; one that is all constants, a few hundred times.
PACKING_RATIO = Limit(500, "bytes unpacked for each packed byte")
ALWAYS_UNPACKED_BYTES = 32 * MIB
FASTEST_KMH = 400.0
