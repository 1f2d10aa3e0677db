"""`unique` for a pattern with paths, which goes by the symmetries of each fixed-length pattern.

The search finds every form of a match. For each choice of lengths that turns up, the pattern is
written out and bound, and of its matches those are kept that have the lowest ids first.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...schemas.errors import InputError
from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from .. import _core
from ..binder.bind import new_query
from ..binder.bound import BoundPattern
from ..binder.from_text import bind_query_graph
from ..binder.unique import prepare_unique
from ..binder.vocabulary import Vocabulary
from ..storage.arrays import INDEX, wrap
from ..storage.indexed import Storage
from ..syntax.tree import Key, Quantified
from .paths import PathPattern, is_named, skippable, without
from .unrolling import Unrolled

Numbers = NDArray[np.int64]
_MOST_LISTED_SYMMETRIES = 100_000


@dataclass
class _Fixed:
    unrolled: Unrolled
    bound: BoundPattern
    vocabulary: Vocabulary
    # What the variables are called here that skipped parts have made one with others.
    aliases: dict[Key, Key]

    @cached_property
    def canonicaliser(self) -> _core.Canonicaliser:
        return _core.Canonicaliser(self.bound.query)

    @cached_property
    def places(self) -> dict[int, tuple[str, int | None]]:
        """By slot: the column that fills it, and the place in that if it is a list."""
        return {self.bound.scope[key][1]: place for key, place in self.unrolled.places.items()}

    @cached_property
    def permutations(self) -> list[list[int]]:
        query = self.bound.query
        if prod(query.orbit_sizes(query.conditions, False)) > _MOST_LISTED_SYMMETRIES:
            raise InputError("this pattern has too many symmetries for by. Leave unique out.")
        return query.symmetries(query.conditions, False)

    def orbit(self, name: str) -> set[int]:
        """The slots that a symmetry can put at a variable, or at an item of it."""
        keys = self.unrolled.members(self.aliases.get(name, name))
        return {each[self.bound.scope[key][1]] for key in keys for each in self.permutations}


class Symmetries:
    """Its methods take the columns of `pattern.everything` in the core's numbers, by name."""

    def __init__(self, graph: Storage, pattern: PathPattern, options: SearchOptions) -> None:
        self._graph, self._pattern, self._options = graph, pattern, options
        free = [each for each in pattern.tree.paths if not each.selector]
        optional = skippable(pattern.tree)
        self._parts = [
            (link, path.nodes[index].key, path.nodes[index + 1].key)
            for path in free
            for index, link in enumerate(path.edges)
            if isinstance(link, Quantified) and (is_named(link) or link in optional)
        ]
        self._known: dict[tuple[int, ...], _Fixed] = {}

    def warnings(self) -> list[str]:
        """Those for a choice of lengths that is typical."""
        lengths = tuple(
            min(max(part.least, 3), 64, 64 if part.most is None else part.most)
            for part, *_ in self._parts
        )
        fixed = self._fixed(lengths)
        known = len(fixed.vocabulary.warnings)
        if not fixed.unrolled.is_opaque:
            prepare_unique(fixed.bound, fixed.vocabulary, self._options, False, False)
        found = fixed.vocabulary.warnings[known:]
        if any(start == end for start, end in fixed.unrolled.unnamed_ends):
            found.append(
                "a ring without a name only has to exist, so unique keeps each node on it. To have "
                "each ring once, name its edges, as in (a)-[r*3..6]->(a)."
            )
        return found

    def kept(self, columns: Mapping[str, Array]) -> NDArray[np.bool_]:
        kept = np.ones(len(next(iter(columns.values()))), bool)
        for fixed, rows in self._by_lengths(columns):
            if fixed.canonicaliser.is_trivial:
                continue
            given = {slot: _column(columns, place, rows) for slot, place in fixed.places.items()}
            arrays = {slot: pa.array(each.astype(np.uint32)) for slot, each in given.items()}
            moved = fixed.canonicaliser.apply(
                [arrays.get(slot) for slot in range(len(fixed.bound.names))],
                fixed.bound.query.node_count,
                self._graph.id_ranks,
            )
            for slot, each in given.items():
                kept[rows] &= wrap(moved[slot], INDEX).to_numpy() == each
        return kept

    def members(self, columns: Mapping[str, Array], name: str) -> Iterator[tuple[Numbers, Numbers]]:
        """Rows, and in each a node or an edge that a symmetry can put at that variable."""
        for fixed, rows in self._by_lengths(columns):
            for slot in fixed.orbit(name):
                yield rows, _column(columns, fixed.places[slot], rows)

    def _by_lengths(self, columns: Mapping[str, Array]) -> Iterator[tuple[_Fixed, Numbers]]:
        def repetitions(part: Quantified, start: Key, end: Key) -> Numbers:
            if not is_named(part):
                return np.array(
                    np.asarray(columns[str(start)]) != np.asarray(columns[str(end)]), np.int64
                )
            return np.array(np.diff(columns[str(part.body.nodes[0].key)].offsets), np.int64)

        size = len(next(iter(columns.values())))
        counts = np.array([repetitions(*each) for each in self._parts], np.int64).reshape(-1, size)
        order = np.lexsort(counts) if self._parts else np.arange(size)
        changes = np.flatnonzero(np.diff(counts[:, order]).any(axis=0)) + 1
        for rows in np.split(order, changes):
            yield self._fixed(tuple(counts[:, rows[0]].tolist())), rows

    def _fixed(self, lengths: tuple[int, ...]) -> _Fixed:
        if lengths not in self._known:
            at = {
                part.position: each for (part, *_), each in zip(self._parts, lengths, strict=True)
            }
            tree, lost = without(self._pattern.tree, [place for place in at if not at[place]])
            unrolled = Unrolled(tree, at)
            vocabulary = Vocabulary(self._graph, new_query(self._options), [])
            bound = bind_query_graph(unrolled.graph, vocabulary, self._options.params or {})
            aliases = {key: term.value for key, term in lost.items() if term.operator == "variable"}
            self._known[lengths] = _Fixed(unrolled, bound, vocabulary, aliases)
        return self._known[lengths]


def _column(columns: Mapping[str, Array], place: tuple[str, int | None], rows: Numbers) -> Numbers:
    column, index = columns[place[0]], place[1]
    if index is not None:
        column, rows = column.values, np.asarray(column.offsets)[rows] + index
    return np.asarray(column)[rows].astype(np.int64)
