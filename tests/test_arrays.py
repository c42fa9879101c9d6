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


def test_no_damaged_byte_changes_or_hides_an_array():
    content = packed("thing", 1, {"a": np.arange(3), "b": 7})
    for at in range(len(content)):
        damaged = content[:at] + bytes([content[at] ^ 0x41]) + content[at + 1 :]
        try:
            arrays = unpacked("thing", 1, damaged, "a.npz")
        except InvalidInput as error:
            assert str(error) == "a.npz (a thing) is damaged"
        else:
            assert {name: values.tolist() for name, values in arrays.items()} == {"a": [0, 1, 2], "b": 7}
