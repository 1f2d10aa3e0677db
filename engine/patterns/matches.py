"""The matches of a pattern as a lazy Arrow stream."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ...schemas.errors import plural
from ...schemas.options import SearchOptions
from ..storage.indexed import Storage
from .binding import AnyPattern
from .search import start_search

_PREVIEW_SECONDS = 2.0


class Matches:
    """One row for each match, and one column of ids for each variable, in no fixed order.

    Nothing is searched until rows are read, and only as far as they are read. Each reading runs
    the search anew. DuckDB, pyarrow, Polars and pandas take it as it is; iterating gives record
    batches. If the time runs out, the reading ends with an error and never looks complete.
    """

    def __init__(self, graph: Storage, pattern: AnyPattern, options: SearchOptions) -> None:
        self._graph = graph
        self._pattern = pattern
        self._options = options
        self._complete: bool | None = None
        self._schema = start_search(graph, pattern, options, pattern.variables).schema

    @property
    def schema(self) -> pa.Schema:
        return self._schema

    @property
    def complete(self) -> bool | None:
        """Whether the last reading gave every match. None until one has reached its end."""
        return self._complete

    def to_arrow(self) -> pa.Table:
        """All rows, in memory."""
        return pa.Table.from_batches(list(self), self.schema)

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        self._complete = None
        search = start_search(self._graph, self._pattern, self._options, self._pattern.variables)
        yield from search.batches()
        self._complete = search.ending == "complete"
        search.raise_if_timed_out()

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        reader = pa.RecordBatchReader.from_batches(self.schema, iter(self))
        return reader.__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        from ..display.notebook import SHOWN_ROWS, draw, table_html

        limit = min(
            SHOWN_ROWS + 1, SHOWN_ROWS + 1 if self._options.limit is None else self._options.limit
        )
        options = replace(self._options, limit=limit, timeout=_PREVIEW_SECONDS)
        search = start_search(self._graph, self._pattern, options, self._pattern.variables)
        table = pa.Table.from_batches(search.batches(), self.schema)
        shown = plural(min(len(table), SHOWN_ROWS), "match")
        caption = (
            f"{shown}." if search.ending == "complete" else f"The first {shown}. There may be more."
        )
        return draw(self._pattern.given).svg + table_html(table, caption)

    def __repr__(self) -> str:
        return f"<graphsieve.Matches of {', '.join(self.schema.names)}>"
