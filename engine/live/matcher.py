"""Applies batches to a live graph, whole or not at all, and keeps its standing patterns bound."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from time import perf_counter

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ...schemas.stream import UPDATES_PER_BATCH, LiveState, Window
from ...schemas.tables import ELEMENTS, EdgeTable, Element, GraphTables
from ...schemas.updates import Updates
from .. import _core
from ..storage.build import build
from ..storage.indexed import Storage
from .naming import state_of
from .overlay import Overlay
from .standing import Found, Standing

# The graph is compacted when the updates since the last time come to half its size, so that each
# pays for a constant share.
FEWEST_COMPACTED = 1 << 16


@dataclass(frozen=True)
class Step:
    """What a batch has done. The matches are by the name of their pattern."""

    vanished: dict[str, Found]
    appeared: dict[str, Found]
    seconds: dict[str, float]
    late: int
    ignored: int
    # The keys of the elements that were there before, and are different now.
    altered: dict[Element, _core.Memory]


def empty_graph(directed: bool) -> Storage:
    ends = pa.chunked_array([], pa.int64())
    return build(GraphTables(EdgeTable(ends, ends), None, directed))


class Matcher:
    def __init__(
        self, graph: Storage, window: Window | None, state: LiveState | None = None
    ) -> None:
        self._window = window
        self.overlay = Overlay(graph, state or state_of(graph), window)
        self.standing: dict[str, Standing] = {}
        # A window may have taken edges from the base already.
        self._backlog = int(window is not None)
        self._warned: set[tuple[str | None, str]] = set()

    def watch(self, name: str, pattern: str | ListedGraph, options: SearchOptions) -> None:
        if options.candidates:
            # They are read again whenever the pattern is bound again.
            lists = {
                key: ids if isinstance(ids, str | bytes) or not hasattr(ids, "__iter__") else [*ids]
                for key, ids in options.candidates.items()
            }
            options = replace(options, candidates=lists)
        self.standing[name] = Standing(self.overlay, pattern, options)

    def new_warnings(self) -> list[tuple[str | None, str]]:
        """With their patterns' names. While there are no edges, every name is unknown."""
        overlay, window = self.overlay, self._window
        if overlay.state.edge_ids is None:
            return []
        found: list[tuple[str | None, str]] = [
            (name, message)
            for name, each in self.standing.items()
            for message in each.bound.warnings
        ]
        if window and not overlay.schema["edge"][window.property]:
            found.append((None, f"no edge has the property {window.property!r}, so none expires."))
        # A warning about a property's type can arise long after the first batch. Its advice may
        # change as names arrive, which does not make it new.
        new = [each for each in found if (each[0], each[1].split(". ")[0]) not in self._warned]
        self._warned |= {(name, message.split(". ")[0]) for name, message in new}
        return new

    def apply(self, updates: Updates) -> Step:
        if self.is_due:
            self.compact()
        overlay = self.overlay
        state, schema, names = overlay.state, overlay.schema, self._names()
        self._backlog += len(updates) + UPDATES_PER_BATCH
        try:
            try:
                late, ignored = overlay.apply(updates)
            except _core.BadInput as error:
                raise InputError(f"{updates.place(0)}: {error}. Correct the updates.") from None
            standing = self.standing
            if self._names() != names:
                standing = {name: each.bound_to(overlay) for name, each in standing.items()}
            vanished, appeared, seconds = {}, {}, {}
            for name, each in standing.items():
                started = perf_counter()
                vanished[name], appeared[name] = each.changes(self.standing[name])
                seconds[name] = perf_counter() - started
            altered = {e: overlay.core.present(e == "edge", True) for e in ELEMENTS}
        except BaseException:
            overlay.core.keep(False)
            has_learnt = self._names() != names
            overlay.state, overlay.schema = state, schema
            if has_learnt:
                self.compact()  # which is the one way for the core to forget
            raise
        overlay.core.keep(True)
        self.standing = standing
        return Step(vanished, appeared, seconds, late, ignored, altered)

    @property
    def base_size(self) -> int:
        return self.overlay.base.node_count + self.overlay.base.edge_count

    @property
    def is_due(self) -> bool:
        return self._backlog > max(FEWEST_COMPACTED, self.base_size // 2)

    def compact(self) -> tuple[Storage, LiveState]:
        """The graph as it is now, which becomes the base."""
        if self._backlog:
            overlay = Overlay(*self.overlay.compacted(), self._window)
            standing = {name: each.bound_to(overlay) for name, each in self.standing.items()}
            self.overlay, self.standing, self._backlog = overlay, standing, 0
        return self.overlay.base, self.overlay.state

    def _names(self) -> Hashable:
        """It changes whenever a pattern may have to be bound again."""
        overlay = self.overlay
        kinds = sum(1 + len(each) for known in overlay.schema.values() for each in known.values())
        state = overlay.state
        return len(overlay.label_sets), len(overlay.types), kinds, state.node_ids, state.edge_ids
