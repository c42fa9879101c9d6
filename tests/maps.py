"""Small OpenStreetMap files for tests, drawn as text.

    sketch = Sketch('''
        a b c
        d e f
    ''')
    sketch.ways("abc", "def", "ad", "cf").way("be", oneway="yes", maxspeed="30").node("e", barrier="bollard")
    sketch.restriction("no_left_turn", "ad", "d", "def")
    path = sketch.write(tmp_path)

A letter is a node, whose id is `ord(letter)`. A row is `step_m` high, and two columns are `step_m` wide. In a tag's
keyword, `__` stands for a colon.
"""

import math
from textwrap import dedent
from xml.sax.saxutils import quoteattr

PORTO = (-8.61, 41.15)


class Sketch:
    def __init__(self, drawing, origin=PORTO, step_m=100.0):
        step_deg = step_m / 111_195
        self.places = {
            letter: (
                (origin[0] + column / 2 * step_deg / math.cos(math.radians(origin[1])) + 180) % 360 - 180,
                origin[1] - row * step_deg,
            )
            for row, line in enumerate(dedent(drawing).strip("\n").split("\n"))
            for column, letter in enumerate(line)
            if letter.isalnum()
        }
        self._node_tags, self._ways, self._relations = {}, [], []

    def way(self, letters, **tags):
        """Add a residential street, unless the tags say otherwise. A tag of None is left out."""
        self._ways.append((letters, {"highway": "residential", **tags}))
        return self

    def ways(self, *many_letters, **tags):
        for letters in many_letters:
            self.way(letters, **tags)
        return self

    def node(self, letter, **tags):
        self._node_tags[letter] = tags
        return self

    def restriction(self, value, start, via, end, **tags):
        """Name ways by their letters. `via` is a node's letter; any of the three may be a list of ways."""
        members = [
            (name, role)
            for role, names in (("from", start), ("via", via), ("to", end))
            for name in ([names] if isinstance(names, str) else names)
        ]
        self._relations.append((members, {"type": "restriction", "restriction": value, **tags}))
        return self

    def xml(self):
        way_ids = {letters: number for number, (letters, _) in enumerate(self._ways, 1)}
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for letter, (lon, lat) in sorted(self.places.items()):
            tags = _tags(self._node_tags.get(letter, {}))
            lines.append(f'<node id="{ord(letter)}" version="1" lon="{lon:.7f}" lat="{lat:.7f}">{tags}</node>')
        for number, (letters, tags) in enumerate(self._ways, 1):
            nodes = "".join(f'<nd ref="{ord(letter)}"/>' for letter in letters)
            lines.append(f'<way id="{number}" version="1">{nodes}{_tags(tags)}</way>')
        for number, (members, tags) in enumerate(self._relations, 1):
            listed = "".join(
                f'<member type="node" ref="{ord(name)}" role="{role}"/>'
                if len(name) == 1
                else f'<member type="way" ref="{way_ids.get(name, 9999)}" role="{role}"/>'
                for name, role in members
            )
            lines.append(f'<relation id="{number}" version="1">{listed}{_tags(tags)}</relation>')
        return "\n".join([*lines, "</osm>\n"])

    def write(self, folder, name="sketch.osm"):
        path = folder / name
        path.write_text(self.xml(), encoding="utf-8")
        return path


def letters_of(node_ids):
    """Spell a route's nodes."""
    return "".join(map(chr, node_ids))


def _tags(tags):
    return "".join(
        f"<tag k={quoteattr(key.replace('__', ':'))} v={quoteattr(value)}/>"
        for key, value in tags.items()
        if value is not None
    )
