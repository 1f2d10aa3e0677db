"""Elements that each have a dictionary of attributes, as labels or types and properties."""

from collections.abc import Sequence
from itertools import chain
from operator import methodcaller
from typing import Any

import pyarrow as pa

from ...schemas.errors import warn
from ...schemas.objects import UNCONVERTIBLE, array_of
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, find_column

Attributes = Sequence[dict[Any, Any]]


def column_of(values: Sequence[Any], kind: pa.DataType | None = None) -> Column:
    return pa.chunked_array([pa.array(values, kind)])


def node_parts(
    data: Attributes,
    options: LoadOptions,
    origin: str,
    declared: str = "",
    *,
    has_captions: bool = False,
) -> tuple[Column | None, dict[str, Column]]:
    """The attribute `declared` gives the labels, or else `labels` (or `label`, if no caption)."""
    values = _by_name(data)
    is_caption = has_captions and not options.labels_column
    names = [name for name in values if not (is_caption and name.casefold() == "label")]
    name = _playing(names, "labels", declared, options, origin)
    labels = None if name is None else _label_lists(values[name])
    return labels, _properties(values, {declared, "labels" if name == "labels" else ""}, origin)


def edge_parts(
    data: Attributes, options: LoadOptions, origin: str, declared: str = ""
) -> tuple[Column | None, dict[str, Column]]:
    """The attribute `declared` gives the types, or else `type`."""
    values = _by_name(data)
    name = _playing(list(values), "type", declared, options, origin)
    types = None if name is None else column_of(list(map(_text, values[name])), pa.string())
    return types, _properties(values, {declared, "type" if name == "type" else ""}, origin)


def _playing(
    names: list[str], role: str, declared: str, options: LoadOptions, origin: str
) -> str | None:
    if declared and declared in names and not getattr(options, f"{role}_column"):
        return declared
    return find_column(names, role, options, origin)


def _by_name(data: Attributes) -> dict[str, list[Any]]:
    names = dict.fromkeys(chain.from_iterable(data))
    return {str(name): list(map(methodcaller("get", name), data)) for name in names}


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _label_lists(values: list[Any]) -> Column:
    def listed(value: Any) -> list[str | None]:
        several = isinstance(value, list | tuple | set | frozenset)
        return list(map(_text, value if several else [value]))

    return column_of(list(map(listed, values)), pa.list_(pa.string()))


def _properties(
    attributes: dict[str, list[Any]], taken: set[str], origin: str
) -> dict[str, Column]:
    properties = {}
    for name, values in attributes.items():
        try:
            if not name or name not in taken:
                array = array_of(values, f"{origin}: the attribute {name!r}")
                properties[name] = pa.chunked_array([array])
        except MemoryError:
            raise
        except UNCONVERTIBLE:
            warn(
                f"the attribute {name!r} is left out: its values are of a type that Arrow "
                "cannot hold. Convert them to use it in a pattern."
            )
    return properties
