import numpy as np
import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.polylines import decoded, encoded


def test_the_example_of_the_formats_description():
    points = [[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]]
    assert encoded(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert decoded("_p~iF~ps|U_ulLnnqC_mqNvxq`@").tolist() == points


@pytest.mark.parametrize("precision", [5, 6])
@pytest.mark.parametrize("count", [0, 1, 300])
def test_any_points_come_back(precision, count):
    points = np.random.default_rng(count).uniform((-180, -90), (180, 90), (count, 2)).repeat(2, axis=0)
    assert decoded(encoded(points, precision), precision) == pytest.approx(points, abs=0.51 / 10**precision)


@pytest.mark.parametrize("text", ["_p~iF", "_p~iF~ps|", "ab cd", "é", "~" * 40 + "??"])
def test_a_broken_polyline_is_refused(text):
    with pytest.raises(InvalidInput, match="polyline"):
        decoded(text)
