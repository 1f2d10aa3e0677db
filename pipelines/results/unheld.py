"""A graph that the loader reads a few rows at a time, since it is too large to hold."""

from collections.abc import Iterator
from contextlib import AbstractContextManager

import pyarrow as pa

from ...connectors.duckdb.connection import Connection
from ...engine.storage.indexed import Element


class UnheldGraph:
    node_count: int
    edge_count: int
    # The bytes that DuckDB may use.
    memory: int

    def starts_with(self, digest: str) -> bool:
        """Whether the edges of the graph with that digest are its first."""
        raise NotImplementedError

    def nodes(self, connection: Connection, ids: str) -> Iterator[pa.Table]:
        """The rows of `nodes` for the table `ids`, in at least one table.

        Each must have been stored before the next is asked for.
        """
        raise NotImplementedError

    def edges(
        self, connection: Connection, ids: str, settled: int, fresh: str
    ) -> Iterator[pa.Table]:
        """The rows of `edges` among the nodes in the table `ids`, in at least one table.

        Of the first `settled` edges, only those with an end in the table `fresh`.
        """
        raise NotImplementedError

    def streamed(
        self, connection: Connection, element: Element, name: str
    ) -> AbstractContextManager[None]:
        """For one scan: each node's id, or each edge's id, src, dst, type and row."""
        raise NotImplementedError
