"""The ids of a live graph: integers or text, and for edges perhaps just their order of arrival."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.stream import IdKind, LiveState
from ...schemas.tables import Array, is_text
from ...schemas.updates import INSERTS_EDGE, Updates
from ...schemas.values import is_number
from ..storage.ids import LARGEST_EXACT_FLOAT
from ..storage.indexed import Storage

_PLAIN_INTEGER = r"^(0|-?[1-9]\d{0,18})$"


def id_type(kind: IdKind | None) -> pa.DataType:
    return pa.large_string() if kind == "text" else pa.int64()


def state_of(graph: Storage) -> LiveState:
    nodes = _kind(graph.node_ids.type) if graph.node_count else None
    ids = graph.edge_ids
    if ids is not None and (
        graph.provenance or "id" in graph.properties["edge"] or is_text(ids.type)
    ):
        return LiveState(nodes, _kind(ids.type))
    if graph.edge_count == 0:
        return LiveState(nodes)
    last = graph.edge_count - 1 if graph.edge_ids is None else pc.max(graph.edge_ids).as_py()
    return LiveState(nodes, "integer", last + 1)


def _kind(kind: pa.DataType) -> IdKind:
    if is_number(kind):
        return "integer"
    if not (is_text(kind) or isinstance(kind, pa.UuidType)):
        raise InputError(f"a live graph cannot have ids of type {kind}. Use integers or text.")
    return "text"


def named(updates: Updates, state: LiveState) -> tuple[Updates, LiveState]:
    """With ids of the graph's kinds, and one for each new edge."""
    if state.node_ids is None and updates.firsts.null_count < len(updates):
        state = replace(state, node_ids=_first_kind(updates, updates.firsts, updates.targets))
    inserts = pc.equal(updates.actions, INSERTS_EDGE)
    has_ids = updates.edge_ids.null_count < len(updates)
    if state.edge_ids is None and has_ids:
        state = replace(state, edge_ids=_first_kind(updates, updates.edge_ids))
    elif state.edge_ids is None and inserts.true_count:
        state = replace(state, edge_ids="integer", next_edge=0)

    edge_ids = _as_kind(updates, updates.edge_ids, state.edge_ids, "edge")
    if state.next_edge is None:
        message = "this edge has no id, though the graph's edges have. Give it one."
        updates.refuse(pc.and_(inserts, edge_ids.is_null()), message)
    elif count := inserts.true_count:
        if has_ids:
            updates.refuse(
                pc.and_(inserts, edge_ids.is_valid()),
                "this edge has an id, but the graph's edges have none, or none that tell them all "
                "apart. Give them such ids, or leave this one out.",
            )
        numbers = pa.arange(state.next_edge, state.next_edge + count)
        all_new = count == len(updates)
        edge_ids = numbers if all_new else pc.replace_with_mask(edge_ids, inserts, numbers)
        state = replace(state, next_edge=state.next_edge + count)
    firsts, targets = (
        _as_kind(updates, ids, state.node_ids, "node") for ids in (updates.firsts, updates.targets)
    )
    return replace(updates, firsts=firsts, targets=targets, edge_ids=edge_ids), state


def _first_kind(updates: Updates, *columns: Array) -> IdKind:
    given = [each for each in columns if each.null_count < len(each)]
    if all(_kind(each.type) == "integer" for each in given):
        return "integer"
    are_plain = updates.untyped_ids and not any(_inexact(each).true_count for each in given)
    return "integer" if are_plain else "text"


def _inexact(ids: Array) -> Array:
    """Which of them an int64 cannot stand for."""
    if pa.types.is_floating(ids.type):
        too_large = pc.invert(pc.less(pc.abs(ids), float(LARGEST_EXACT_FLOAT)))
        return pc.or_(too_large, pc.not_equal(pc.floor(ids), ids))
    text = ids.cast(pa.large_string())
    plain = pc.match_substring_regex(text, _PLAIN_INTEGER)
    digits = pc.utf8_lpad(pc.utf8_ltrim(text, "-"), 19, "0")
    return pc.or_(pc.invert(plain), pc.greater(digits, str(2**63 - 1)))


def _as_kind(updates: Updates, ids: Array, kind: IdKind | None, element: str) -> Array:
    wanted = id_type(kind)
    if ids.type == wanted:
        return ids
    if ids.null_count == len(ids):
        return pa.nulls(len(ids), wanted)
    _kind(ids.type)
    if pa.types.is_floating(ids.type):
        message = f"this {element} id is a float that names none exactly. Use integers or text."
        updates.refuse(_inexact(ids), message)
        ids = ids.cast(pa.int64())
    elif kind == "integer" and not pa.types.is_signed_integer(ids.type):
        updates.refuse(
            _inexact(ids),
            f"the graph's {element} ids are integers, and this one is not. Correct it, or begin "
            "again with ids that are text (text_columns in a job's [graph]).",
        )
    return ids.cast(wanted)
