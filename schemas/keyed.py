"""A graph as the tables of a mapping, in which keys belong to their label, and their ids."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import quote

import pyarrow as pa
import pyarrow.compute as pc

from .tables import Column, Place, decoded, takeable

# Between the parts of an id. In all parts but the last, it and % are written as in a URL.
_SEPARATOR = ":"


@dataclass(frozen=True)
class KeyedTable:
    origin: str
    place: Place
    # The columns of its own key. An edge table may have none.
    key: list[Column]
    properties: dict[str, Column]


@dataclass(frozen=True)
class KeyedNodes(KeyedTable):
    label: str
    # Each row's labels, with that one, as NodeTable has them.
    labels: Column


@dataclass(frozen=True)
class KeyedEdges(KeyedTable):
    # What its ids begin with, if the graph's edges need that to tell them apart.
    prefix: str | None
    types: Column
    # For the source and the target: the label, and the columns of its key.
    ends: tuple[tuple[str, list[Column]], ...]


@dataclass(frozen=True)
class KeyedTables:
    nodes: list[KeyedNodes]
    edges: list[KeyedEdges]
    # For each label, the properties that hold its key.
    key_names: dict[str, list[str]]
    directed: bool = True
    detected: dict[str, dict[str, str]] = field(default_factory=dict)


def ids_of(prefix: str | None, key: Sequence[Column]) -> Column:
    """Such as `Account:001:80A1`. A lone column without a prefix stays as it is."""
    if prefix is None and len(key) == 1:
        return key[0]
    texts = [decoded(takeable(each, spell_uuids=True)).cast(pa.large_string()) for each in key]
    parts = [*map(_escaped, texts[:-1]), texts[-1]]
    if prefix is not None:
        parts.insert(0, pa.scalar(_escaped(pa.array([prefix]))[0].as_py(), pa.large_string()))
    return pc.binary_join_element_wise(*parts, pa.scalar(_SEPARATOR, pa.large_string()))


def keys_in(ids: Column, prefix: str | None, width: int) -> list[Column]:
    """The keys of so many columns from which `ids_of` made those ids that have the prefix."""
    if prefix is None and width == 1:
        return [ids]
    if prefix is not None:
        start = _escaped(pa.array([prefix]))[0].as_py() + _SEPARATOR
        ids = pc.utf8_slice_codeunits(ids.filter(pc.starts_with(ids, start)), len(start))
    lists = pc.split_pattern(ids, _SEPARATOR, max_splits=width - 1)
    *others, last = (pc.list_element(lists, part) for part in range(width))
    for sign in (_SEPARATOR, "%"):
        others = [pc.replace_substring(each, quote(sign), sign) for each in others]
    return [*others, last]


def _escaped(text: Column) -> Column:
    for sign in ("%", _SEPARATOR):
        text = pc.replace_substring(text, sign, quote(sign))
    return text


def repeated(text: str | None, count: int) -> Column:
    """One text for all rows, in a byte for each."""
    if text is None:
        return pa.chunked_array([pa.nulls(count, pa.string())]).dictionary_encode()
    codes = pa.repeat(pa.scalar(0, pa.int8()), count)
    return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, [text])])


def same_labels(labels: list[str], count: int) -> Column:
    lists = pa.array([labels], pa.list_(pa.string()))
    return pa.chunked_array([lists.take(pa.repeat(pa.scalar(0, pa.int8()), count))])
