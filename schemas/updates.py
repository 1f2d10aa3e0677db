"""A batch of updates to a live graph: the table that users give, and its checked form."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from .ends import qualified_ends
from .errors import InputError, first_line, suggest, warn
from .options import LoadOptions
from .tables import (
    ELEMENTS,
    Array,
    Column,
    Element,
    Place,
    contiguous,
    decoded,
    distinct_names,
    find_column,
    has_plain_ends,
    takeable,
)
from .values import is_number

OPS = ("insert", "update", "delete")
# An action is the place of its op in OPS, and for an edge that plus this.
INSERT_EDGE = len(OPS)
# Inserts a node unless it is there. A mapping does so for the ends of an edge.
ADD_NODE = 2 * len(OPS)
ACTION = pa.uint8()
_INSERTS_NODE, INSERTS_EDGE = pa.scalar(0, ACTION), pa.scalar(INSERT_EDGE, ACTION)

_FIXED = ("firsts", "targets", "edge_ids", "types", "labels")
_FLAGS = ("untyped_ids", "of_several_tables")


@dataclass(frozen=True)
class Updates:
    """All arrays have an entry for each update, which is null where it does not apply."""

    actions: Array
    # The node, or the edge's source.
    firsts: Array
    targets: Array
    edge_ids: Array
    types: Array
    labels: Array
    properties: dict[Element, dict[str, Array]]
    place: Place
    # Whether the ids came as text that may well be integers.
    untyped_ids: bool = False
    # Then one property may hold numbers in one table and text in another.
    of_several_tables: bool = False

    def __len__(self) -> int:
        return len(self.actions)

    def refuse(self, faulty: Array, message: str) -> None:
        """Names the first row that is true in `faulty`."""
        if len(rows := pc.indices_nonzero(faulty)):
            raise InputError(f"{self.place(rows[0].as_py())}: {message}")

    def to_bytes(self) -> bytes:
        """Arrow IPC. This is the form in the journal of a watch."""
        columns = {name: getattr(self, name) for name in ("actions", *_FIXED)}
        for element, properties in self.properties.items():
            columns |= {f"{element}.{name}": values for name, values in properties.items()}
        batch = pa.record_batch(
            columns, metadata={name: "1" * getattr(self, name) for name in _FLAGS}
        )
        sink = pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(sink, batch.schema, options=options) as writer:
            writer.write_batch(batch)
        stored: bytes = sink.getvalue().to_pybytes()
        return stored

    @staticmethod
    def from_bytes(stored: bytes, origin: str) -> Updates:
        batch = pa.ipc.open_stream(stored).read_next_batch()
        batch.validate(full=True)
        properties = {
            element: {
                name.removeprefix(f"{element}."): batch[name]
                for name in batch.schema.names
                if name.startswith(f"{element}.")
            }
            for element in ELEMENTS
        }
        return Updates(
            **{name: batch[name] for name in ("actions", *_FIXED)},
            properties=properties,
            place=lambda row: f"{origin}, row {row + 1:,}",
            **{name: bool(batch.schema.metadata.get(name.encode())) for name in _FLAGS},
        )


def updates_of(table: pa.Table, options: LoadOptions, origin: str, place: Place) -> Updates:
    """A row with `src` and `dst` is about an edge, and any other about a node."""
    names = distinct_names(table.column_names, origin)
    columns = {name: _plain(table[name]) for name in names}
    nothing = pa.nulls(len(table))

    def role(name: str) -> str | None:
        # A file of edges alone has no use for the nodes' columns, and the reverse.
        chosen: str | None = getattr(options, f"{name}_column")
        return chosen if chosen in columns else _usual_column(tuple(names), name)

    def taken(word: str) -> Array | None:
        name = next((each for each in columns if each.casefold() == word), None)
        return None if name is None else columns.pop(name)

    src, dst, key, kind, labels = map(role, ("src", "dst", "id", "type", "labels"))
    is_named = options.src_column in columns or options.dst_column in columns
    if key and not is_named and (src, dst) in qualified_ends(names) and not has_plain_ends(names):
        warn(
            f"rows with {key}, {src} and {dst} are read as nodes. If they are edges, name their "
            "ends with src_column and dst_column."
        )
        src = dst = None
    if names and key is None and (src is None or dst is None):
        raise InputError(
            f"{origin}: there are no columns src and dst, for edges, and no column id, for nodes. "
            f"The columns are {', '.join(map(repr, names[:12]))}. Rename them, or add a header."
        )
    sources, targets = (columns.pop(src), columns.pop(dst)) if src and dst else (nothing, nothing)
    ops, stated = words_of(taken("op"), OPS, "op", place), taken("element")
    edges = _are_edges(sources, targets, words_of(stated, ELEMENTS, "element", place), place)
    actions = pc.if_else(edges, INSERTS_EDGE, _INSERTS_NODE)
    actions = (
        actions
        if ops is None
        else pc.add(actions, ops.fill_null(_INSERTS_NODE) if ops.null_count else ops)
    )

    count = edges.true_count
    masks: dict[Element, Array] = {"node": pc.invert(edges), "edge": edges}
    sizes: dict[Element, int] = {"node": len(edges) - count, "edge": count}

    def of(element: Element, name: str | None) -> Array:
        if name not in columns or sizes[element] == 0:
            return nothing
        if pa.types.is_union(columns[name].type) and name in (key, edge_key):
            return _ids_among(columns[name], masks[element])
        whole = sizes[element] == len(edges)
        return columns[name] if whole else pc.if_else(masks[element], columns[name], None)

    # As in a graph's tables, a column that plays a role under a name of its own is a property too.
    edge_key = next((name for name in columns if name.casefold() == "id"), None)
    roles: dict[Element, set[str | None]] = {
        "node": {key, labels} & {"id", "labels"},
        "edge": {edge_key, *({kind} & {"type"})},
    }
    updates = Updates(
        actions,
        _either(edges, sources, of("node", key)),
        targets if count == len(edges) else pc.if_else(edges, targets, None),
        of("edge", edge_key),
        of("edge", kind),
        of("node", labels),
        {e: {name: of(e, name) for name in columns if name not in roles[e]} for e in ELEMENTS},
        place,
    )
    _check_addresses(updates, edges)
    return with_values_only(updates)


def with_values_only(updates: Updates) -> Updates:
    """Without the properties that are null throughout."""
    kept = {
        element: {name: each for name, each in properties.items() if each.null_count < len(each)}
        for element, properties in updates.properties.items()
    }
    return replace(updates, properties=kept)


@lru_cache(maxsize=256)
def _usual_column(names: tuple[str, ...], role: str) -> str | None:
    """Cached, since each batch of a stream asks again."""
    return find_column(names, role, LoadOptions(), "updates")


def _plain(column: Column) -> Array:
    is_plain = pa.types.is_primitive(column.type)
    return contiguous(column if is_plain else decoded(takeable(column, spell_uuids=True)))


def words_of(column: Array | None, known: tuple[str, ...], name: str, place: Place) -> Array | None:
    """Each row's place in `known`."""
    if column is None or column.null_count == len(column):
        return None
    try:
        encoded = column.dictionary_encode()
        words = [str(word).lower() for word in encoded.dictionary.to_pylist()]
    except pa.ArrowException as error:
        raise InputError(
            f"{place(0)}: cannot read {name}: {first_line(error)}. Give text."
        ) from None
    for code, word in enumerate(words):
        if word not in known:
            raise InputError(
                f"{place(pc.index(encoded.indices, code).as_py())}: {name} is {word[:60]!r}. "
                f"Use {' or '.join(known)}.{suggest(word, known)}"
            )
    return pa.array(list(map(known.index, words)), ACTION).take(encoded.indices)


