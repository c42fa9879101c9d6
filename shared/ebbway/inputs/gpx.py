"""The track points of a GPX file."""

import re
from typing import Any
from xml.parsers import expat

from ebbway.errors import InvalidInput
from ebbway.inputs import limits

_POINT_VALUES = {"time": "time", "speed": "speed_mps", "course": "heading"}


def track_points(text: str, name: str) -> list[tuple[int, dict[str, Any]]]:
    """Return each point's line and named values. A track is a vehicle, named by its name or else after the file."""
    points: list[tuple[int, dict[str, Any]]] = []
    path: list[str] = []
    content: list[str] = []
    tracks: list[str] = []
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        limits.JSON_DEPTH.check(len(path), name)
        content.clear()
        if path[-1] == "trk":
            tracks.append(f"{name.partition('.')[0]}-{len(tracks) + 1}")
        elif path[-1] == "trkpt" and tracks:
            place = {key: attributes.get(key) for key in ("lon", "lat")}
            points.append((parser.CurrentLineNumber, {"vehicle": tracks[-1], **place}))

    def end(_: str) -> None:
        tag, value = path.pop(), "".join(content).strip()
        if tag == "name" and path[-1:] == ["trk"] and value:
            tracks[-1] = value
        elif tag in _POINT_VALUES and "trkpt" in path and points:
            points[-1][1][_POINT_VALUES[tag]] = value

    def refuse_entity(*_: object) -> None:
        raise InvalidInput(f"{name} declares XML entities, which GPX has no use for")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = content.append, refuse_entity
    try:
        # The text is decoded already, whatever its declaration says.
        parser.Parse(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InvalidInput(f"{name} is cut off or is not GPX: {cause} at line {error.lineno}") from None
    return points
