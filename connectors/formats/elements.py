"""Gathers the nodes and edges that a reader meets one by one, and makes tables of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, EdgeTable, GraphTables, NodeTable, Place, require_column
from ..text.inference import infer_ids
from .attributes import column_of, edge_parts, node_parts

Values = dict[str, Any]

# The attributes under which a reader puts the labels and the type that its format declares.
LABELS, TYPE = ":LABELS", ":TYPE"
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


def number_of(text: str) -> int | float:
    return int(text) if re.fullmatch(r"[-+]?\d{1,38}", text) else float(text)


def infer_numbers(elements: list[Values], but: str = "") -> None:
    """In a format without types, an attribute is a number if all its values are. `007` is text."""
    texts = {but} | {
        name
        for values in elements
        for name, text in values.items()
        if isinstance(text, str) and text and (not NUMBER.fullmatch(text) or re.match(r"0\d", text))
    }
    for values in elements:
        for name, text in values.items():
            if name not in texts and isinstance(text, str):
                values[name] = number_of(text) if text else None


def edge_ids(ids: Column) -> Column | None:
    """Those that a format gives its edges, if they tell all apart."""
    return infer_ids([ids])[0] if 0 < pc.count_distinct(ids).as_py() == len(ids) else None


@dataclass
class Elements:
    path: Path
    # Of a graph without edges, and of edges that do not say.
    directed: bool = True
    ids: list[str] = field(default_factory=list)
    nodes: list[Values] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    # Source, target, whether it is directed, and attributes.
    edges: list[tuple[str, str, bool, Values]] = field(default_factory=list)

    def add_node(self, key: str, values: Values, line: int = 0) -> None:
        self.ids.append(key)
        self.nodes.append(values)
        self.lines.append(line)

    def add_edge(
        self, source: str, target: str, values: Values, directed: bool | None = None
    ) -> None:
        self.edges.append((source, target, self.directed if directed is None else directed, values))

    def tables(
        self, options: LoadOptions, detected: Mapping[str, str], *, has_text_ids: bool = False
    ) -> GraphTables:
        """A node's `label` is its caption, and gives no label unless the options name it."""
        origin = str(self.path)
        edges, directed = self._in_one_direction(options)
        try:
            ends = [[each[0] for each in edges], [each[1] for each in edges]]
            ids = [column_of(each, pa.string()) for each in (self.ids, *ends)]
            ids = ids if has_text_ids else infer_ids(ids)
            edge_part = edge_parts([each[3] for each in edges], options, origin, TYPE)
            node_part = node_parts(self.nodes, options, origin, LABELS, has_captions=True)
        except UnicodeError:
            raise InputError(f"{origin}: a name is not valid Unicode. Correct it.") from None
        return GraphTables(
            EdgeTable(ids[1], ids[2], *edge_part, origin),
            NodeTable(ids[0], *node_part, origin, self._place()),
            directed,
            detected={origin: dict(detected)},
        )

    def _place(self) -> Place:
        path, lines = self.path, self.lines
        return lambda row: (
            f"{path}, line {lines[row]:,}" if lines[row] else f"{path}, node {row + 1:,}"
        )

    def _in_one_direction(
        self, options: LoadOptions
    ) -> tuple[list[tuple[str, str, bool, Values]], bool]:
        directions = {each[2] for each in self.edges} or {self.directed}
        if len(directions) == 1 or options.undirected:
            return self.edges, all(directions)
        warn(
            f"{self.path} has both directed and undirected edges. Each undirected one is read as "
            "two, one in each direction. To ignore all directions, pass --undirected."
        )
        back = [(b, a, True, values) for a, b, one, values in self.edges if not one and a != b]
        return self.edges + back, True


def with_chosen_columns(tables: GraphTables, options: LoadOptions) -> GraphTables:
    """The properties that the options name take the place of a format's own types and labels."""
    edges, nodes = tables.edges, tables.nodes
    if options.type_column:
        name = require_column(list(edges.properties), "type", options, edges.origin)
        edges = replace(edges, types=edges.properties[name])
    if options.labels_column and nodes is not None:
        name = require_column(list(nodes.properties), "labels", options, nodes.origin)
        nodes = replace(nodes, labels=nodes.properties[name])
    return replace(tables, edges=edges, nodes=nodes)
