"""Updates that a program hands over."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...schemas.frames import checked_table
from ...schemas.options import LoadOptions
from ...schemas.updates import Updates, updates_of
from ..formats.json_lines import table_of
from ..text.rows import Rows

_OPTIONS = LoadOptions()
# So many fit in a word.
_DIGITS = 18


def given_updates(source: Any) -> Updates:
    rows = given_rows(source)
    return updates_of(rows.table, _OPTIONS, rows.origin, rows.place)


def given_rows(source: Any, keys: Sequence[str] = ("src", "id")) -> Rows:
    """From an Arrow stream, a list of dictionaries, or one dictionary that is one update."""

    def place(row: int) -> str:
        return f"updates, row {row + 1:,}"

    if isinstance(source, Mapping):
        # Lists of ids are columns.
        is_row = not any(
            hasattr(source.get(key), "__len__") and not isinstance(source[key], str | bytes)
            for key in keys
        )
        source = [source] if is_row else source
    is_rows = isinstance(source, list | tuple)
    table = _with_room(table_of(source, place)) if is_rows else checked_table(source, "updates")
    return Rows(table, "updates", place)


def _with_room(table: pa.Table) -> pa.Table:
    """Decimals get only the digits that they need, so the next batch would have another type."""
    for place, column in enumerate(table.columns):
        if pa.types.is_decimal(column.type) and column.type.precision < _DIGITS:
            wider = column.cast(pa.decimal128(_DIGITS, column.type.scale))
            table = table.set_column(place, table.column_names[place], wider)
    return table
