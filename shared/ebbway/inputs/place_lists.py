"""A table of places, each perhaps with a name."""

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import LAT, LON, Column
from ebbway.inputs.files import Source
from ebbway.inputs.places import WORLD, Place, places_of
from ebbway.inputs.tables import read_table

_NAME = Column("name", "id label place stop customer description address", required=False)


def read_places(
    source: Source, *, swap_lon_lat: bool = False, bounds: tuple[float, ...] = WORLD
) -> tuple[list[str], list[Place]]:
    """Return the names and the places. A bad line refuses the file, since skipping it would shift all that follow."""
    table = read_table(source, (LON, LAT, _NAME), header_optional=True)
    lon, lat = places_of(table, swap_lon_lat=swap_lon_lat, bounds=bounds)
    table.refuse_skipped()
    if not len(table):
        raise InvalidInput(f"{table.name} has no places")
    places = list(zip(lon.tolist(), lat.tolist(), strict=True))
    return [name or f"{x},{y}" for name, (x, y) in zip(table.names(_NAME.name), places, strict=True)], list(places)
