"""The grid town as the gateway's tests know it: with a rush hour on its avenue, and a street named like markup."""

from contextlib import contextmanager
from xml.sax.saxutils import quoteattr

from ebbway.importers.maps import read_map
from ebbway.routing.build import region_from_map
from ebbway.simulation.rush_hour import rush_hour_week
from ebbway_services.runtime.running import running
from ebbway_services.runtime.settings import Settings
from tests.grid_town import AVENUE, BLOCK_M, lon_lat, node, write_map

MARKUP = '<img src=x onerror="alert(1)">São & Co'  # the name of row 8
TUESDAY = "2036-01-08"


def place(column, row):
    return [round(float(degrees), 6) for degrees in lon_lat(BLOCK_M * column, BLOCK_M * row)]


def coordinates(*places):
    return ";".join(f"{lon},{lat}" for lon, lat in places)


WEST, EAST = place(0.5, AVENUE), place(10.5, AVENUE)
CLOSURE = {"id": "works", "speeds": [{"from_node": node(5, AVENUE), "to_node": node(6, AVENUE), "speed_kmh": 0}]}


def build_town(folder):
    file = write_map(folder / "town.osm")
    file.write_text(file.read_text().replace('"Row 8"', quoteattr(MARKUP)), encoding="utf-8")
    region = region_from_map(read_map(file))
    region.with_week(rush_hour_week(region.network)).save(folder / "town")
    return folder / "town"


@contextmanager
def served(region, state, **settings):
    with running(Settings(region=region, state=state, **{"grpc_port": 0, "http_port": 0, **settings})) as system:
        system.wait_ready()
        yield system
