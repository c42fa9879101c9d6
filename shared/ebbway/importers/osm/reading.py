"""From an OpenStreetMap file to a network for cars."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from ebbway.errors import InvalidInput
from ebbway.importers.imported import ImportedMap
from ebbway.importers.locality import keeps_left, timezone_at
from ebbway.importers.osm.chains import Chains, chained
from ebbway.importers.osm.extract import Extract, parse_tags, read_extract
from ebbway.importers.osm.nodes import PLAIN_NODE, NodeUse, node_use
from ebbway.importers.osm.restrictions import Restriction, Step, restrictions_of
from ebbway.importers.osm.segments import Segments, drivable_segments
from ebbway.kernel import BoolArray, Int64Array
from ebbway.network.connectivity import connected_lines
from ebbway.network.drafts import DraftRoads, DraftTurns, assembled, end_nodes, lengths_m, meetings
from ebbway.network.hours import Timetables
from ebbway.network.manoeuvres import FREE, Passage, Run, with_manoeuvres
from ebbway.network.roads import CONNECTED, Labels, RoadClass
from ebbway.network.turn_costs import Streets, is_u_turn, turns_with_costs
from ebbway.network.zones import with_zones
from ebbway.progress import Progress

CREDIT = "© OpenStreetMap contributors, ODbL"
UNCONNECTED = "roads skipped for snapping: not connected to the rest"
_STAGE = "Reading the map"


def read_osm(path: Path, file_format: str, progress: Progress) -> ImportedMap:
    account: Counter[str] = Counter()
    progress(_STAGE, 0.0)
    extract = read_extract(path, file_format)
    progress(_STAGE, 0.4)
    segments = drivable_segments(extract, account)
    if not len(segments.tail):
        raise InvalidInput(f"{path.name} holds no roads for cars: is it cut off, or exported without its nodes?")
    nodes = _node_uses(extract, segments, account)
    restrictions = restrictions_of(
        extract.restrictions, _way_lookup(extract, segments), lambda step: segments.find(step) is not None, account
    )
    del extract
    progress(_STAGE, 0.6)

    timezone = timezone_at(segments.node_lon, segments.node_lat)
    chains = chained(segments, _pinned(segments, nodes, restrictions))
    lines, timetables = chains.lines, Timetables()
    roads, labels, texts = _roads(segments, chains, timetables)
    streets = _streets(segments, chains, labels, nodes, keeps_left(timezone))
    turns = turns_with_costs(lines, roads, streets, *meetings(lines, path.name))
    rules = [*_barrier_rules(chains, turns, streets, nodes), *_turn_rules(segments, chains, turns, restrictions)]
    roads, turns = with_manoeuvres(roads, turns, rules, timetables)
    progress(_STAGE, 0.8)

    connected = connected_lines(lines, roads, turns)
    account[UNCONNECTED] = int(np.count_nonzero(~connected))
    if (ashore := connected & (labels.road_class != RoadClass.FERRY)).any():  # nobody starts a trip at sea
        connected = ashore
    roads = roads._replace(flags=roads.flags | CONNECTED * connected[roads.line])
    roads, turns = with_zones(roads, turns, lengths_m(lines)[roads.line], timetables)
    network, _ = assembled(lines, labels, texts, roads, turns, timetables.as_array())
    progress(_STAGE, 1.0)
    used_first = sorted(account, key=lambda what: ("skipped" in what, -account[what], what))
    return ImportedMap(network, timezone, CREDIT, account={what: account[what] for what in used_first if account[what]})


def _node_uses(extract: Extract, segments: Segments, account: Counter[str]) -> dict[int, NodeUse]:
    """Read the nodes on roads that stop or delay a car."""
    ids = np.array(list(extract.node_tag_texts), np.int64)
    ids = ids[np.isin(ids, segments.node_id)]
    known: dict[str, tuple[NodeUse, set[str]]] = {}
    uses = {}
    for node_id, node in zip(ids.tolist(), np.searchsorted(segments.node_id, ids).tolist(), strict=True):
        if (text := extract.node_tag_texts[node_id]) not in known:
            notes: set[str] = set()
            known[text] = node_use(parse_tags(text), notes), notes
        use, notes = known[text]
        account.update(notes)
        if use != PLAIN_NODE:
            uses[node] = use
    return uses


def _way_lookup(extract: Extract, segments: Segments) -> Callable[[int], list[int]]:
    members = np.array([member.id for _, members in extract.restrictions for member in members], np.int64)
    wanted = np.flatnonzero(np.isin(extract.way_id, members[np.isin(members, segments.way_id)]))
    first, ids = extract.first_point, extract.point_id
    nodes = {
        int(extract.way_id[way]): [node for node, _ in groupby(ids[first[way] : first[way + 1]].tolist())]
        for way in wanted
    }
    return lambda way_id: nodes.get(way_id, [])


def _pinned(segments: Segments, nodes: dict[int, NodeUse], restrictions: list[Restriction]) -> BoolArray:
    """Mark the nodes that must be junctions, because something happens there."""
    pinned = np.zeros(len(segments.node_id), np.bool_)
    pinned[list(nodes)] = True
    via_ids = [restriction.approach[at].head for restriction in restrictions for at in (0, -1)]
    pinned[np.searchsorted(segments.node_id, via_ids)] = True
    return pinned


def _roads(segments: Segments, chains: Chains, timetables: Timetables) -> tuple[DraftRoads, Labels, tuple[str, ...]]:
    texts = {"": 0}
    rows = [
        (
            *(way.speed_kmh, *way.passage[2:], way.flags, way.road_class),
            *(timetables.row(way.passage.closed), timetables.row(way.passage.ends_only)),
            *(texts.setdefault(way.name, len(texts)), texts.setdefault(way.ref, len(texts))),
        )
        for way in segments.carriageways
    ]
    columns = np.array(rows).T[:, segments.carriageway[chains.last_segment]]
    speed_kmh, height_m, weight_t, through_t = columns[:4]
    flags, road_class, ban, ends_only, name, ref = columns[4:].astype(np.int32)
    free_flow_s = 3.6 * lengths_m(chains.lines) / speed_kmh
    roads = DraftRoads(np.arange(len(flags)), free_flow_s, flags, ban, ends_only, height_m, weight_t, through_t)
    return roads, Labels(road_class, name, ref), tuple(texts)


def _streets(segments: Segments, chains: Chains, labels: Labels, nodes: dict[int, NodeUse], left: bool) -> Streets:
    delay_s, obstructed = np.zeros((len(segments.node_id), 2)), np.zeros(len(segments.node_id), np.bool_)
    for node, use in nodes.items():
        delay_s[node], obstructed[node] = (use.backward_delay_s, use.forward_delay_s), use.passage != FREE
    sides = np.array([left if way.keeps_left is None else way.keeps_left for way in segments.carriageways])
    last = chains.last_segment
    end_delay_s = delay_s[segments.head[last], segments.along_way[last].astype(np.int64)]
    return Streets(labels.road_class, sides[segments.carriageway[last]], end_delay_s, obstructed[segments.head[last]])


def _barrier_rules(
    chains: Chains, turns: DraftTurns, streets: Streets, nodes: dict[int, NodeUse]
) -> Iterator[tuple[Run, Passage]]:
    head = end_nodes(chains.lines)[1]
    passing = streets.obstructed[turns.source] & ~is_u_turn(chains.lines, turns.source, turns.onto)
    for source, onto in zip(turns.source[passing].tolist(), turns.onto[passing].tolist(), strict=True):
        yield (source, onto), nodes[head[source]].passage


def _turn_rules(
    segments: Segments, chains: Chains, turns: DraftTurns, restrictions: list[Restriction]
) -> Iterator[tuple[Run, Passage]]:
    """Turn each restriction into banned runs: for `only_`, every way of leaving the run that it prescribes."""

    def lines_of(steps: tuple[Step, ...]) -> Run:
        return tuple(int(line) for line, _ in groupby(chains.line_of_segment[segments.find(step)] for step in steps))

    def onward(line: int) -> Int64Array:
        return turns.onto[slice(*np.searchsorted(turns.source, (line, line + 1)))]

    # Mappers say "left or straight on" with two `only_` relations; together they would leave no way out.
    prescribed: dict[tuple[Run, Passage], set[int]] = {}
    for restriction in restrictions:
        approach = lines_of(restriction.approach[:1]) + lines_of(restriction.approach[1:])
        exits = lines_of(restriction.exits)
        if restriction.only:
            for length in range(1, len(approach) + 1):
                allowed = prescribed.setdefault((approach[:length], restriction.passage), set())
                allowed.update(approach[length : length + 1] or exits)
        else:
            yield from (((*approach, line), restriction.passage) for line in exits)
    for (run, passage), allowed in prescribed.items():
        yield from (((*run, line), passage) for line in onward(run[-1]).tolist() if line not in allowed)
