"""Opens a graph's Parquet files by their footers, with the types that loading it whole gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings, simplefilter

import pyarrow as pa

from ...connectors.tables.graph_tables import graph_of
from ...connectors.text.inference import typed_columns
from ...connectors.text.rows import Rows
from ...engine.storage.build import build
from ...engine.storage.ids import id_column
from ...engine.storage.indexed import Element, Storage
from ...schemas.errors import InputError, first_line
from ...schemas.options import LoadOptions
from ...schemas.tables import (
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    decoded,
    edge_table,
    find_column,
    is_text,
    node_table,
    require_column,
    takeable,
)
from .tables import ID_ROLES, TYPES, Block, File, Table, parquet_file

_SAMPLE_ROWS = 1000


class NoCutError(InputError):
    """The cause and the remedy, for a graph that does not fit whole."""


@dataclass(frozen=True)
class Shape:
    """What makes a graph of some rows of the source."""

    directed: bool
    # For each property, its column.
    properties: Mapping[Element, Mapping[str, str]]
    # The column that names the edges.
    edge_id: str = "row"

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
            return {name: table[column] for name, column in own if column in table.column_names}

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
    edge_files: Sequence[File], node_files: Sequence[File], options: LoadOptions, origin: str
) -> Source:
    edges, edge_properties = _table(edge_files, "edge", options, origin)
    nodes, node_properties = None, dict[str, str]()
    if node_files:
        nodes, node_properties = _table(node_files, "node", options, origin)
    tables = [edges, *filter(None, [nodes])]
    kinds = {f.type for each in tables for f in each.schema if f.name in ID_ROLES and each.rows}
    if not all(pa.types.is_integer(each) or is_text(each) for each in kinds):
        raise NoCutError("its ids are neither integers nor text. Store them as either")
    if len(kinds) != 1:
        kinds = {pa.int64() if all(map(pa.types.is_integer, kinds)) else pa.large_string()}
    (kind,) = kinds
    edges, nodes = _with_ids(edges, kind), nodes and _with_ids(nodes, kind)
    first_edges, first_nodes = _first(edges), nodes and _first(nodes)
    _check_is_plain(edges, first_edges, options, origin)
    shape = Shape(not options.undirected, {"node": node_properties, "edge": edge_properties})
    return Source(edges, nodes, shape, first_edges, first_nodes)


def _with_ids(table: Table, kind: pa.DataType) -> Table:
    fields = (each.with_type(kind) if each.name in ID_ROLES else each for each in table.schema)
    return replace(table, schema=pa.schema(fields))


def _first(table: Table) -> pa.Table:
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
    types = tables.edges.types
    if "type" in edges.names and (types is None or not types.equals(first["type"])):
        raise NoCutError("its types are directions. Rename that column, or name it in type_column")


def _table(
    files: Sequence[File], element: Element, options: LoadOptions, origin: str
) -> tuple[Table, dict[str, str]]:
    files, given = _with_typed_partitions(files, options, origin)
    blocks: list[Block] = []
    schemas, total = dict[pa.Schema, None](), 0
    for file in files:
        with parquet_file(file) as parquet:
            _check_has_no_index(parquet.schema_arrow)
            schema, start = parquet.schema_arrow.remove_metadata(), total
            for group in range(parquet.num_row_groups):
                if rows := parquet.metadata.row_group(group).num_rows:
                    blocks.append(Block(file, group, rows, total, total - start))
                    total += rows
        added = [given.field(name) for name, _ in file.partitions if name not in schema.names]
        schemas[pa.schema([*schema, *added])] = None
    empties = [
        pa.table([decoded(takeable(c)) for c in each.empty_table().columns], names=each.names)
        for each in schemas
    ]
    try:
        empty = pa.concat_tables(empties, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{origin}: the files do not fit together: {first_line(error)}. "
            "Give each column one type in all of them."
        ) from None
    required, optional = (("src", "dst"), "type") if element == "edge" else (("id",), "labels")
    names = {role: require_column(empty.column_names, role, options, origin) for role in required}
    if (found := find_column(empty.column_names, optional, options, origin)) is not None:
        names[optional] = found
    kinds = {name: _role_type(name, empty[stored], origin) for name, stored in names.items()}
    split = (edge_table if element == "edge" else node_table)(empty, options, origin)
    properties = {name: f"p{n}" for n, name in enumerate(split.properties)}
    names |= {column: name for name, column in properties.items()}
    kinds |= {column: empty[name].type for name, column in properties.items()}
    return Table(pa.schema(kinds | {"row": pa.int64()}), names, blocks), properties


def _check_has_no_index(schema: pa.Schema) -> None:
    """pandas keeps an index that counts up only in the metadata."""
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") not in (None, *schema.names):
            raise NoCutError(f"{index['name']!r} is an index of pandas. Store it as a column")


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
