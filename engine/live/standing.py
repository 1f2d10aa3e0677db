"""A pattern, bound to the names that a live graph has so far."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import chain
from time import perf_counter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...schemas.errors import InputError
from ...schemas.limits import MOST_STANDING_NODES
from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ...schemas.tables import Array, contiguous
from .. import _core
from ..binder.bind import bind_with, new_query
from ..binder.bound import BoundPattern, Variable
from ..binder.same_graph import confine
from ..operators.rows import id_type, ids_of, labeled
from ..operators.search import worded, worded_errors
from ..patterns.binding import AnyPattern
from ..storage.arrays import INDEX, wrap
from ..syntax.parser import parsed, pointing_into
from ..syntax.terms import is_fixed
from ..syntax.tree import Pattern
from .overlay import Overlay
from .paths import Layout, Lengths, assembled
from .supports import Supports, distinct
from .vocabulary import LiveVocabulary

_NO_COLUMNS = pa.table({})
_NO_EDGES, _NO_COUNTS = np.zeros(0, np.uint32), np.zeros(0, np.int64)


@dataclass(frozen=True)
class StandingQuery:
    pattern: str | ListedGraph
    # Its timeout is for each batch.
    options: SearchOptions
    # Whether the matches are only counted, and by which property each counts at its latest edge.
    counts: bool = False
    latest: str | None = None


@dataclass(frozen=True)
class Found:
    """Matches, by id and by key. Keys hold until the graph is compacted. A count has no rows."""

    table: pa.Table
    variables: list[Variable]
    keys: list[Array]
    count: int
    # With `latest`: keys of edges, which may repeat, and how many matches each is the latest of.
    edges: NDArray[np.uint32] = field(default_factory=lambda: _NO_EDGES)
    edge_counts: NDArray[np.int64] = field(default_factory=lambda: _NO_COUNTS)


@dataclass(frozen=True)
class _Fixed:
    """One pattern of fixed length, bound to a live graph's names."""

    bound: BoundPattern
    layout: Layout
    slots: list[int]
    sources: dict[int, tuple[_core.Source, bool, int]]
    latest: int | None
    # What can change the matches far from any update, when the graph learns a name or type:
    # `a.x + b.x` is symmetric for numbers alone, 0.1 is exact beside a decimal, and a property
    # `id` hides the nodes' ids.
    meaning: Hashable

    @staticmethod
    def of(
        query: StandingQuery, bound: BoundPattern, vocabulary: LiveVocabulary, layout: Layout
    ) -> "_Fixed":
        if bound.query.node_count > MOST_STANDING_NODES:
            raise InputError(
                f"a standing pattern has at most {MOST_STANDING_NODES} nodes, and this one has "
                f"{bound.query.node_count:,}. Search for it with match."
            )
        if vocabulary.is_collection:
            confine(bound, vocabulary, query.options, is_partitioned=False)
        latest = None if query.latest is None else vocabulary.property("edge", query.latest)
        slots = list(dict.fromkeys(chain.from_iterable(chain.from_iterable(layout))))
        ids = sum(what == _core.Source.ID for what, _, _ in vocabulary.sources.values())
        meaning = bound.added_symmetries, ids, vocabulary.exact_literals, tuple(bound.types)
        return _Fixed(bound, layout, slots, vocabulary.sources, latest, meaning)


