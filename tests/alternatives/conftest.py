import pytest

import ebbway
from ebbway.routing.build import build_region
from tests.routing.conftest import live, router_on  # noqa: F401


@pytest.fixture(params=["combined", "plateau", "penalty"])
def find(request):
    """Find alternatives between the nodes of two letters, by each method in turn."""

    def find(router, letters, **options):
        origin, destination = (ebbway.Node(ord(letter)) for letter in letters)
        return ebbway.find_alternatives(router, origin, destination, method=request.param, **options)

    return find


@pytest.fixture
def router_of_arcs(tmp_path):
    """A map without coordinates or turn costs, from one-way arcs given as ab=minutes."""

    def build(**minutes):
        arcs = [f"{ord(a)} {ord(b)} 1 0 {round(600 * each)}" for (a, b), each in minutes.items()]
        (tmp_path / "arcs.tpgr").write_text("\n".join([f"128 {len(arcs)} {len(arcs)} 864000", *arcs, ""]))
        build_region(tmp_path / "arcs.tpgr", tmp_path / "arcs")
        return ebbway.Router.open(tmp_path / "arcs")

    return build
