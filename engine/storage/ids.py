"""Numbers the node ids of a graph's tables, and finds the nodes that given ids name."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import GraphsieveWarning, InputError, first_line, plural
from ...schemas.layouts import spelled
from ...schemas.tables import (
    Array,
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    contiguous,
    decoded,
    is_text,
    takeable,
)
from .. import _core
from .arrays import INDEX, wrap

# Floats hold every integer up to here. A larger id in a float column may already be another one.
LARGEST_EXACT_FLOAT = 2**53


@dataclass(frozen=True)
class Numbering:
    """The listed nodes come first, in their order, and then those that only edges name."""

    ids: Array
    sources: Array
    targets: Array


def number_nodes(tables: GraphTables) -> Numbering:
    edges, nodes = tables.edges, tables.nodes
    if edges.by_row and nodes is not None:
        ends = (contiguous(end.cast(INDEX)) for end in (edges.sources, edges.targets))
        return Numbering(
            contiguous(nodes.ids if len(nodes.ids) else pa.array([], pa.int64())), *ends
        )
    columns = [
        _checked(edges.sources, edges, "source"),
        _checked(edges.targets, edges, "target"),
    ]
    if nodes is not None:
        columns.insert(0, _checked(nodes.ids, nodes, "id"))
    ids, (*listed, sources, targets) = numbered(columns)
    if nodes is not None:
        _refuse_repeats(listed[0], ids, nodes)
        if (unlisted := len(ids) - len(nodes.ids)) > 0:
            warnings.warn(
                f"{edges.origin} names {plural(unlisted, 'node')} that {nodes.origin} does not "
                f"list, such as {ids[len(nodes.ids)].as_py()!r}. They get no labels or properties.",
                GraphsieveWarning,
                stacklevel=2,
            )
    return Numbering(ids, sources, targets)


def numbered(columns: list[Column]) -> tuple[Array, list[Array]]:
    """The distinct ids in the order of their first rows, and each column as places among them."""
    kind, index = common_id_type(columns), _core.IdIndex()
    numbers = [wrap(index.add(_keys(column, kind).chunks)) for column in columns]
    return _from_keys(index, kind), numbers


def find_nodes(node_ids: Array, wanted: Iterable[Any]) -> tuple[Array, list[Any]]:
    """The numbers of the nodes with the wanted ids, and the ids that name no node."""
    given: Any = wanted
    if not isinstance(given, pa.Array | pa.ChunkedArray):
        given = given if hasattr(given, "__array__") else list(given)
        try:
            given = pa.array(given)
        except (pa.ArrowException, OverflowError):
            given = pa.array([str(value) for value in given])
    given = contiguous(decoded(takeable(pa.chunked_array([contiguous(given)]))))
    if isinstance(given.type, pa.UuidType) or isinstance(node_ids.type, pa.UuidType):
        given, node_ids = spelled(given), spelled(node_ids)
    # Compared as text where the types differ: on a command line, 7 may mean "7".
    if given.type != node_ids.type:
        given, node_ids = given.cast(pa.large_string()), node_ids.cast(pa.large_string())
    numbers = pc.indices_nonzero(pc.is_in(node_ids, given))
    unknown = given.filter(pc.invert(pc.is_in(given, node_ids.take(numbers))))
    return numbers.cast(INDEX), unknown.to_pylist()


def _place(table: EdgeTable | NodeTable, row: int) -> str:
    return f"{table.origin}, row {row + 1:,}" if table.place is None else table.place(row)


def _checked(column: Column, table: EdgeTable | NodeTable, role: str) -> Column:
    column = decoded(takeable(column))
    if column.null_count:
        row = pc.indices_nonzero(column.is_null())[0].as_py()
        more = f", and in {plural(column.null_count - 1, 'more row')}" * (column.null_count > 1)
        raise InputError(
            f"{_place(table, row)}: the {role} is missing here{more}. Fill it in or remove the row."
        )
    return id_column(column, table.origin, role)


def id_column(column: Column, origin: str, role: str) -> Column:
    """Whole floats and decimals become integers, and what cannot be an id is refused."""
    column = decoded(takeable(column))
    if pa.types.is_floating(column.type) and len(column):
        whole = pc.and_(
            pc.equal(pc.floor(column), column), pc.less(pc.abs(column), float(LARGEST_EXACT_FLOAT))
        )
        if not pc.all(whole).as_py():
            raise InputError(
                f"{origin}: the {role} column holds floats, such as "
                f"{column.filter(pc.invert(whole))[0].as_py()}, which cannot name a node exactly. "
                "Store ids as integers or text."
            )
        return column.cast(pa.int64())
    if pa.types.is_decimal(column.type) and column.type.scale == 0:
        try:
            return column.cast(pa.int64())
        except pa.ArrowInvalid:
            return column.cast(pa.large_string())
    if pa.types.is_union(column.type) and all(
        pa.types.is_integer(each.type) or is_text(each.type) for each in column.type
    ):
        as_text = [None if each is None else str(each) for each in column.to_pylist()]
        if None in as_text:
            raise InputError(
                f"{origin}: the {role} is missing in row {as_text.index(None) + 1:,}. Fill it in."
            )
        return pa.chunked_array([as_text], pa.large_string())
    if pa.types.is_nested(column.type):
        raise InputError(
            f"{origin}: the {role} column is of type {column.type}. Store ids as integers or text."
        )
    return column


def common_id_type(columns: list[Column]) -> pa.DataType:
    kinds = {column.type for column in columns if len(column)} or {pa.int64()}
    if len(kinds) == 1:
        return kinds.pop()
    if all(pa.types.is_integer(kind) for kind in kinds):
        unsigned = [column for column in columns if column.type == pa.uint64() and len(column)]
        if all(pc.max(column).as_py() < 2**63 for column in unsigned):
            return pa.int64()
    return pa.large_string()


def _keys(column: Column, kind: pa.DataType) -> Column:
    """The ids as the core takes them: int64 or binary."""
    if len(column) == 0:
        return pa.chunked_array([], pa.int64())
    try:
        column = takeable(column, spell_uuids=is_text(kind)).cast(kind)
        if pa.types.is_integer(kind):
            return column.cast(pa.int64(), safe=False)
        if pa.types.is_string(kind):
            return column.cast(pa.binary())
        if isinstance(kind, pa.BaseExtensionType):
            return _keys(column.cast(kind.storage_type), kind.storage_type)
        if not _is_bytes(kind):
            column = column.cast(pa.large_string())
        return column.cast(pa.large_binary())
    except MemoryError:
        raise
    except pa.ArrowException as error:
        raise InputError(
            f"cannot use ids of type {column.type} here: {first_line(error)}. "
            "Store all ids as integers or all as text."
        ) from None


def _from_keys(index: _core.IdIndex, kind: pa.DataType) -> Array:
    if isinstance(kind, pa.BaseExtensionType):
        return kind.wrap_array(_from_keys(index, kind.storage_type))
    integers, offsets, data = index.finish()
    if pa.types.is_integer(kind):
        return wrap(integers, pa.int64()).cast(kind, safe=False)
    bounds = wrap(offsets, pa.int64())
    buffers: Any = [None, bounds.buffers()[1], pa.py_buffer(data)]
    ids: Array = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, buffers)
    if not _is_bytes(kind):
        ids = ids.cast(pa.large_string())
    return ids if is_text(kind) and ids.nbytes >= 2**31 else ids.cast(kind)


def _is_bytes(kind: pa.DataType) -> bool:
    return "binary" in str(kind)


def first_repeat(numbers: Array) -> tuple[int, int] | None:
    """Its row, and the earlier one. Without a repeat, ids are numbered 0, 1, 2, ..."""
    if len(numbers) == 0 or numbers[-1].as_py() == len(numbers) - 1:
        return None
    row = pc.indices_nonzero(pc.not_equal(numbers, pa.arange(0, len(numbers))))[0].as_py()
    return row, numbers[row].as_py()


def _refuse_repeats(numbers: Array, ids: Array, nodes: NodeTable) -> None:
    if (repeat := first_repeat(numbers)) is None:
        return
    row, first = repeat
    earlier = _place(nodes, first).removeprefix(f"{nodes.origin}, ")
    raise InputError(
        f"{_place(nodes, row)}: the id {ids[first].as_py()!r} is already in {earlier}. List each "
        "node once. If these are two nodes, give each table its own keys with a mapping, which "
        "`graphsieve init` proposes."
    )
