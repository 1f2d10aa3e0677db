"""What the readers of whole graphs in JSON share."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, GraphTables
from ..text.inference import typed_columns
from ..text.rows import Rows

_NEXT = re.compile(r"\S")


def documents(text: str, path: Path) -> Iterator[Any]:
    """One, or one after another."""
    decoder, at = json.JSONDecoder(), 0
    while start := _NEXT.search(text, at):
        try:
            document, at = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{path}, line {error.lineno:,}, column {error.colno:,}: this is not valid JSON: "
                f"{error.msg}. Check that the file is whole."
            ) from None
        except (ValueError, RecursionError):
            raise InputError(f"{path}: a value is too deep or too long. Correct it.") from None
        yield document


def decoded(text: str, path: Path) -> Any:
    found = list(documents(text, path))
    if len(found) != 1:
        raise InputError(f"{path}: the file has {len(found):,} documents. Keep one graph in it.")
    return found[0]


def with_times(tables: GraphTables, options: LoadOptions) -> GraphTables:
    """JSON has no type for dates, so a property that is all dates becomes one."""

    def typed(columns: dict[str, Column], noun: str) -> dict[str, Column]:
        origin = tables.edges.origin
        rows = Rows(pa.table({}), origin, lambda row: f"{origin}, {noun} {row + 1:,}", ["times"])
        captions = {name: columns[name] for name in ("id", "label", "name") if name in columns}
        others = {name: column for name, column in columns.items() if name not in captions}
        return columns | typed_columns(others, rows, options)

    edges, nodes = tables.edges, tables.nodes
    return replace(
        tables,
        edges=replace(edges, properties=typed(edges.properties, "edge")),
        nodes=nodes and replace(nodes, properties=typed(nodes.properties, "node")),
    )
