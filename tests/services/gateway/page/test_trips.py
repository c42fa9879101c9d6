"""Planning a trip in Chromium."""

import re

from playwright.sync_api import expect

from tests.services.gateway.page.browsing import ACROSS, VIEW, expect_in_address, fastest, pixel_of
from tests.services.gateway.town import EAST, MARKUP, TUESDAY, WEST, place

PAINTED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"


def test_the_first_view_shows_roads_legend_and_credit(visit):
    page = visit()
    assert page.locator(".road-tile[data-worst] canvas").first.evaluate(PAINTED)
    expect(page.locator("#legend li")).to_have_text(["Free", "Slow", "Heavy", "Jammed", "Closed"])
    expect(page.get_by_role("link", name="OpenStreetMap contributors")).to_be_visible()


def test_ends_are_clicked_and_dragged_and_the_address_brings_the_trip_back(visit):
    page = visit(VIEW)
    page.mouse.click(*pixel_of(page, WEST))
    page.mouse.click(*pixel_of(page, EAST))
    expect(fastest(page, "distance")).to_have_text("2.0 km")
    expect(page.locator("#from")).to_have_value("Row 5")
    page.mouse.down()
    page.mouse.move(*pixel_of(page, place(6.5, 5)), steps=4)
    expect(fastest(page, "distance")).to_have_text("1.2 km")  # before the pin is let go
    page.mouse.up()

    grams = int(fastest(page, "co2").inner_text().split()[0])
    page.get_by_label("Vehicle", exact=True).select_option("truck_40t")
    expect(fastest(page, "co2")).not_to_contain_text(re.compile(f"^{str(grams)[0]}\\d\\d g"))
    page.get_by_label("Depart or arrive").select_option("arrive")
    page.locator("#when").fill(f"{TUESDAY}T09:00")  # in the map's time, though the browser is in Tokyo
    expect(fastest(page, "times")).to_contain_text(re.compile(r"^08:5\d . (09:00|08:59)$"))
    expect_in_address(page, f"mode=arrive&time={TUESDAY}T09:00:00Z&vehicle=truck_40t")
    figures = fastest(page, "figures").text_content()
    page.reload()
    expect(fastest(page, "figures")).to_have_text(figures)


def test_the_keyboard_is_enough_and_a_name_stays_text(visit):
    page = visit(VIEW)
    page.locator("#tab-route").focus()
    page.keyboard.press("Tab")
    page.keyboard.type("no such street")
    expect(page.locator("#from-options")).to_have_text("No street of this map has that name.")
    page.locator("#from").fill("sao")
    expect(page.get_by_role("option", name="São")).to_contain_text(MARKUP)
    page.keyboard.press("Enter")
    page.locator("#map").press("Enter")
    expect(page.locator("#to")).to_have_value("Row 5")
    expect(page.get_by_text("Directions")).to_be_visible()  # a key press does not wait for that
    page.get_by_text("Directions").press("Enter")
    expect(page.locator("#steps li").first).to_contain_text(MARKUP)
    assert page.locator("img").count() == 1  # the logo

    page.locator("#slider").press("ArrowRight")
    expect(page.locator("#mode")).to_have_value("depart")
    page.locator("#tab-route").press("ArrowRight")
    expect(page.locator("#reach")).to_be_visible()


def test_cards_compare_the_routes(visit):
    page = visit("from={},{}&to={},{}".format(*place(0.5, 0), *place(10.5, 4)), VIEW)
    for tag in ("Fastest", "Least CO₂", "Alternative"):
        expect(page.locator(".card .tag", has_text=tag).first).to_be_visible()
    expect(page.locator("#cards")).to_have_attribute("aria-busy", "false")
    before = page.locator(".route-line.chosen").get_attribute("d")
    other = page.locator(".card").nth(1)
    expect(other).to_contain_text(re.compile(r"\d+ min.*via .*km.*CO₂"))
    other.click()
    expect(other).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".route-line.chosen")).not_to_have_attribute("d", before)
    expect_in_address(page, "route=")


def test_the_chart_sets_the_departure_and_the_roads_take_that_times_colours(visit):
    page = visit(ACROSS, f"time={TUESDAY}T03:00:00Z", VIEW)
    expect(fastest(page, "times")).to_contain_text("03:00")
    expect(page.locator('.road-tile[data-worst="0"]').first).to_be_attached()
    slow, at_night = (
        page.locator('.road-tile[data-worst]:not([data-worst="0"])'),
        fastest(page, "duration").inner_text(),
    )
    assert slow.count() == 0
    page.locator("#chart text", has_text="08:00").click(force=True)
    expect(page.locator("#when")).to_have_value(re.compile(f"{TUESDAY}T(08:0|07:55)"))
    expect(fastest(page, "duration")).not_to_have_text(at_night)
    expect(slow.first).to_be_attached()
    expect(page.locator("#shown-source")).to_have_text("Typical week")
    page.get_by_text("Back to now").click()
    expect(page.locator("#shown-source")).to_have_text("Now")


def test_isochrones(visit):
    page = visit("tab=reach&minutes=5", VIEW)
    page.mouse.click(*pixel_of(page, WEST))
    expect(page.locator("#bands li")).to_contain_text(["Within 1 min", "Within 3 min", "Within 5 min"])
    areas = [float(text.split()[0]) for text in page.locator("#bands small").all_inner_texts()]
    assert page.locator(".isochrone").count() == 3 and 0 < areas[0] < areas[1] < areas[2] < 8


def test_errors_appear_in_words_and_a_broken_address_does_no_harm(visit):
    page = visit("from=0,0&to={},{}&time=never&view=x/1&tab=none&minutes=-1".format(*EAST))
    expect(page.locator("#route-problem")).to_contain_text("No road within 1000 m")


def test_a_phone_shows_map_and_routes_without_scrolling_sideways(system, visitor_of):
    page = visitor_of(system.http_url, viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True).open(
        ACROSS
    )
    for part in (
        fastest(page, "duration"),
        page.locator("#from-pin"),
        page.locator("#to-pin"),
        page.locator("#legend"),
    ):
        expect(part).to_be_in_viewport(ratio=1)
    for tab in ("route", "reach", "traffic", "fleet"):
        page.locator(f"#tab-{tab}").tap()
        assert page.evaluate("[document.documentElement, sheet].every(each => each.scrollWidth <= 360)")


def test_the_api_page_works_offline(visit):
    page = visit(path="/docs")
    page.locator("#operations-td-routing-RoutingRoute .opblock-summary-control").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("co2_g")
