"""Looks a pattern's labels, types and properties up in the graph, and warns of unknown ones.

What is written alike gets one number, whatever it selects here: symmetry depends on that.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...schemas.errors import suggest
from ...schemas.sources import Provenance
from ...schemas.tables import Array
from .. import _core
from ..storage.ids import find_nodes
from ..storage.indexed import Element, Storage
from ..storage.readable import readable
from ..syntax.tree import Term
from .clock import current_nanos
from .text_order import misordered_text


class Vocabulary:
    def __init__(
        self, storage: Storage, query: _core.Query, warnings: list[str], own_ids: bool = True
    ) -> None:
        """With `own_ids`, a node's id is its property `id` unless it has another."""
        self.storage = storage
        self.query = query
        self.warnings = warnings
        # The names that the graph lacks, each after what it is.
        self.unknown: list[tuple[str, str]] = []
        # How many numbers with a point stand beside a decimal, and so are decimals themselves.
        self.exact_literals = 0
        # The current time, in nanoseconds. None where a pattern must not read it.
        self.now: int | None = current_nanos()
        self.reads_clock = False
        self._own_ids = own_ids
        self._source = storage.provenance or Provenance()
        self._filters: dict[Hashable, int] = {}
        self._columns: dict[Hashable, int] = {}

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def filter(self, element: Element, expressions: Iterable[Term]) -> int:
        """The filter that passes what satisfies all of these label (or type) expressions."""
        parts = [part for expression in expressions for part in expression.flattened("and")]
        key = (element, frozenset(map(_canonical, parts)))
        if key not in self._filters:
            members = self._select(element, Term("and", tuple(parts))) if parts else None
            if members is not None and len(members) == len(self._universe(element)):
                members = None
            self._filters[key] = self.query.add_filter(None if members is None else list(members))
        return self._filters[key]

    def having(self, element: Element, names: Sequence[str]) -> int:
        """The filter that passes what has all of these labels, or this type."""
        known = self._known(element)
        if len(names) != 1 or not 0 < len(known.get(names[0], ())) < len(self._universe(element)):
            return self.filter(element, [Term("label", value=name) for name in names])
        # A large pattern graph has dozens of labels, and nearly all take this short way.
        key = (element, names[0])
        if key not in self._filters:
            self._filters[key] = self.query.add_filter(list(known[names[0]]))
        return self._filters[key]

    def property(self, element: Element, name: str) -> int:
        if (element, name) not in self._columns:
            stored = self._own_ids or name in self.storage.properties[element]
            column = self.storage.column(element, name) if stored else None
            if column is None:
                self.unknown.append(("property", name))
                known = {*self.storage.property_names(element), *self._source.properties} - {name}
                self.warn(
                    f"no {element} has the property {name!r}, so it is null.{suggest(name, known)}"
                )
            elif pa.types.is_floating(column.type) and pa.types.is_decimal(
                self.storage.properties[element].get(name, column).type
            ):
                self.warn(
                    f"the {element} property {name!r} has values of over 38 digits, so it is "
                    "compared and added as floats. Round or scale it to be exact."
                )
            self._columns[element, name] = self.query.add_column(
                column, self.storage.property_number(element, name)
            )
        return self._columns[element, name]

    def check_text_order(self, element: Element, name: str) -> None:
        """For a property that is ordered. Ids are, just to keep one of two symmetric matches."""
        if name != "id" and (found := misordered_text(self.values(element, name))):
            looks, example = found
            self.warn(
                f"the {element} property {name!r} is text, so it is ordered by the alphabet, but "
                f"it looks like {looks}, such as {example[:40]!r}. Load it as {looks}, or convert "
                f"it with {'toInteger() or toFloat()' if looks == 'numbers' else 'datetime()'}."
            )

    def values(self, element: Element, name: str) -> Sequence[Array]:
        column = self.storage.column(element, name)
        return [] if column is None else [column]

    def nodes(self, ids: Iterable[Any]) -> tuple[Array, list[Any]]:
        """The numbers of the nodes with these ids, and the ids that name none."""
        return find_nodes(self.storage.node_ids, ids)

    def property_names(self, element: Element) -> list[str]:
        return (
            self.storage.property_names(element)
            if self._own_ids
            else [*self.storage.properties[element]]
        )

    def require_stored(self, what: str, position: int) -> None:
        """For what only a graph that does not change can give."""

    def ids_column(self, element: Element) -> int:
        storage = self.storage
        if ("ids", element) not in self._columns:
            ids = storage.node_ids if element == "node" else storage.edge_ids
            ids = pa.arange(0, storage.edge_count) if ids is None else ids
            # Where they are the property `id` too, they share its indexes.
            is_property = element == "node" and "id" not in storage.properties[element]
            number = storage.property_number(element, "id") if is_property else 0
            self._columns["ids", element] = self.query.add_column(readable(ids), number)
        return self._columns["ids", element]

    def labels_column(self, element: Element) -> int:
        """What labels() or type() reads."""
        if element not in self._columns:
            values = self.storage.node_labels if element == "node" else self.storage.edge_types
            self._columns[element] = self.query.add_column(values)
        return self._columns[element]

    def _universe(self, element: Element) -> range:
        return range(len(self.storage.label_sets if element == "node" else self.storage.type_names))

    def _known(self, element: Element) -> Mapping[str, frozenset[int]]:
        return self.storage.sets_of_label if element == "node" else self.storage.codes_of_type

    def _select(self, element: Element, term: Term) -> frozenset[int]:
        known = self._known(element)
        if term.operator == "label":
            if term.value not in known:
                noun = "label" if element == "node" else "type"
                self.unknown.append((noun, term.value))
                elsewhere = self._source.labels if element == "node" else self._source.types
                # Only a part of a database may have been pulled.
                if term.value not in elsewhere:
                    advice = suggest(term.value, [*known, *elsewhere])
                    self.warn(f"no {element} has the {noun} {term.value!r}.{advice}")
            return known.get(term.value, frozenset())
        if term.operator == "any label":
            return frozenset().union(*known.values())
        first, *others = (self._select(element, operand) for operand in term.operands)
        if term.operator == "not":
            return frozenset(self._universe(element)) - first
        return first.intersection(*others) if term.operator == "and" else first.union(*others)


def _canonical(term: Term) -> Hashable:
    return term.operator, term.value, frozenset(map(_canonical, term.operands))
