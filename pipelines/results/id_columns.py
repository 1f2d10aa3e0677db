"""Stored columns that name nodes or edges: by one id, by a list of ids, or as a path."""

from dataclasses import dataclass
from functools import cached_property

from ...connectors.duckdb.connection import Connection, quote
from ...engine.storage.indexed import Element
from .column_types import column_types


@dataclass
class IdColumn:
    connection: Connection
    # Quoted.
    table: str
    name: str
    element: Element

    @cached_property
    def type(self) -> str:
        return column_types(self.connection, self.table).get(self.name, "")

    @property
    def _is_path(self) -> bool:
        return self.type.startswith("STRUCT")

    @property
    def is_single(self) -> bool:
        return not self._is_path and not self.type.endswith("]")

    @property
    def ids(self) -> str:
        """SQL for the list of those in a row."""
        column = quote(self.name)
        if self._is_path:
            return f"{column}.{'nodes' if self.element == 'node' else 'relationships'}"
        return f"[{column}]" if self.is_single else column

    def renumber(self, moves: str, where: str = "true") -> None:
        """For edges. The table `moves` says which `was` what, and is `now` what."""
        column, update = quote(self.name), f"UPDATE {self.table} AS rows SET"
        if self.is_single:
            self.connection.execute(
                f"{update} {column} = moves.now FROM {moves} AS moves WHERE {where} "
                f"AND TRY_CAST(rows.{column} AS BIGINT) = moves.was AND moves.was <> moves.now"
            )
            return
        members = (
            f"SELECT rowid AS row, unnest({self.ids}) AS id, generate_subscripts({self.ids}, 1) "
            f"AS place FROM {self.table} AS rows WHERE {where}"
        )
        path = f"{{'nodes': rows.{column}.nodes, 'relationships': moved.ids}}"
        self.connection.execute(
            f"{update} {column} = {path if self._is_path else 'moved.ids'} FROM (SELECT row, "
            f"list(coalesce(now, id) ORDER BY place) AS ids FROM ({members}) LEFT JOIN {moves} "
            "ON id = was GROUP BY row HAVING bool_or(was <> now)) AS moved "
            "WHERE rows.rowid = moved.row"
        )
