"""Traffic, closures, fleets and outages in Chromium."""

import json
import threading
import time
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.grid_town import AVENUE, node
from tests.services.gateway.page.browsing import ACROSS, VIEW, fastest, pixel_of
from tests.services.gateway.town import CLOSURE, MARKUP, place, served


@contextmanager
def other_site():
    """Answers every path with an empty page, and yields its address and the paths asked for."""
    asked = []

    class Empty(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_an_operator_closes_a_road_and_another_visitors_route_follows(system, visit, visitor_of):
    driver = visitor_of(system.http_url).open(ACROSS)
    expect(fastest(driver, "distance")).to_have_text("2.0 km")
    page = visit("tab=traffic", VIEW)
    page.mouse.click(*pixel_of(page, place(5.5, AVENUE)))
    page.get_by_role("button", name="Close road").click()
    expect(page.locator("#closures")).to_contain_text("Row 5: closed")
    expect(page.locator('.road-tile[data-worst="4"]').first).to_be_attached()
    expect(fastest(driver, "distance")).to_have_text("2.4 km")
    expect(driver.locator("#route-news")).to_contain_text("Traffic changed")
    page.locator("#closures").get_by_role("button", name="Open again").click()
    expect(page.locator("#closures li")).to_have_count(0)
    expect(fastest(driver, "distance")).to_have_text("2.0 km")


def test_another_sites_page_cannot_close_a_road(system, http, browser):
    attempts = """([url, body]) => Promise.allSettled([
        fetch(url, {method: "POST", body, headers: {"content-type": "application/json"}}),
        fetch(url, {method: "POST", body, mode: "no-cors"}),
    ]).then((outcomes) => outcomes.map((each) => each.status))"""
    with other_site() as (address, _), browser.new_page() as page:
        page.goto(address)
        outcomes = page.evaluate(attempts, [f"{system.http_url}/api/v1/td-routing/set-speeds", json.dumps(CLOSURE)])
    assert outcomes[0] == "rejected" and http.get("/map/entries").json() == []


def test_the_sample_is_planned_shown_and_downloaded(visit):
    page = visit("tab=fleet")
    page.get_by_text("Options", exact=True).click()
    page.get_by_label("Seconds to plan").fill("1")
    page.get_by_role("button", name="Load a sample").click()
    expect(page.locator("#progress")).to_be_visible()
    expect(page.locator("#totals")).to_contain_text("CO₂")
    expect(page.locator("#planning")).to_be_hidden()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Plan", exact=True).click()
    tours = json.loads(saved.value.path().read_text())["routes"]
    assert page.locator(".tour-row").count() == page.locator("path.tour").count() == len(tours) > 1
    page.locator(".tour-row").first.click()
    expect(page.locator("path.tour")).to_have_count(1)
    with page.expect_download() as saved:
        page.get_by_role("button", name="GeoJSON").click()
    assert json.loads(saved.value.path().read_text())["type"] == "FeatureCollection"


def test_a_dropped_csv_is_planned_and_its_text_stays_text(visit):
    page = visit("tab=fleet")
    name = '"{}"'.format(MARKUP.replace('"', '""'))
    rows = [("depot", *place(0.5, 5), "Yard"), (1, *place(3.5, 2), name), (2, *place(8.5, 9), "Mill"), (3, 0, 0, name)]
    table = "\n".join(["id,lon,lat,description", *(",".join(map(str, row)) for row in rows)])
    dropped = "text => { const data = new DataTransfer(); data.items.add(new File([text], 'stops.csv')); return data; }"
    page.dispatch_event("#drop", "drop", {"dataTransfer": page.evaluate_handle(dropped, table)})
    expect(page.locator("#totals")).to_contain_text("2 of 3")
    expect(page.locator("#planning")).to_be_hidden()
    expect(page.locator("#unassigned")).to_contain_text(MARKUP)
    for stop in page.locator(".pin .stop:not(.depot, .left-out)").all():
        stop.hover()
    assert page.locator("img").count() == 1  # the logo

    page.locator("#fleet-file").set_input_files({"name": "cut.json", "mimeType": "text/plain", "buffer": b'{"jobs": ['})
    expect(page.locator("#fleet-problem")).to_contain_text("cut.json")

    swapped = {"name": "swapped.csv", "mimeType": "text/csv", "buffer": table.replace("lon,lat", "lat,lon").encode()}
    page.locator("#fleet-file").set_input_files(swapped)
    expect(page.locator("#fleet-problem")).to_contain_text("swap_lon_lat")
    page.locator("#fleet-options summary").click()
    page.locator("#swap-lon-lat").select_option("yes")
    page.locator("#plan-again").click()
    expect(page.locator("#totals")).to_be_visible()
    expect(page.locator("#totals")).to_contain_text("2 of 3")


def test_an_incident_appears_as_it_happens(http, visit):
    page = visit("tab=traffic", VIEW)
    expect(page.locator("#status")).to_have_text("Typical traffic")
    speeds = [
        {"from_node": node(column, 8), "to_node": node(column + 1, 8), "time": int(time.time()) - ago_s, "speed_kmh": 3}
        for ago_s in (900, 600, 300, 0)
        for column in range(3, 8)
    ]
    http.post("/api/v1/traffic-prediction/ingest-speeds", json={"speeds": speeds, "wait": True}).raise_for_status()
    page.locator("#incidents button").click()
    expect(page.locator(".leaflet-popup")).to_contain_text(f"Jam on {MARKUP}")
    expect(page.locator('.road-tile[data-worst="3"]').first).to_be_attached()
    expect(page.locator("#status")).to_have_text("Live traffic")
    page.locator("#slider").press("ArrowRight")
    expect(page.locator("#shown-source")).to_have_text("Forecast")


def test_a_service_that_is_down_disables_only_its_part(town, tmp_path, visitor_of):
    with ExitStack() as routing_process, other_site() as (tiles, asked):
        routing = routing_process.enter_context(served(town, tmp_path / "a", services=["td-routing"], token="secret"))
        settings = {"peers": {"td-routing": routing.grpc_address}, "base_map": tiles + "/{z}/{x}/{y}.png"}
        with served(town, tmp_path / "b", services=["gateway"], token="secret", **settings) as gateway:
            page = visitor_of(gateway.http_url, tiles).open(ACROSS, VIEW)
            expect(fastest(page, "distance")).to_have_text("2.0 km")
            expect(page.locator("#route-notes")).to_contain_text("Alternatives: not available")
            assert any(path.startswith("/15/") for path in asked)
            page.locator("#tab-fleet").click()
            expect(page.locator("#sample")).to_be_disabled()
            page.locator("#tab-traffic").click()
            expect(page.locator("#incident-problem")).to_contain_text("traffic-prediction is down")

            page.mouse.click(*pixel_of(page, place(5.5, AVENUE)))
            page.get_by_role("button", name="Close road").click()
            expect(page.locator(".popup")).to_contain_text("Enter the operator's token")
            page.get_by_label("Operator's token").fill("secret")
            page.get_by_role("button", name="Close road").click()
            expect(page.locator("#closures")).to_contain_text("Row 5: closed")

            routing_process.close()
            page.locator("#tab-route").click()
            expect(page.locator("#route-problem")).to_contain_text("td-routing is down")
            page.locator("#to").fill("column 3")
            expect(page.get_by_role("option", name="Column 3")).to_be_visible()
            page.close()
