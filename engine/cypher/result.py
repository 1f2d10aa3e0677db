"""The table that a query returns."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from ...schemas.tables import Array
from ..operators.arrays import Assembler
from ..storage.arrays import INDEX
from ..storage.indexed import Element, Storage


@dataclass
class Result:
    table: pa.Table
    # For each column, whether it holds the ids of nodes or of edges.
    elements: list[Element | None]
    # The core's numbers of all nodes and edges in it, lists included.
    touched: dict[Element, list[Array]]
    warnings: list[str] = field(default_factory=list)


def assemble(
    graph: Storage, names: list[str], elements: list[Element | None], columns: list[Any]
) -> Result:
    assembler = Assembler(graph)
    arrays = []
    for element, column in zip(elements, columns, strict=True):
        array = assembler.column(column)
        if element is not None and pa.types.is_null(array.type):
            array = pa.nulls(len(array), graph.ids(element, pa.nulls(0, INDEX)).type)
        arrays.append(array)
    return Result(pa.Table.from_arrays(arrays, names), elements, assembler.touched)
