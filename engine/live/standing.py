"""A pattern, bound to the names that a live graph has so far."""

from collections.abc import Hashable, Sequence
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
from ..operators.search import worded_errors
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
    edges: NDArray[np.uint32] = field(default_factory=lambda: np.zeros(0, np.uint32))
    edge_counts: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))


class _Fixed:
    """One pattern of fixed length in the core."""

    def __init__(
        self,
        overlay: Overlay,
        query: StandingQuery,
        bound: BoundPattern,
        vocabulary: LiveVocabulary,
        layout: Layout,
    ) -> None:
        if bound.query.node_count > MOST_STANDING_NODES:
            raise InputError(
                f"a standing pattern has at most {MOST_STANDING_NODES} nodes, and this one has "
                f"{bound.query.node_count:,}. Search for it with match."
            )
        if overlay.base.is_collection:
            confine(bound, vocabulary, query.options, is_partitioned=False)
        latest = None if query.latest is None else vocabulary.property("edge", query.latest)
        self.bound, self.layout = bound, layout
        self.slots = list(dict.fromkeys(chain.from_iterable(chain.from_iterable(layout))))
        unique = bool(query.options.unique)
        self.core = _core.Standing(
            overlay.core, bound.query, vocabulary.sources, self.slots, latest, unique
        )
        # What can change the matches far from any update, when the graph learns a name or type:
        # `a.x + b.x` is symmetric for numbers alone, 0.1 is exact beside a decimal, and a property
        # `id` hides the nodes' ids.
        ids = sum(what == _core.Source.ID for what, _, _ in vocabulary.sources.values())
        symmetries = tuple(self.core.orbit_sizes), bound.added_symmetries
        self.meaning: Hashable = symmetries, ids, vocabulary.exact_literals, tuple(bound.types)


class Standing:
    def __init__(
        self, overlay: Overlay, query: StandingQuery, supports: Supports | None = None
    ) -> None:
        options = replace(query.options, timeout=None)
        options.refuse_unused("watch", "a standing pattern")
        self._overlay, self.query, self._supports = overlay, query, supports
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
                self._parts = [
                    _Fixed(overlay, query, *each) for each in lengths.fixed(self._listed)
                ]
            found = (message for each in self._parts for message in each.bound.warnings)
            self.bound.warnings[:] = dict.fromkeys([*self.bound.warnings, *found])
        else:
            vocabulary = LiveVocabulary(overlay, new_query(options))
            self.bound = bound = bind_with(vocabulary, query.pattern, options)
            self._listed = [] if query.counts else bound.variables
            layout = [[[each.slot]] for each in self._listed]
            self._parts = [_Fixed(overlay, query, bound, vocabulary, layout)]
        if query.latest is not None:
            self._check_latest(has_repeats)
        if has_repeats and supports is None:
            self._supports = Supports(self._found(self._all()).table.columns)
        # Most batches change nothing for most patterns.
        self.nothing = self._shown(self._found([]), pa.array([], pa.int64()))

    def bound_to(self, overlay: Overlay) -> "Standing":
        return Standing(overlay, self.query, self._supports)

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
        for own, earlier in zip(self._parts, previous._parts, strict=True):
            left = options.timeout and max(options.timeout - (perf_counter() - started), 0)
            compared = None if earlier.meaning == own.meaning else earlier.core
            with worded_errors(own.bound):
                sides.append(own.core.changes(compared, options.threads or 0, left))
        if not any(side[1] for each in sides for side in each):
            return self.nothing, self.nothing
        vanished, appeared = (self._found([each[side] for each in sides]) for side in (0, 1))
        if self._supports is None:
            return vanished, appeared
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

    def _all(self) -> "list[_core.LiveResults]":
        results = []
        for part in self._parts:
            with worded_errors(part.bound):
                results.append(part.core.matches(self.query.options.threads or 0))
        return results

    def _found(self, results: "Sequence[_core.LiveResults]") -> Found:
        """From those of each part, or of none."""
        pieces = []
        for part, (columns, *_) in zip(self._parts, results, strict=False):
            by_slot = dict(zip(part.slots, map(wrap, columns), strict=False))
            pieces.append(
                [assembled(*each, by_slot) for each in zip(self._listed, part.layout, strict=True)]
            )
        keys = [
            contiguous(
                pa.chunked_array([each[n] for each in pieces], id_type(variable, lambda _: INDEX))
            )
            for n, variable in enumerate(self._listed)
        ]
        ids = [ids_of(self._overlay.ids, *each) for each in zip(self._listed, keys, strict=True)]
        table = pa.Table.from_batches([labeled(self._listed, ids, {})]) if ids else _NO_COLUMNS
        count = len(table) if self._listed else sum(each[1] for each in results)
        if self.query.latest is None or not results:
            return Found(table, self._listed, keys, count)
        edges = np.concatenate([np.frombuffer(memoryview(each[2]), np.uint32) for each in results])
        counts = np.concatenate([np.frombuffer(memoryview(each[3]), np.int64) for each in results])
        return Found(table, self._listed, keys, count, edges, counts)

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
