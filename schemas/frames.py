"""Tables that a program hands over: Arrow streams, pandas and Polars frames, and dictionaries."""

import sys
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from .errors import InputError, first_line
from .limits import MOST_DIGITS
from .objects import UNCONVERTIBLE, array_of


def checked_table(source: Any, role: str) -> pa.Table:
    try:
        table = source if isinstance(source, pa.Table) else _converted(source, role)
        table.validate(full=True)
    except MemoryError:
        raise
    except (ValueError, *UNCONVERTIBLE) as error:
        raise InputError(
            f"{role}: cannot read this {type(source).__name__} as a table: {first_line(error)}. "
            "Give an Arrow stream, such as a pyarrow table or a pandas or Polars frame."
        ) from None
    return table


def _converted(source: Any, role: str) -> pa.Table:
    def column(name: object, values: Any) -> Any:
        return array_of(values, f"{role}: {name!r}") if isinstance(values, list | tuple) else values

    if isinstance(source, Mapping):
        return pa.table({name: column(name, values) for name, values in source.items()})
    if hasattr(source, "reset_index") and hasattr(source, "columns"):
        # Arrow would drop a pandas index that has a name but happens to count up.
        if set(source.index.names) - {None, *source.columns}:
            source = source.reset_index()
        objects = {
            place: column(name, values.where(values.notna(), None).tolist())
            for place, (name, values) in enumerate(source.items())
            if values.dtype == object
        }
        source = source.copy(deep=False)
        for place in objects:
            source.isetitem(place, False)
        table: pa.Table = pa.table(source)
        for place, values in objects.items():
            table = table.set_column(place, table.column_names[place], values)
        return table
    polars = sys.modules.get("polars")
    if polars and isinstance(source, polars.DataFrame):
        # Arrow has no integers of 128 bits.
        wide = [name for name, kind in source.schema.items() if str(kind).endswith("Int128")]
        try:
            source = source.cast(dict.fromkeys(wide, polars.Decimal(MOST_DIGITS, 0)))
        except polars.exceptions.PolarsError:
            raise ValueError(f"an integer has more than {MOST_DIGITS} digits") from None
    return pa.table(source)
