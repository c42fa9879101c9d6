"""Chromium on the web map."""

import math
import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.services.gateway.town import EAST, WEST, place

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE_MS = 120_000  # a first call compiles
DESKTOP = {"width": 1200, "height": 800}
ZOOM, CENTRE = 15, place(5.5, 5)
VIEW = f"view={ZOOM}/{CENTRE[1]}/{CENTRE[0]}"
ACROSS = "from={},{}&to={},{}".format(*WEST, *EAST)

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        yield browser
        browser.close()


class Visitor:
    """One window. It notes each error on the console, each dialog, and each request to a server that was not named."""

    def __init__(self, browser, *servers, **options):
        self.faults, self.servers = [], servers
        self.context = browser.new_context(**{"viewport": DESKTOP, "timezone_id": "Asia/Tokyo", **options})
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = page = self.context.new_page()
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", self._check)

    def open(self, *state, path="/"):
        self.page.goto(f"{self.servers[0]}{path}#{'&'.join(state)}")
        if path == "/":
            expect(self.page.locator("#clock")).to_be_visible()
        return self.page

    def _check(self, request):
        if not request.url.startswith(("data:", "blob:", *(f"{server}/" for server in self.servers))):
            self.faults.append(f"a request for {request.url}")


def pixel_of(page, lon_lat):
    """Where a place is on a page that was opened with VIEW."""
    box, world = page.locator("#map").bounding_box(), 256 * 2**ZOOM
    (x, y), (x0, y0) = (
        (lon / 360, -math.asinh(math.tan(math.radians(lat))) / math.tau) for lon, lat in (lon_lat, CENTRE)
    )
    return box["x"] + box["width"] / 2 + (x - x0) * world, box["y"] + box["height"] / 2 + (y - y0) * world


def fastest(page, figure):
    return page.locator(f'.card[data-key="fastest"] .{figure}').first


def expect_in_address(page, text):
    expect(page).to_have_url(re.compile(re.escape(text)))
