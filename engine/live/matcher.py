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
from .edge_counts import EdgeCounts, edge_counts
from .naming import state_of
from .overlay import Overlay
from .standing import Found, Standing, StandingQuery

# The graph is compacted when what has been replaced or removed comes to a third of its size, so
# that each update pays a constant share. Inserts alone leave nothing to reclaim, but each batch
# keeps arrays of its own.
FEWEST_COMPACTED = 1 << 16
_MOST_BATCHES = 4096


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
    # The patterns whose time ran out. Nothing was found for them.
    timed_out: list[str]
    # Of the patterns with `latest`, if there are any.
    edge_counts: EdgeCounts | None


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
        self._batches = 0
        self._warned: set[tuple[str | None, str]] = set()

    def watch(
        self,
        name: str,
        pattern: str | ListedGraph,
        options: SearchOptions,
        counts: bool = False,
        latest: str | None = None,
    ) -> None:
        if options.candidates:
            # They are read again whenever the pattern is bound again.
            lists = {
                key: ids if isinstance(ids, str | bytes) or not hasattr(ids, "__iter__") else [*ids]
                for key, ids in options.candidates.items()
            }
            options = replace(options, candidates=lists)
        self.standing[name] = Standing(
            self.overlay, StandingQuery(pattern, options, counts or latest is not None, latest)
        )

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
        self._batches += 1
        try:
            try:
                late, ignored = overlay.apply(updates)
            except _core.BadInput as error:
                raise InputError(f"{updates.place(0)}: {error}. Correct the updates.") from None
            standing = self.standing
            if self._names() != names:
                standing = {name: each.bound_to(overlay) for name, each in standing.items()}
            found: dict[str, tuple[Found, Found]] = {}
            seconds: dict[str, float] = {}
            timed_out: list[str] = []

            def search(by_edge: bool) -> None:
                for name, each in standing.items():
                    if (each.query.latest is not None) != by_edge:
                        continue
                    started = perf_counter()
                    try:
                        found[name] = each.changes(self.standing[name])
                    except _core.TimedOut:
                        found[name] = each.nothing, each.nothing
                        timed_out.append(name)
                    seconds[name] = perf_counter() - started

            # An edge's counts are as of its arrival, so what expires with its batch still counts.
            search(by_edge=True)
            by_edge = edge_counts(overlay, found, timed_out) if found else None
            overlay.core.expire()
            search(by_edge=False)
            altered = {e: overlay.core.present(e == "edge", True) for e in ELEMENTS}
        except BaseException:
            self._keep(False)
            has_learnt = self._names() != names
            overlay.state, overlay.schema = state, schema
            if has_learnt:
                self.compact()  # which is the one way for the core to forget
            raise
        self._keep(True)
        self.standing = standing
        vanished, appeared = ({name: found[name][side] for name in standing} for side in (0, 1))
        return Step(vanished, appeared, seconds, late, ignored, altered, timed_out, by_edge)

    def _keep(self, after: bool) -> None:
        self.overlay.core.keep(after)
        for each in self.standing.values():
            each.keep(after)

    @property
    def base_size(self) -> int:
        return self.overlay.base.node_count + self.overlay.base.edge_count

    @property
    def is_due(self) -> bool:
        garbage = self.overlay.core.garbage
        is_crowded = (
            self._batches > _MOST_BATCHES and self._batches * UPDATES_PER_BATCH > self.base_size
        )
        return is_crowded or garbage > max(
            FEWEST_COMPACTED, (self.base_size + self._backlog - garbage) // 3
        )

    def compact(self) -> tuple[Storage, LiveState]:
        """The graph as it is now, which becomes the base."""
        if self._backlog:
            overlay = Overlay(*self.overlay.compacted(), self._window)
            standing = {name: each.bound_to(overlay) for name, each in self.standing.items()}
            self.overlay, self.standing, self._backlog, self._batches = overlay, standing, 0, 0
        return self.overlay.base, self.overlay.state

    def _names(self) -> Hashable:
        """It changes whenever a pattern may have to be bound again."""
        overlay = self.overlay
        kinds = sum(1 + len(each) for known in overlay.schema.values() for each in known.values())
        state = overlay.state
        return len(overlay.label_sets), len(overlay.types), kinds, state.node_ids, state.edge_ids
