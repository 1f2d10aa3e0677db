"""A graph as two tables: what connectors produce and the engine indexes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import pyarrow as pa

from .errors import InputError, first_line, suggest
from .options import LoadOptions
from .sources import Provenance

Array: TypeAlias = pa.Array
Column: TypeAlias = pa.ChunkedArray
Element = Literal["node", "edge"]
ELEMENTS: tuple[Element, Element] = ("node", "edge")

# The names that a column may have for each role, in any case. The first is ours.
ROLE_NAMES = {
    "src": ("src", "source", "from"),
    "dst": ("dst", "target", "to", "destination"),
    "type": ("type",),
    "id": ("id",),
    "labels": ("labels", "label"),
}
ID_NAMES = {name for role in ("src", "dst", "id") for name in ROLE_NAMES[role]}
LABEL_SEPARATOR = ";"


@dataclass(frozen=True)
class NodeTable:
    ids: Column
    # Lists of labels, or text with LABEL_SEPARATOR between them.
    labels: Column | None = None
    properties: dict[str, Column] = field(default_factory=dict)
    # Where it came from, for messages.
    origin: str = "nodes"


@dataclass(frozen=True)
class EdgeTable:
    sources: Column
    targets: Column
    types: Column | None = None
    properties: dict[str, Column] = field(default_factory=dict)
    origin: str = "edges"
    # Where the source names its edges apart from their properties.
    ids: Column | None = None
    # Whether the sources and targets are rows of the node table, and not ids.
    by_row: bool = False


@dataclass(frozen=True)
class GraphTables:
    edges: EdgeTable
    nodes: NodeTable | None = None
    directed: bool = True
    provenance: Provenance | None = None


def find_column(names: Sequence[str], role: str, options: LoadOptions, origin: str) -> str | None:
    """The column that plays `role`: the one named in the options, or one with a usual name."""
    chosen: str | None = getattr(options, f"{role}_column")
    if chosen is not None:
        if chosen not in names:
            raise InputError(
                f"{origin}: there is no column {chosen!r}. The columns are "
                f"{_listed(names)}.{suggest(chosen, names)}"
            )
        return chosen
    for usual in ROLE_NAMES[role]:
        found = [name for name in names if name.casefold() == usual]
        if found:
            return usual if usual in found else found[0]
    return None


def require_column(names: Sequence[str], role: str, options: LoadOptions, origin: str) -> str:
    name = find_column(names, role, options, origin)
    if name is None:
        raise InputError(
            f"{origin}: no column is called {' or '.join(ROLE_NAMES[role])}. The columns are "
            f"{_listed(names)}. Name the right one with --{role}-column ({role}_column in "
            "Python and job files)."
        )
    return name


def checked_table(source: Any, role: str) -> pa.Table:
    try:
        table: pa.Table = source if isinstance(source, pa.Table) else pa.table(source)
        table.validate(full=True)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{role}: cannot read this {type(source).__name__} as a table: {first_line(error)}. "
            "Give an Arrow stream, such as a pyarrow table or a pandas or Polars frame."
        ) from None
    return table


def edge_table(table: pa.Table, options: LoadOptions, origin: str) -> EdgeTable:
    names = distinct_names(table.column_names, origin)
    src = require_column(names, "src", options, origin)
    dst = require_column(names, "dst", options, origin)
    kind = find_column(names, "type", options, origin)
    types = None if kind is None else table[kind]
    return EdgeTable(table[src], table[dst], types, _others(table, src, dst, "type", kind), origin)


def node_table(table: pa.Table, options: LoadOptions, origin: str) -> NodeTable:
    names = distinct_names(table.column_names, origin)
    key = require_column(names, "id", options, origin)
    labels = find_column(names, "labels", options, origin)
    return NodeTable(
        table[key],
        None if labels is None else table[labels],
        _others(table, "id" if key == "id" else None, None, "labels", labels),
        origin,
    )


def distinct_names(names: Sequence[str], origin: str) -> Sequence[str]:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{origin}: two columns are called {repeated[0]!r}. Rename one.")
    return names


def _others(
    table: pa.Table, first: str | None, second: str | None, role: str, player: str | None
) -> dict[str, Column]:
    """The properties. A column that plays a role under a name of its own is one of them too."""
    taken = {first, second, role if player == role else None}
    return {name: table[name] for name in table.column_names if name not in taken}


def _listed(names: Sequence[str], most: int = 12) -> str:
    shown = [repr(name[:40]) for name in names[:most]]
    return ", ".join(shown) + (", ..." if len(names) > most else "")


def is_text(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)
    )


def decoded(column: Column) -> Column:
    """Without dictionary encoding."""
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def contiguous(column: Column | Array) -> Array:
    """One array, copied only if the column has several chunks."""
    if isinstance(column, pa.Array):
        return column
    if column.num_chunks == 1:
        return column.chunk(0)
    if pa.types.is_string(column.type) and column.nbytes >= 2**31:
        column = column.cast(pa.large_string())
    joined: Array = column.combine_chunks()
    return joined


def takeable(column: Column) -> Column:
    """Arrow cannot select rows of its view types, nor of more than 2 GB of small strings."""
    kind = _without_views(column.type)
    if pa.types.is_string(kind) and column.nbytes >= 2**31:
        kind = pa.large_string()
    return column if kind == column.type else column.cast(kind)


def _without_views(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary_view(kind):
        return pa.large_binary()
    if isinstance(kind, pa.DictionaryType):
        return pa.dictionary(kind.index_type, _without_views(kind.value_type))
    if isinstance(kind, pa.ListType | pa.LargeListType):
        items = _without_views(kind.value_type)
        return kind if items == kind.value_type else pa.large_list(items)
    if isinstance(kind, pa.StructType):
        return pa.struct([field.with_type(_without_views(field.type)) for field in kind])
    return kind
