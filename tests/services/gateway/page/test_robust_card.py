"""The robust route's card in Chromium."""

import time
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.grid_town import AVENUE, node
from tests.services.gateway.page.browsing import ACROSS, VIEW


def test_the_card_appears_once_there_are_scenarios_and_a_note_stands_in_until_then(visit, http):
    page = visit(ACROSS, VIEW)
    notes, tag = page.locator("#route-notes"), page.locator('.card .tag[data-tag="Robust"]')
    expect(notes).to_contain_text("No robust route yet")
    expect(page.locator("#route-problem")).to_be_empty()
    expect(tag).to_have_count(0)

    times = [datetime.fromtimestamp(time.time() - ago_s, UTC).isoformat() for ago_s in (900, 600, 300, 0)]
    pairs = [{"from_node": node(column, AVENUE), "to_node": node(column + 1, AVENUE)} for column in range(3, 8)]
    speeds = [{**pair, "time": each, "speed_kmh": 8} for each in times for pair in pairs]
    http.post("/api/v1/traffic-prediction/ingest-speeds", json={"speeds": speeds, "wait": True}).raise_for_status()
    expect(tag).to_be_visible()
    expect(notes).not_to_contain_text("obust route")
