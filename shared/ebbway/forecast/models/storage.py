"""Forecasters as bytes: plain arrays, named after the model's fields. Reading a file runs nothing from it."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from scipy.sparse import csr_array

from ebbway.arrays import Arrays, packed, unpacked
from ebbway.errors import InvalidInput
from ebbway.forecast.models.catalog import model_named
from ebbway.forecast.models.forecaster import Forecaster

KIND = "forecaster"
VERSION = 1  # rises with any change to a model's fields, or to the default model's features or layers
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def forecaster_bytes(model: Forecaster) -> bytes:
    return packed(KIND, VERSION, {"name": model.name, **dict(_flattened("model", model))})


def read_forecaster(content: bytes, name: str = "") -> Forecaster:
    """Read what `forecaster_bytes` wrote. `name` says in errors where it came from."""
    arrays = unpacked(KIND, VERSION, content, name)
    try:
        return _restored("model", model_named(str(arrays["name"])), arrays)
    except (KeyError, TypeError, ValueError):
        raise InvalidInput(f"{name or 'the forecaster'} is damaged") from None


def _flattened(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        for field in fields(value):
            yield from _flattened(f"{path}.{field.name}", getattr(value, field.name))
    elif isinstance(value, tuple):
        yield path, len(value)
        for index, item in enumerate(value):
            yield from _flattened(f"{path}.{index}", item)
    elif isinstance(value, csr_array):
        yield from ((f"{path}.{part}", getattr(value, part)) for part in _SPARSE_PARTS)
    else:
        yield path, np.empty(0) if value is None else value


def _restored(path: str, kind: Any, arrays: Arrays) -> Any:
    """The annotations of the model's class say what to build, never the file."""
    if isinstance(kind, UnionType):
        return None if path in arrays else _restored(path, get_args(kind)[0], arrays)
    if isinstance(kind, type) and is_dataclass(kind):
        kinds = get_type_hints(kind)
        return kind(*(_restored(f"{path}.{field.name}", kinds[field.name], arrays) for field in fields(kind)))
    if get_origin(kind) is tuple:
        return tuple(_restored(f"{path}.{index}", get_args(kind)[0], arrays) for index in range(int(arrays[path])))
    if kind is csr_array:
        *parts, shape = (arrays[f"{path}.{part}"] for part in _SPARSE_PARTS)
        matrix = csr_array(tuple(parts), tuple(shape))
        matrix.check_format()
        return matrix
    return kind(arrays[path]) if kind in (int, float, str) else arrays[path]
