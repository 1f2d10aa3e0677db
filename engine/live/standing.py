"""A pattern, bound to the names that a live graph has so far."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.limits import MOST_STANDING_NODES
from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ...schemas.snapshot import INDEX_ARRAYS
from ...schemas.tables import ELEMENTS, Array, Element
from .. import _core
from ..binder.bind import bind_with, new_query
from ..binder.bound import Variable
from ..binder.same_graph import confine
from ..binder.vocabulary import Vocabulary
from ..operators.rows import labeled
from ..operators.search import worded_errors
from ..storage.arrays import INDEX, wrap
from ..storage.indexed import Storage
from ..syntax.tree import Fault
from .overlay import Overlay
from .values import gathered


@dataclass(frozen=True)
class Found:
    """Matches, by id and by key. Keys hold until the graph is compacted."""

    table: pa.Table
    variables: list[Variable]
    keys: list[Array]


class _LiveVocabulary(Vocabulary):
    """Notes where the live graph has the values of each column."""

    def __init__(self, overlay: Overlay, query: _core.Query) -> None:
        super().__init__(_without_elements(overlay), query, [])
        self.now = None
        self._overlay = overlay
        self.sources: dict[int, tuple[_core.Source, bool, int]] = {}

    def property(self, element: Element, name: str) -> int:
        column, names = super().property(element, name), list(self._overlay.schema[element])
        if name in names:
            self.sources[column] = _core.Source.PROPERTY, element == "edge", names.index(name)
        elif (element, name) == ("node", "id"):
            self.sources[column] = _core.Source.ID, False, 0
        return column

    def values(self, element: Element, name: str) -> Sequence[Array]:
        return self._overlay.first_values(element, name)

    def require_stored(self, what: str, position: int) -> None:
        raise Fault(position, f"{what} is not supported in a standing pattern.")

    def ids_column(self, element: Element) -> int:
        column = super().ids_column(element)
        self.sources[column] = _core.Source.ID, False, 0
        return column

    def labels_column(self, element: Element) -> int:
        if element not in self._columns:
            column = self._columns[element] = self.query.add_column(self._overlay.names(element))
            self.sources[column] = _core.Source.CODE, element == "edge", 0
        return self._columns[element]

    def nodes(self, ids: Iterable[Any]) -> tuple[Array, list[Any]]:
        """A node that is not there may yet come, so it gets a key too."""
        texts = [str(each.as_py() if isinstance(each, pa.Scalar) else each) for each in ids]
        kind = self._overlay.state.node_ids
        wanted: list[Any] = texts if kind == "text" else []
        if kind == "integer":
            wanted = [int(each) for each in texts if _is_integer(each)]
        return self._overlay.keys("node", pa.array(wanted, self._overlay.id_type("node"))), []


def _is_integer(text: str) -> bool:
    is_plain = text.removeprefix("-").isdecimal() and len(text) < 21 and str(int(text)) == text
    return is_plain and abs(int(text)) < 2**63


def _without_elements(overlay: Overlay) -> Storage:
    """A graph with all the names and types, which is what binding needs."""
    index = {name: pa.array([], kind) for name, kind in INDEX_ARRAYS.items()}
    index |= {f"{way}_offsets": pa.array([0], pa.uint64()) for way in ("out", "in")}
    index["label_offsets"] = pa.repeat(pa.scalar(0, INDEX), len(overlay.label_sets) + 1)
    no_rows = pa.array([], INDEX)
    properties = {
        element: {
            name: pa.chunked_array([gathered([], kinds, no_rows)])
            for name, kinds in overlay.schema[element].items()
            if kinds
        }
        for element in ELEMENTS
    }
    ids = pa.array([], overlay.id_type("node"))
    names = overlay.names("node"), overlay.names("edge")
    base = overlay.base
    return Storage(base.directed, index, ids, *names, properties, provenance=base.provenance)


class Standing:
    def __init__(
        self, overlay: Overlay, pattern: str | ListedGraph, options: SearchOptions
    ) -> None:
        options.refuse_unused("watch", "a standing pattern")
        self._overlay, self._options = overlay, options
        vocabulary = _LiveVocabulary(overlay, new_query(options))
        self.bound = bind_with(vocabulary, pattern, options)
        if self.bound.query.node_count > MOST_STANDING_NODES:
            raise InputError(
                f"a standing pattern has at most {MOST_STANDING_NODES} nodes, and this one has "
                f"{self.bound.query.node_count:,}. Search for it with match."
            )
        if overlay.base.is_collection:
            confine(self.bound, vocabulary, options, is_partitioned=False)
        self._sources, self._exact_literals = vocabulary.sources, vocabulary.exact_literals
        # Most batches change nothing for most patterns.
        self._nothing: Found | None = None
        slots = [variable.slot for variable in self.bound.variables]
        self._core = _core.Standing(
            overlay.core, self.bound.query, self._sources, slots, bool(options.unique)
        )

    def bound_to(self, overlay: Overlay) -> "Standing":
        return Standing(overlay, self.bound.given, self._options)

    def matches(self) -> Found:
        with worded_errors(self.bound):
            return self._found(self._core.matches(self._options.threads or 0))

    def changes(self, previous: "Standing") -> tuple[Found, Found]:
        """What has vanished, and what has appeared. `previous` was bound before the batch."""
        same = previous is self or previous._meaning() == self._meaning()
        with worded_errors(self.bound):
            found = self._core.changes(None if same else previous._core, self._options.threads or 0)
        return self._found(found[0]), self._found(found[1])

    def _meaning(self) -> Hashable:
        """What can change the matches far from any update, when the graph learns a name or type:
        `a.x + b.x` is symmetric for numbers alone, 0.1 is exact beside a decimal, and a property
        `id` hides the nodes' ids.
        """
        ids = sum(what == _core.Source.ID for what, _, _ in self._sources.values())
        symmetries = tuple(self._core.orbit_sizes), self.bound.added_symmetries
        return symmetries, ids, self._exact_literals, tuple(self.bound.types)

    def _found(self, columns: list[_core.Memory]) -> Found:
        is_empty = len(memoryview(columns[0])) == 0
        if is_empty and self._nothing is not None:
            return self._nothing
        variables, keys = self.bound.variables, list(map(wrap, columns))
        ids = [self._overlay.ids(v.element, each) for v, each in zip(variables, keys, strict=True)]
        found = Found(pa.Table.from_batches([labeled(variables, ids, {})]), variables, keys)
        self._nothing = found if is_empty else self._nothing
        return found
