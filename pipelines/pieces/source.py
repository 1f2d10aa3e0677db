"""Opens a graph's Parquet files by their footers, with the types that loading it whole gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings, simplefilter

import pyarrow as pa

from ...connectors.tables.graph_tables import graph_of
from ...connectors.tables.table_files import joined_tables
from ...connectors.text.inference import typed_columns
from ...connectors.text.rows import Rows
from ...engine.storage.build import build
from ...engine.storage.ids import id_column
from ...engine.storage.indexed import Element, Storage
from ...schemas.options import LoadOptions
from ...schemas.tables import (
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    edge_table,
    find_column,
    is_text,
    node_table,
    require_column,
)
from .files import TableFiles
from .mixtures import restored
from .tables import ID_ROLES, TYPES, Block, File, NoCutError, Table, parquet_file, plain_schema

_SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Shape:
    """What makes a graph of some rows of the source."""

    directed: bool
    # For each property, its column.
    properties: Mapping[Element, Mapping[str, str]]
    # The column that names the edges, and whether their property `id` is the same.
    edge_id: str = "row"
    repeats_ids: bool = False

    def graph(self, edges: pa.Table, nodes: pa.Table | None) -> Storage:
        """Either may lack columns. `nodes` may lack nodes, or have more than the edges name."""
        return self.built([edges], nodes)

    def built(self, held: list[pa.Table], nodes: pa.Table | None) -> Storage:
        """Takes the edges out of `held`, so that their ids can go before the index is made."""
        kind = held[0]["src"].type
        with catch_warnings():
            simplefilter("ignore")  # unlisted nodes are counted for the whole graph
            graph = build(self._tables(held.pop(), nodes))
        if not graph.node_count:
            graph = replace(graph, node_ids=pa.array([], kind))
        if graph.given_edge_ids is None:
            vars(graph)["edge_ids"] = None
        return graph

    def _tables(self, edges: pa.Table, nodes: pa.Table | None) -> GraphTables:
        def properties(element: Element, table: pa.Table) -> dict[str, Column]:
            own = self.properties[element].items()
            return {name: restored(table[c]) for name, c in own if c in table.column_names}

        def optional(table: pa.Table, name: str) -> Column | None:
            return table[name] if name in table.column_names else None

        ends = edges["src"], edges["dst"], optional(edges, "type")
        ids = optional(edges, self.edge_id)
        return GraphTables(
            EdgeTable(*ends, properties("edge", edges), ids=ids),
            None
            if nodes is None
            else NodeTable(nodes["id"], optional(nodes, "labels"), properties("node", nodes)),
            self.directed,
        )


@dataclass(frozen=True)
class Source:
    origin: str
    edges: Table
    nodes: Table | None
    shape: Shape
    # The first rows of each.
    first_edges: pa.Table
    first_nodes: pa.Table | None

    def sample(self) -> Storage:
        """A small graph with all the properties, in which to bind a pattern."""
        return self.shape.graph(self.first_edges, self.first_nodes)


def open_source(
    edge_files: TableFiles, node_files: TableFiles | None, options: LoadOptions, origin: str
) -> Source:
    edges, edge_properties = _table(edge_files, "edge", options, origin)
    nodes, node_properties = None, dict[str, str]()
    if node_files:
        nodes, node_properties = _table(node_files, "node", options, origin)
    tables = [edges, *filter(None, [nodes])]
    kinds = {f.type for each in tables for f in each.schema if f.name in ID_ROLES and each.rows}
    check_ids(kinds)
    if len(kinds) != 1:
        kinds = {pa.int64() if all(map(pa.types.is_integer, kinds)) else pa.large_string()}
    (kind,) = kinds
    edges, nodes = _with_ids(edges, kind), nodes and _with_ids(nodes, kind)
    first_edges, first_nodes = first_rows(edges), nodes and first_rows(nodes)
    _check_is_plain(edges, first_edges, options, origin)
    shape = Shape(not options.undirected, {"node": node_properties, "edge": edge_properties})
    return Source(origin, edges, nodes, shape, first_edges, first_nodes)


def check_ids(kinds: Iterable[pa.DataType]) -> None:
    if not all(pa.types.is_integer(each) or is_text(each) for each in kinds):
        raise NoCutError("its ids are neither integers nor text. Store them as either")


def _with_ids(table: Table, kind: pa.DataType) -> Table:
    fields = (each.with_type(kind) if each.name in ID_ROLES else each for each in table.schema)
    return replace(table, schema=pa.schema(fields))


def first_rows(table: Table) -> pa.Table:
    batches = table.of(table.blocks[:1]).batches(table.schema.names)
    first = next(batches, table.schema.empty_table())
    return first.take(pa.arange(0, min(len(first), _SAMPLE_ROWS)))


def _check_is_plain(edges: Table, first: pa.Table, options: LoadOptions, origin: str) -> None:
    """Some conventions of other tools make other edges of the rows."""
    columns = {stored: first[name] for name, stored in edges.names.items()}
    rows = Rows.typed(pa.table(columns), origin, "Parquet")
    tables = graph_of(rows, [], replace(options, text_columns=None))
    if "ids" in rows.detected:
        raise NoCutError("its ids are made of a bank and an account. Store each as one column")
    types, name = tables.edges.types, edges.names.get("type")
    if name is not None and (types is None or not types.equals(columns[name])):
        raise NoCutError("its types are directions. Rename that column, or name it in type_column")


def blocks_of(files: Sequence[File]) -> tuple[list[Block], list[pa.Schema]]:
    """With each file's schema."""
    blocks, schemas, total = [], [], 0
    for file in files:
        with parquet_file(file) as parquet:
            schemas.append(plain_schema(parquet))
            start = total
            for group in range(parquet.num_row_groups):
                if rows := parquet.metadata.row_group(group).num_rows:
                    blocks.append(Block(file, group, rows, total, total - start))
                    total += rows
    return blocks, schemas


