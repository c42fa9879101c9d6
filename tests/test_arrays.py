import numpy as np
import pytest

from ebbway.arrays import packed, unpacked
from ebbway.errors import InvalidInput


@pytest.mark.parametrize("compress", [False, True])
def test_arrays_come_back(compress):
    arrays = unpacked("thing", 2, packed("thing", 1, {"a": np.arange(3), "text": "é"}, compress=compress))
    assert {name: values.tolist() for name, values in arrays.items()} == {"a": [0, 1, 2], "text": "é"}


@pytest.mark.parametrize(
    ("content", "reason"),
    [(packed("thing", 3, {}), "format 3"), (packed("other", 1, {}), "something else"), (b"PK", "damaged")],
)
def test_what_cannot_be_read_is_refused_by_name(content, reason):
    with pytest.raises(InvalidInput, match=f"a.npz.*{reason}"):
        unpacked("thing", 2, content, "a.npz")
