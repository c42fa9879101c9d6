"""The gateway: HTTP `route` on metro beside OSRM's server, and the web map on Porto in headless Chromium."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import Trip, region_folder, trips
from benchmarks.measure import duration_text, print_table, seconds_each
from benchmarks.peers import osrm
from benchmarks.serving import get_json
from tests.services.gateway.page.browsing import chromium
from tests.system.processes import Served

BLOCK = 50  # trips for one server before the other has its turn, so that both meet the same machine
OPTIONS = ("overview=simplified", "overview=full&geometries=geojson", "steps=true")
VISITS, DRAGS = 5, 40
WINDOW = {"width": 1440, "height": 900}
ACROSS_PORTO = "#from=-8.67,41.16&to=-8.58,41.12"

_ALL_TILES_DRAWN = (
    "document.querySelector('.road-tile') && !document.querySelector('.road-tile:not(.leaflet-tile-loaded)')"
)
# From the event that moves the pin until the frame after the one that has the new line.
_WATCH_REDRAWS = """() => {
  window.redraws = [];
  let movedAt;
  addEventListener("mousemove", (event) => (movedAt = event.timeStamp), true);
  const noteRedraw = () => redraws.push(performance.now() - movedAt);
  new MutationObserver(() => movedAt && requestAnimationFrame(() => setTimeout(noteRedraw)))
    .observe(document.querySelector(".leaflet-overlay-pane g"), { childList: true });
}"""


@contextmanager
def gateway(name: str, *services: str) -> Iterator[Served]:
    with tempfile.TemporaryDirectory() as scratch:
        served = Served(Path(scratch), region_folder(name), *services)
        try:
            yield served.ready()
        finally:
            served.kill()


def route_client(address: str, options: str, *, timed: bool) -> Callable[[Trip], Any]:
    connection = HTTPConnection(address)

    def ask(trip: Trip) -> Any:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in trip[:2])
        depart = f"&depart_at={trip.depart.isoformat()}" if timed else ""
        return get_json(connection, f"/route/v1/driving/{places}?{options}{depart}")["routes"]

    return ask


def route_medians_s(count: int = 600) -> dict[str, tuple[float, float]]:
    """Ours and OSRM's, for each of OPTIONS."""
    asked, medians = trips("metro", count), {}
    with gateway("metro", "td-routing", "gateway") as served, osrm.server("metro") as port:
        for options in OPTIONS:
            clients = (
                route_client(served.http_url.removeprefix("http://"), options, timed=True),
                route_client(f"127.0.0.1:{port}", options, timed=False),
            )
            if not medians:  # brings the pages of the map in
                seconds_each(lambda trip, both=clients: [ask(trip) for ask in both], asked)
            turns = [[seconds_each(ask, asked[at : at + BLOCK]) for ask in clients] for at in range(0, count, BLOCK)]
            medians[options] = tuple(np.median(turns, axis=(0, 2)))
    return medians


def page_seconds() -> tuple[list[float], list[float]]:
    """The time until each visit has all its tiles, with an empty cache; and that of each redraw during a drag."""
    with gateway("porto") as served, chromium() as browser:
        visits_s = []
        for _ in range(VISITS):
            with browser.new_page(viewport=WINDOW) as page:
                began_s = time.perf_counter()
                page.goto(served.http_url, wait_until="commit")
                page.wait_for_function(f"() => {_ALL_TILES_DRAWN}")
                visits_s.append(time.perf_counter() - began_s)

        page = browser.new_page(viewport=WINDOW)
        page.goto(f"{served.http_url}/{ACROSS_PORTO}")
        page.locator("#cards[aria-busy=false] .card").first.wait_for(timeout=300_000)
        page.locator("#chart svg").wait_for(timeout=300_000)
        box = page.locator("#to-pin").bounding_box()
        page.locator("#to-pin").hover()
        page.mouse.down()
        page.evaluate(_WATCH_REDRAWS)
        for move in range(1, DRAGS + 1):
            count = page.evaluate("redraws.length")
            page.mouse.move(box["x"] + 3 * move, box["y"] - 9 * move)
            page.wait_for_function("count => redraws.length > count", arg=count)
        return visits_s, [each / 1000 for each in page.evaluate("redraws")]


def main() -> None:
    rows = [
        (f"`{options}`", duration_text(ours), duration_text(theirs), f"{ours / theirs:.2f}")
        for options, (ours, theirs) in route_medians_s().items()
    ]
    print_table("HTTP route on metro, median", ("options", "Ebbway", "OSRM MLD", "ratio"), rows)
    visits_s, redraws_s = page_seconds()
    figures = {
        "first view, the server's first visitor": visits_s[0],
        "first view, later visitors (median)": np.median(visits_s[1:]),
        "a dragged route redrawn, median": np.median(redraws_s),
        "a dragged route redrawn, 95th percentile": np.percentile(redraws_s, 95),
    }
    print_table("The map on Porto", ("", "time"), [(name, duration_text(each)) for name, each in figures.items()])


if __name__ == "__main__":
    main()
