import pytest

from tests.services.gateway.page.browsing import CHROMIUM, Visitor, chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with chromium() as started:
        yield started


@pytest.fixture
def visitor_of(browser):
    """Makes visitors. The test fails if any of them has met a fault."""
    visitors = []
    yield lambda *servers, **options: visitors.append(Visitor(browser, *servers, **options)) or visitors[-1]
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture
def visit(system, visitor_of):
    """Opens the map of the whole system, with the given parts of its address."""
    return visitor_of(system.http_url).open