def _table(
    table: TableFiles, element: Element, options: LoadOptions, origin: str
) -> tuple[Table, dict[str, str]]:
    files, given = _with_typed_partitions(table.files, options, origin)
    blocks, found = blocks_of(files)
    schemas = dict.fromkeys(
        pa.schema([*own, *(given.field(n) for n, _ in file.partitions if n not in own.names)])
        for file, own in zip(files, found, strict=True)
    )
    empties = (each.empty_table() for each in ([table.schema] if table.schema else schemas))
    empty = joined_tables(empties, origin)
    required, optional = (("src", "dst"), "type") if element == "edge" else (("id",), "labels")
    names = {role: require_column(empty.column_names, role, options, origin) for role in required}
    if (chosen := find_column(empty.column_names, optional, options, origin)) is not None:
        names[optional] = chosen
    kinds = {name: _role_type(name, empty[stored], origin) for name, stored in names.items()}
    split = (edge_table if element == "edge" else node_table)(empty, options, origin)
    properties = {name: f"p{n}" for n, name in enumerate(split.properties)}
    names |= {column: name for name, column in properties.items()}
    kinds |= {column: empty[name].type for name, column in properties.items()}
    return Table(pa.schema(kinds | {"row": pa.int64()}), names, blocks), properties


def _role_type(role: str, column: Column, origin: str) -> pa.DataType:
    if role == "type":
        return TYPES
    if role not in ID_ROLES:
        return column.type
    kind = id_column(column, origin, ID_ROLES[role]).type
    return pa.int64() if pa.types.is_floating(kind) else kind


def _with_typed_partitions(
    files: Sequence[File], options: LoadOptions, origin: str
) -> tuple[list[File], pa.Schema]:
    """A folder's name is text, and gets the type that all of them agree on."""
    names = list(dict.fromkeys(name for file in files for name, _ in file.partitions))
    values = [dict(file.partitions) for file in files]
    text = {name: pa.chunked_array([[v.get(name) for v in values]], pa.string()) for name in names}
    rows = Rows(pa.table(text), origin, lambda n: str(Path(files[n].location).parent))
    typed = typed_columns(text, replace(rows, partitions=frozenset(names)), options)
    return [
        replace(file, partitions=tuple((n, typed[n][row].as_py()) for n, _ in file.partitions))
        for row, file in enumerate(files)
    ], pa.schema({name: column.type for name, column in typed.items()})