class Standing:
    def __init__(
        self, overlay: Overlay, query: StandingQuery, supports: Supports | None = None
    ) -> None:
        options = replace(query.options, timeout=None)
        options.refuse_unused("watch", "a standing pattern")
        self.query, self._supports, self._names = query, supports, overlay.known_names
        self.bound: AnyPattern
        tree, has_repeats = parsed(query.pattern), False
        if isinstance(tree, Pattern) and not is_fixed(tree):
            with pointing_into(str(query.pattern), "pattern"):
                lengths = Lengths(overlay, str(query.pattern), tree, options)
                self.bound, has_repeats = lengths.pattern, lengths.has_repeats
                listed = [] if query.counts else self.bound.variables
                self._listed = listed
                if has_repeats:
                    own = {each.slot for each in listed}
                    self._listed = [
                        *listed,
                        *(v for v in lengths.pattern.everything if v.slot not in own),
                    ]
                self._parts = [_Fixed.of(query, *each) for each in lengths.fixed(self._listed)]
            found = (message for each in self._parts for message in each.bound.warnings)
            self.bound.warnings[:] = dict.fromkeys([*self.bound.warnings, *found])
        else:
            vocabulary = LiveVocabulary(overlay, new_query(options))
            self.bound = bound = bind_with(vocabulary, query.pattern, options)
            self._listed = [] if query.counts else bound.variables
            layout = [[[each.slot]] for each in self._listed]
            self._parts = [_Fixed.of(query, bound, vocabulary, layout)]
        self._stand_on(overlay)
        if query.latest is not None:
            self._check_latest(has_repeats)
        if has_repeats and supports is None:
            self._supports = Supports(self._found(self._all()).table.columns)
        # Most batches change nothing for most patterns.
        self._empty = self._found([])
        self.nothing = self._shown(self._empty, pa.array([], pa.int64()))

    def bound_to(self, overlay: Overlay) -> "Standing":
        """Compaction mostly keeps the names, and binding again would cost more than it does."""
        if overlay.known_names != self._names or self.query.options.candidates:
            return Standing(overlay, self.query, self._supports)
        moved = copy(self)
        moved._stand_on(overlay)
        return moved

    def _stand_on(self, overlay: Overlay) -> None:
        self._overlay, unique = overlay, bool(self.query.options.unique)
        self._cores = [
            _core.Standing(
                overlay.core, each.bound.query, each.sources, each.slots, each.latest, unique
            )
            for each in self._parts
        ]
        self._meanings = [
            (part.meaning, core.orbit_sizes)
            for part, core in zip(self._parts, self._cores, strict=True)
        ]

    def matches(self) -> Found:
        found = self._found(self._all())
        return (
            found if self._supports is None else self._shown(found, distinct(found.table.columns))
        )

    def changes(self, previous: "Standing") -> tuple[Found, Found]:
        """What has vanished, and what has appeared. `previous` was bound before the batch.

        In a count, both may hold matches that stay. It raises `_core.TimedOut`.
        """
        options, started, sides = self.query.options, perf_counter(), []
        for place, core in enumerate(self._cores):
            left = options.timeout and max(options.timeout - (perf_counter() - started), 0)
            is_same = previous is self or previous._meanings[place] == self._meanings[place]
            compared = None if is_same else previous._cores[place]
            try:
                sides.append(core.changes(compared, options.threads or 0, left))
            except _core.BadInput as error:
                raise worded(error, self._parts[place].bound) from None
        vanished, appeared = (
            self._found(side) if any(side) else self._empty for side in zip(*sides, strict=True)
        )
        if self._supports is None:
            return vanished, appeared
        if not any(chain(*sides)):
            return self.nothing, self.nothing
        rows = self._supports.crossing(vanished.table.columns, appeared.table.columns)
        return self._shown(vanished, rows[0]), self._shown(appeared, rows[1])

    def keep(self, after: bool) -> None:
        if self._supports is not None:
            self._supports.keep(after)

    def _check_latest(self, has_repeats: bool) -> None:
        named = (
            name for each in self._parts for name in each.bound.names[each.bound.query.node_count :]
        )
        if has_repeats or not (any(named) or self.query.options.mode == "cypher"):
            raise InputError(
                "latest chooses among the named edges. Name each edge and each path, as in "
                "(a)-[t]->(b)."
            )

    def _all(self) -> "list[_core.LiveResults | None]":
        results = []
        for part, core in zip(self._parts, self._cores, strict=True):
            with worded_errors(part.bound):
                results.append(core.matches(self.query.options.threads or 0))
        return results

    def _found(self, of_parts: "Sequence[_core.LiveResults | None]") -> Found:
        """From those of each part, or of none."""
        results = [each for each in of_parts if each]
        count = sum(each[1] for each in results)
        if self.query.latest is not None and results:
            edges = np.concatenate(
                [np.frombuffer(memoryview(each[2]), np.uint32) for each in results]
            )
            counts = np.concatenate(
                [np.frombuffer(memoryview(each[3]), np.int64) for each in results]
            )
            return Found(_NO_COLUMNS, [], [], count, edges, counts)
        if not self._listed:
            return Found(_NO_COLUMNS, [], [], count)
        pieces = []
        for part, own in zip(self._parts, of_parts, strict=False):
            if own:
                by_slot = dict(zip(part.slots, map(wrap, own[0]), strict=False))
                forms = zip(self._listed, part.layout, strict=True)
                pieces.append([assembled(*each, by_slot) for each in forms])
        keys = [
            contiguous(
                pa.chunked_array([each[n] for each in pieces], id_type(variable, lambda _: INDEX))
            )
            for n, variable in enumerate(self._listed)
        ]
        ids = [ids_of(self._overlay.ids, *each) for each in zip(self._listed, keys, strict=True)]
        table = pa.Table.from_batches([labeled(self._listed, ids, {})])
        return Found(table, self._listed, keys, len(table))

    def _shown(self, found: Found, rows: Array) -> Found:
        """Those rows, without the columns that only tell matches apart."""
        width = 0 if self.query.counts else len(self.bound.variables)
        table = found.table.take(rows).select(range(width)) if width else _NO_COLUMNS
        return Found(
            table,
            found.variables[:width],
            [each.take(rows) for each in found.keys[:width]],
            len(rows),
        )
