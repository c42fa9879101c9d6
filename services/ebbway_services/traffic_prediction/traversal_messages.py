"""Traversals to and from the messages on `ebbway.road-speeds`, which name roads by the nodes of the map's source."""

from collections.abc import Sequence

import numpy as np
from google.protobuf.message import DecodeError

from ebbway.errors import InvalidInput
from ebbway.forecast.areas import AREA_ROADS
from ebbway.inputs.times import LATEST_S
from ebbway.matching.records import TRAVERSAL, Records
from ebbway.network.roads import Network
from ebbway.network.segments import first_pairs, segments_between
from ebbway.v1.events_pb2 import TraversalBatch
from ebbway_services.runtime.bus.interface import Message, Record

ROWS_PER_MESSAGE = 15_000
LONGEST_S = LONGEST_M = 1e6

_ON_THE_WIRE = np.dtype([*TRAVERSAL.descr, ("from_node", "i8"), ("to_node", "i8")])
_COLUMNS = ("id", "from_node", "to_node", "enter_s", "duration_s", "length_m")


def traversal_messages(network: Network, traversals: Records, probe_published_s: float = 0.0) -> list[Message]:
    traversals = traversals[np.argsort(traversals["road"] // AREA_ROADS, kind="stable")]
    areas, starts = np.unique(traversals["road"] // AREA_ROADS, return_index=True)
    messages = []
    for area, of_area in zip(areas.tolist(), np.split(traversals, starts[1:]), strict=False):
        for start in range(0, len(of_area), ROWS_PER_MESSAGE):
            rows = of_area[start : start + ROWS_PER_MESSAGE]
            from_node, to_node = first_pairs(network, rows["road"])
            batch = TraversalBatch(
                id=rows["id"].tolist(),
                from_node=from_node.tolist(),
                to_node=to_node.tolist(),
                enter_s=rows["enter_s"].tolist(),
                duration_s=rows["duration_s"].tolist(),
                length_m=rows["length_m"].tolist(),
                standing_s=rows["standing_s"].tolist(),
                probe_published_s=probe_published_s,
            )
            messages.append(Message(str(area), batch.SerializeToString()))
    return messages


class ReadTraversals:
    """The traversals of some records, on the roads of this map."""

    def __init__(self, network: Network, records: Sequence[Record]) -> None:
        self.refused: list[tuple[Record, str]] = []
        self.probe_published_s = 0.0
        tables = [np.empty(0, _ON_THE_WIRE)]
        for record in records:
            try:
                tables.append(self._table(record.value))
            except InvalidInput as error:
                self.refused.append((record, str(error)))
        table = np.frombuffer(b"".join(each.tobytes() for each in tables), _ON_THE_WIRE)
        row, road, _ = segments_between(network, table["from_node"], table["to_node"])
        row, first = np.unique(row, return_index=True)
        self.off_map = len(table) - len(row)
        self.traversals = table[row][list(TRAVERSAL.names or ())].astype(TRAVERSAL)
        self.traversals["road"] = road[first]

    def _table(self, value: bytes | None) -> Records:
        try:
            batch = TraversalBatch.FromString(value or b"")
        except DecodeError:
            raise InvalidInput("the value is not a TraversalBatch message") from None
        count = len(batch.id)
        if not count or any(len(getattr(batch, name)) != count for name in _COLUMNS):
            raise InvalidInput("the traversals' columns are empty, or differ in length")
        table = np.zeros(count, _ON_THE_WIRE)
        for name in (*_COLUMNS, "standing_s") if len(batch.standing_s) == count else _COLUMNS:
            table[name] = list(getattr(batch, name))
        sound = (table["enter_s"] >= 0) & (table["enter_s"] < LATEST_S) & (table["standing_s"] >= 0)
        sound &= (table["duration_s"] > 0) & (table["duration_s"] < LONGEST_S)
        sound &= (table["length_m"] > 0) & (table["length_m"] < LONGEST_M)
        if not sound.all():
            raise InvalidInput(f"traversal {np.argmin(sound)} has an impossible time, duration or length")
        if 0 < batch.probe_published_s < LATEST_S:
            self.probe_published_s = max(self.probe_published_s, batch.probe_published_s)
        return table
