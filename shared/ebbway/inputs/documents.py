"""The one reader of JSON: any encoding, bounded in size and depth, and with no NaN or infinity."""

import json
import math
import re
from typing import Any

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.inputs import limits
from ebbway.inputs.faults import shown
from ebbway.inputs.files import Source, decoded, name_of, read_text

_ESCAPE = re.compile(r"\\.", re.DOTALL)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")
_BLOCK = 1 << 20


def read_json(source: Source) -> Any:
    return parse_json(read_text(source, limits.JSON_BYTES), name_of(source))


def parse_json(content: str | bytes, name: str) -> Any:
    """Parse one JSON value. `name` is what messages call it: a file's name, "the request"."""
    limits.JSON_BYTES.check(len(content), name)
    text = content if isinstance(content, str) else decoded(content, name)
    if not text.strip():
        raise InvalidInput(f"{name} is empty")
    if text.count("[") + text.count("{") > limits.JSON_DEPTH.most:
        _check_depth(text, name)
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        cause = "it is cut off" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at").lower()
        raise InvalidInput(f"{name} is not JSON at line {error.lineno}, column {error.colno}: {cause}") from None
    except InvalidInput as error:
        raise InvalidInput(f"{name}: {error}") from None
    except ValueError:
        raise InvalidInput(f"{name} has a number with too many digits") from None
    if ("\\ud" in text or "\\uD" in text) and _LONE_SURROGATE.search(json.dumps(value, ensure_ascii=False)):
        raise InvalidInput(f"{name} has a \\u escape that is half of a character")
    return value


def _check_depth(text: str, name: str) -> None:
    marks = np.frombuffer(_ESCAPE.sub("", text).encode(errors="replace").translate(None, _NOT_STRUCTURE), np.uint8)
    depth = quotes = 0
    for start in range(0, len(marks), _BLOCK):
        block = marks[start : start + _BLOCK]
        quotes_so_far = quotes + np.cumsum(block == ord('"'))
        steps = np.isin(block, list(b"[{")).astype(np.int8) - np.isin(block, list(b"]}"))
        depths = depth + np.cumsum(steps * (quotes_so_far % 2 == 0))
        limits.JSON_DEPTH.check(depths.max(), name)
        depth, quotes = depths[-1], quotes_so_far[-1]


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise InvalidInput(f"{shown(text)} is not a finite number")
    return number


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members and members[key] != value:
            raise InvalidInput(f"{shown(key)} is given twice, with different values")
        members[key] = value
    return members


_DECODER = json.JSONDecoder(parse_float=_finite, parse_constant=_finite, object_pairs_hook=_object, strict=False)
