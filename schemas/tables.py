"""A graph as two tables: what connectors produce and the engine indexes."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pyarrow as pa

from .ends import PLAIN_ENDS, end_of, qualified_ends
from .errors import InputError, suggest
from .layouts import takeable as takeable
from .options import LoadOptions
from .sources import Provenance

Array: TypeAlias = pa.Array
Column: TypeAlias = pa.ChunkedArray
Element = Literal["node", "edge"]
ELEMENTS: tuple[Element, Element] = ("node", "edge")

# Names a row for a message, such as "edges.csv, line 3".
Place = Callable[[int], str]

# The names that columns may have for their roles, whatever their case, spaces and underscores. The
# first is ours.
ROLE_NAMES = {
    "src": tuple(dict.fromkeys(source for source, _ in PLAIN_ENDS)),
    "dst": tuple(dict.fromkeys(target for _, target in PLAIN_ENDS)),
    "type": ("type", "edgetype", "reltype", "relationshiptype"),
    "id": ("id", "nodeid"),
    "labels": ("labels", "label"),
}
LABEL_SEPARATOR = ";"


@dataclass(frozen=True)
class NodeTable:
    ids: Column
    # Lists of labels, or text with LABEL_SEPARATOR between them.
    labels: Column | None = None
    properties: dict[str, Column] = field(default_factory=dict)
    # Where it came from, for messages.
    origin: str = "nodes"
    place: Place | None = None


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
    place: Place | None = None


@dataclass(frozen=True)
class GraphTables:
    edges: EdgeTable
    nodes: NodeTable | None = None
    directed: bool = True
    provenance: Provenance | None = None
    # For each file, how it was read.
    detected: dict[str, dict[str, str]] = field(default_factory=dict)
    # Whether it is many graphs side by side, which the nodes' property `graph` tells apart.
    is_collection: bool = False


def find_column(names: Sequence[str], role: str, options: LoadOptions, origin: str) -> str | None:
    """The column that plays `role`: the one named in the options, or one with a usual name."""
    chosen: str | None = getattr(options, f"{role}_column")
    if chosen is not None:
        if chosen not in names:
            raise InputError(
                f"{origin}: there is no column {chosen!r}. The columns are "
                f"{listed(names)}.{suggest(chosen, names)}"
            )
        return chosen
    present = set(map(_folded, names))
    usual: Sequence[str] = ROLE_NAMES[role]
    if role in ("src", "dst"):
        paired = [pair[role == "dst"] for pair in PLAIN_ENDS if present.issuperset(pair)]
        if not has_plain_ends(names) and len(pairs := qualified_ends(names)) == 1:
            return pairs[0][role == "dst"]
        usual = paired or usual
    for wanted in usual:
        if found := [name for name in names if _folded(name) == wanted]:
            return wanted if wanted in found else found[0]
    return None


def has_plain_ends(names: Sequence[str]) -> bool:
    """Such as src and dst. They count for more than any other sign of what a table is."""
    present = set(map(_folded, names))
    return all(present.intersection(ROLE_NAMES[end]) for end in ("src", "dst"))


def has_role(name: str) -> bool:
    return any(_folded(name) in usual for usual in ROLE_NAMES.values())


def is_id_name(name: str, names: Sequence[str] = ()) -> bool:
    """A name such as from_account is one only if it is an end of the table that has `names`."""
    if any(_folded(name) in ROLE_NAMES[role] for role in ("src", "dst", "id")):
        return True
    if end_of(name) is None or has_plain_ends(names):
        return False
    pairs = qualified_ends(names)
    return len(pairs) == 1 and name in pairs[0]


def _folded(name: str) -> str:
    return name.casefold().replace("_", "").replace(" ", "").replace("-", "")


def has_text_ids(options: LoadOptions, names: Sequence[str] = ()) -> bool:
    chosen = (options.src_column, options.dst_column, options.id_column)
    return any(is_id_name(name, names) or name in chosen for name in options.text_columns or ())


def require_column(names: Sequence[str], role: str, options: LoadOptions, origin: str) -> str:
    name = find_column(names, role, options, origin)
    if name is None:
        raise InputError(
            f"{origin}: no column is called {' or '.join(ROLE_NAMES[role][:3])}. The columns are "
            f"{listed(names)}. Name the right one with --{role}-column ({role}_column in "
            "Python and job files), or let `graphsieve init` propose a mapping."
        )
    return name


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
    # pandas stores a frame's row numbers under such a name.
    taken = {first, second, role if player == role else None, "__index_level_0__"}
    return {name: table[name] for name in table.column_names if name not in taken}


def listed(names: Sequence[str], most: int = 12) -> str:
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
    if column.num_chunks == 0:
        return pa.nulls(0, column.type)  # combine_chunks cannot make an empty union
    if pa.types.is_string(column.type) and column.nbytes >= 2**31:
        column = column.cast(pa.large_string())
    joined: Array = column.combine_chunks()
    return joined
