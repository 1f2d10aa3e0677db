"""NetworkX graphs. The attributes `labels` (or `label`) and `type` play their usual roles."""

import warnings
from collections.abc import Sequence
from itertools import chain
from operator import methodcaller
from typing import Any

import pyarrow as pa

from ..schemas.errors import GraphsieveWarning
from ..schemas.options import LoadOptions
from ..schemas.tables import Column, EdgeTable, GraphTables, NodeTable, find_column


def is_networkx(value: object) -> bool:
    """Without importing it."""
    return any(kind.__module__.startswith("networkx.") for kind in type(value).__mro__)


def read_networkx(graph: Any, options: LoadOptions) -> GraphTables:
    origin = "the NetworkX graph"
    keys, node_data = _unzip(graph.nodes(data=True), 2)
    sources, targets, edge_data = _unzip(graph.edges(data=True), 3)

    ids = _ids(keys)
    # Through the node's position, since 1 and 1.0 are one node but print differently.
    position = dict(zip(keys, range(len(keys)), strict=True)).__getitem__
    ends = [ids.take(pa.array(map(position, end), pa.int64())) for end in (sources, targets)]

    node_values, edge_values = _attributes(node_data), _attributes(edge_data)
    labels_name = find_column(list(node_values), "labels", options, origin)
    type_name = find_column(list(edge_values), "type", options, origin)
    labels = None if labels_name is None else _label_lists(node_values[labels_name])
    types = None if type_name is None else _column(list(map(_text, edge_values[type_name])))
    if labels_name == "labels":
        del node_values[labels_name]
    if type_name == "type":
        del edge_values[type_name]
    return GraphTables(
        EdgeTable(ends[0], ends[1], types, _properties(edge_values), origin),
        NodeTable(ids, labels, _properties(node_values), origin),
        graph.is_directed() and not options.undirected,
    )


def _unzip(rows: Any, width: int) -> list[Sequence[Any]]:
    return list(zip(*rows, strict=True)) or [()] * width


def _column(values: Sequence[Any], kind: pa.DataType | None = None) -> Column:
    return pa.chunked_array([pa.array(values, kind)])


def _ids(keys: Sequence[Any]) -> Column:
    """Integers and text stay as they are. Tuples and mixtures become text."""
    try:
        ids = _column(keys)
        if pa.types.is_integer(ids.type) or pa.types.is_string(ids.type):
            return ids
    except (pa.ArrowException, OverflowError):
        pass
    return _column(list(map(str, keys)), pa.string())


def _attributes(data: Sequence[dict[Any, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(chain.from_iterable(data))
    return {str(name): list(map(methodcaller("get", name), data)) for name in names}


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _label_lists(values: list[Any]) -> Column:
    def listed(value: Any) -> list[str | None]:
        several = isinstance(value, list | tuple | set | frozenset)
        return list(map(_text, value if several else [value]))

    return _column(list(map(listed, values)), pa.list_(pa.string()))


def _properties(attributes: dict[str, list[Any]]) -> dict[str, Column]:
    properties = {}
    for name, values in attributes.items():
        try:
            properties[name] = _column(values)
        except (pa.ArrowException, OverflowError):
            warnings.warn(
                f"the attribute {name!r} is left out: its values are not of one type that Arrow "
                "can hold. Convert them to use it in a pattern.",
                GraphsieveWarning,
                stacklevel=4,
            )
    return properties
