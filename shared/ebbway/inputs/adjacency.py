"""Which roads of a table of speeds are neighbours: a square matrix, or a list of pairs."""

import numpy as np
from scipy.sparse import csr_array

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import Column
from ebbway.inputs.faults import shown
from ebbway.inputs.files import Source
from ebbway.inputs.numbers import plain_name
from ebbway.inputs.tables import Table, read_table

FROM = Column("from", "from_road from_id source road", required=False)
TO = Column("to", "to_road to_id target neighbour neighbor", required=False)
WEIGHT = Column("weight", required=False)


def read_adjacency(source: Source, roads: list[str]) -> csr_array:
    """A list has the columns from,to[,weight]. A matrix is in the order of `roads`, unless it names them."""
    table = read_table(source, [FROM, TO, WEIGHT], header_optional=True)
    matrix = _pairs(table, roads) if FROM.name in table and TO.name in table else _matrix(table, roads)
    if (matrix.data < 0).any():
        raise InvalidInput(f"{table.name} has a negative weight: give 0 for roads that are not neighbours")
    return matrix


def _pairs(table: Table, roads: list[str]) -> csr_array:
    number = {name: index for index, name in enumerate(roads)}

    def road_named(name: str) -> int:
        if plain_name(name) not in number:
            raise InvalidInput(f"{shown(name)} is not a road in the table of speeds")
        return number[plain_name(name)]

    ends = tuple(table.parsed(column.name, road_named) for column in (FROM, TO))
    weights = np.nan_to_num(table.numbers(WEIGHT.name, "a weight", optional=True), nan=1)
    table.refuse_skipped()
    return csr_array((weights, ends), (len(roads), len(roads)))


def _matrix(table: Table, roads: list[str]) -> csr_array:
    count = len(roads)
    first = int(len(table) == count + 1 and not table.header)  # names that are numbers look like a row of weights
    header = table.cells(0) if first else table.header
    names = [plain_name(name) for name in header if name][-count:]
    labelled = bool(header) and set(table.names(0)[first:]) == set(roads)
    square = len(table) - first == count and table.widths().max() <= count + labelled
    if not square or (header and set(names) != set(roads)):
        raise InvalidInput(
            f"{table.name} is neither a matrix of the {count} roads in the table of speeds, nor a list with the "
            "columns from,to"
        )
    weights = table.grid(range(labelled, labelled + count), "a weight", optional=True)[first:]
    table.refuse_skipped()
    orders = (table.names(0)[first:] if labelled else names or roads, names or roads)
    places = [{name: index for index, name in enumerate(order)} for order in orders]
    return csr_array(np.nan_to_num(weights)[np.ix_(*([place[road] for road in roads] for place in places))])
