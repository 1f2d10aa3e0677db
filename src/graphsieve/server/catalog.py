"""The graphs that the server holds, by owner and name."""

import datetime as dt
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..engine.storage.indexed import Storage
from ..schemas.errors import suggest
from ..schemas.http import GraphInfo
from .limits import MEGABYTE, RefusalError

# However small a graph is, it counts as this much, so that their number is bounded too.
_LEAST_BYTES = 1 << 16


@dataclass(frozen=True)
class CatalogEntry:
    graph: Storage
    size: int
    metadata: dict[str, Any]
    created_at: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC))

    @staticmethod
    def of(graph: Storage, metadata: dict[str, Any]) -> "CatalogEntry":
        arrays = [*graph.index.values(), graph.node_ids, graph.given_edge_ids]
        arrays += [each for columns in graph.properties.values() for each in columns.values()]
        size = sum(each.nbytes for each in arrays if each is not None) + len(str(metadata))
        return CatalogEntry(graph, max(size, _LEAST_BYTES), metadata)


class Catalog:
    def __init__(self, most_bytes: int, shared: Mapping[str, Storage]) -> None:
        self._most_bytes = most_bytes
        self._shared = {name: CatalogEntry.of(graph, {}) for name, graph in shared.items()}
        self._owned: dict[tuple[str, str], CatalogEntry] = {}
        self._lock = threading.Lock()

    def get(self, owner: str, name: str) -> CatalogEntry:
        visible = self._visible(owner)
        if name not in visible:
            advice = suggest(name, visible) or " Project or upload it; a restart forgets them all."
            raise RefusalError(404, f"there is no graph {name!r}.{advice}")
        return visible[name]

    def describe(self, owner: str) -> list[GraphInfo]:
        return [self._info(name, held) for name, held in sorted(self._visible(owner).items())]

    def check_is_free(self, name: str) -> None:
        if name in self._shared:
            raise RefusalError(403, f"the graph {name!r} is the server's own. Use another name.")

    def put(self, owner: str, name: str, held: CatalogEntry) -> GraphInfo:
        """A graph of that name stays until this one is in."""
        with self._lock:
            used = sum(each.size for key, each in self._owned.items() if key != (owner, name))
            if used + held.size > self._most_bytes:
                raise RefusalError(
                    507,
                    f"this graph takes {held.size / MEGABYTE:,.1f} MB, and of the "
                    f"{self._most_bytes / MEGABYTE:,.0f} MB for graphs {used / MEGABYTE:,.1f} are "
                    "in use. Drop one, send less, or raise the server's --max-memory.",
                )
            self._owned[owner, name] = held
        return self._info(name, held)

    def drop(self, owner: str, name: str) -> GraphInfo:
        self.check_is_free(name)
        held = self.get(owner, name)
        with self._lock:
            self._owned.pop((owner, name), None)
        return self._info(name, held)

    def _visible(self, owner: str) -> dict[str, CatalogEntry]:
        with self._lock:
            return {n: held for (o, n), held in self._owned.items() if o == owner} | self._shared

    def _info(self, name: str, held: CatalogEntry) -> GraphInfo:
        return GraphInfo(
            name=name,
            nodes=held.graph.node_count,
            edges=held.graph.edge_count,
            bytes=held.size,
            created_at=held.created_at,
            age_seconds=(dt.datetime.now(dt.UTC) - held.created_at).total_seconds(),
            shared=name in self._shared,
            metadata=held.metadata,
        )
