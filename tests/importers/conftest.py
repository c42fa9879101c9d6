import pytest

from tests.importers.driving import Driver
from tests.maps import Sketch


@pytest.fixture
def drive(tmp_path):
    return lambda sketch: Driver(sketch, tmp_path)


@pytest.fixture
def shortcut(drive):
    """A map on which "b-m-c" is the short way from a to d, and has the tags given, or its node m has."""

    def build(node=None, **tags):
        sketch = Sketch("""
            a b m c d

              e   f
        """)
        return drive(sketch.ways("ab", "cd", "befc").way("bmc", **tags).node("m", **(node or {})))

    return build
