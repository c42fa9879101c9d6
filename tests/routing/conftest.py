import pytest

from ebbway import Node, Router
from ebbway.routing.build import build_region


@pytest.fixture
def router_on(tmp_path):
    """Build a sketched map, with typical speeds given as {"ab": [km/h per slot]}, and open it."""

    def build(sketch, typical=None, **options):
        if typical:
            options["typical"] = speeds_file(tmp_path / "typical.csv", typical)
        build_region(sketch.write(tmp_path), tmp_path / "region", **options)
        return Router.open(tmp_path / "region")

    return build


@pytest.fixture
def live(tmp_path):
    """Write live speeds given as ab=km/h."""
    return lambda **speeds: speeds_file(tmp_path / "live.csv", {pair: [kmh] for pair, kmh in speeds.items()})


@pytest.fixture(params=["fast", "exact", "plain"])
def between(request):
    """Route along the letters of some nodes, by each method in turn."""

    def route(router, letters, depart=None, **options):
        first, *via, last = (Node(ord(letter)) for letter in letters)
        return router.route(first, last, via=via, depart=depart, method=request.param, **options)

    return route


def speeds_file(path, speeds):
    path.write_text("".join(f"{ord(a)},{ord(b)},{','.join(map(str, kmh))}\n" for (a, b), kmh in speeds.items()))
    return path
