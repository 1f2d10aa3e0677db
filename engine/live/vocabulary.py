"""The names and types that a live graph has so far, for binding a pattern."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa

from ...schemas.snapshot import INDEX_ARRAYS
from ...schemas.tables import ELEMENTS, Array, Element
from .. import _core
from ..binder.vocabulary import Vocabulary
from ..storage.arrays import INDEX
from ..storage.indexed import Storage
from ..syntax.tree import Fault
from .overlay import Overlay
from .values import gathered


class LiveVocabulary(Vocabulary):
    """Notes where the live graph has the values of each column."""

    def __init__(self, overlay: Overlay, query: _core.Query) -> None:
        super().__init__(_without_elements(overlay), query, [])
        self.now = None
        self._overlay, self.is_collection = overlay, overlay.base.is_collection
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