def _are_edges(sources: Array, targets: Array, stated: Array | None, place: Place) -> Array:
    edges = targets.is_valid()
    if sources.null_count or targets.null_count:
        halves = pc.indices_nonzero(pc.xor(sources.is_valid(), edges))
        if len(halves):
            raise InputError(f"{place(halves[0].as_py())}: one of src and dst is missing. Add it.")
    return edges if stated is None else pc.coalesce(stated.cast(pa.bool_()), edges)


def _ids_among(mixed: Array, mask: Array) -> Array:
    """Nodes may have integers in a column where edges have text, or the reverse."""
    values = [
        value if is_own else None
        for value, is_own in zip(mixed.to_pylist(), mask.to_pylist(), strict=True)
    ]
    if any(isinstance(value, str) for value in values):
        values = [None if value is None else str(value) for value in values]
    return pa.array(values)


def _either(edges: Array, sources: Array, nodes: Array) -> Array:
    if nodes.null_count == len(nodes):
        return sources if edges.false_count == 0 else pc.if_else(edges, sources, None)
    if sources.null_count == len(sources):
        return nodes
    # Frames hold integers with gaps as floats, which print without a point if they are whole.
    if sources.type != nodes.type and not all(map(is_number, (sources.type, nodes.type))):
        sources, nodes = sources.cast(pa.large_string()), nodes.cast(pa.large_string())
    return pc.if_else(edges, sources, nodes)


def _check_addresses(updates: Updates, edges: Array) -> None:
    if updates.firsts.null_count == 0:
        return
    endless = updates.firsts.is_null()
    updates.refuse(
        pc.and_not(endless, edges),
        "this row has neither src and dst, for an edge, nor an id, for a node. Add them.",
    )
    needs_ends = pc.or_(pc.equal(updates.actions, INSERT_EDGE), updates.edge_ids.is_null())
    updates.refuse(pc.and_(endless, needs_ends), "this edge has no src and dst. Add them.")
