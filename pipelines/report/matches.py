"""Draws one stored match, with the properties of its nodes and edges."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...connectors.duckdb.connection import Connection, records
from ...engine.display.drawing import Diagram
from ...engine.syntax.terms import quantified_in
from ...engine.syntax.tree import Edge, Key, Pattern
from ...schemas.errors import plural

# A longer path is drawn as one edge.
_SHOWN_HOPS = 12
_SHOWN_PROPERTIES = 3


class MatchDrawing:
    def __init__(
        self,
        connection: Connection,
        pattern: Pattern,
        table: Mapping[str, Any],
        row: Mapping[str, Any],
    ) -> None:
        """`table` is the row of `match_tables`."""
        self._connection, self.diagram = connection, Diagram.of([pattern])
        nodes, edges = (
            [name for name in table[role] if not isinstance(row[name], list | dict)]
            for role in ("node_columns", "edge_columns")
        )
        self.notes: dict[Key, list[str]] = {name: self._node_notes(row[name]) for name in nodes}
        self.notes |= {name: self._properties("edges", row[name]) for name in edges}
        self._drawn: dict[object, Key] = {row[name]: name for name in nodes}
        for keys, hops in _paths(pattern, row):
            if len(hops) > _SHOWN_HOPS:
                self.notes |= {key: [plural(len(hops), "hop")] for key in keys - self.notes.keys()}
            else:
                self._replace(keys, hops)

    def _replace(self, keys: set[Key], hops: list[object]) -> None:
        """Those elements of the pattern give way to these edges of the graph."""
        diagram = self.diagram
        diagram.edges = [each for each in diagram.edges if each[3] not in keys]
        query = "SELECT id, src, dst, type FROM edges WHERE id = ?"
        for edge in (row for hop in hops for row in records(self._connection, query, hop)):
            source, target = self._node(edge["src"]), self._node(edge["dst"])
            key = (-2, len(self.notes))
            self.notes[key] = self._properties("edges", edge["id"])
            diagram.edges.append(
                (source, target, True, key, f":{edge['type']}" if edge["type"] else "")
            )
        joined = {end for each in diagram.edges for end in each[:2]}
        diagram.nodes = {k: v for k, v in diagram.nodes.items() if k in joined or k in self.notes}

    def _node(self, node: object) -> Key:
        if node not in self._drawn:
            key = self._drawn[node] = (-1, len(self._drawn))
            self.diagram.nodes[key], self.notes[key] = "", self._node_notes(node)
        return self._drawn[node]

    def _node_notes(self, node: object) -> list[str]:
        return [str(node), *self._properties("nodes", node)]

    def _properties(self, elements: str, key: object) -> list[str]:
        if key is None:
            return ["missing"]
        query = f"SELECT COLUMNS(*)::VARCHAR FROM {elements} WHERE id = ?"
        fixed = 2 if elements == "nodes" else 4
        values = (
            pair
            for row in records(self._connection, query, key)[:1]
            for pair in list(row.items())[fixed:]
        )
        return [f"{name}: {value}" for name, value in values if value is not None][
            :_SHOWN_PROPERTIES
        ]


def _paths(pattern: Pattern, row: Mapping[str, Any]) -> Iterator[tuple[set[Key], list[object]]]:
    """The elements of each path or group whose edges are all in the row, and those edges."""
    for path in pattern.paths:
        if path.name in row:
            yield {each.key for each in path.elements()}, row[str(path.name)]["relationships"]
            continue
        for group in quantified_in(Pattern((path,), None)):
            names = [each.name for each in group.body.edges if isinstance(each, Edge)]
            if all(name in row for name in names):
                yield {*map(str, names)}, [edge for name in names for edge in row[str(name)]]
