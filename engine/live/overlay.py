"""A graph as an indexed base and the updates since. The core numbers its elements by keys."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.layouts import spelled
from ...schemas.stream import LiveState, Window
from ...schemas.tables import (
    ELEMENTS,
    Array,
    EdgeTable,
    Element,
    GraphTables,
    NodeTable,
    contiguous,
    decoded,
)
from ...schemas.updates import Updates
from ...schemas.values import family
from .. import _core
from ..storage.arrays import INDEX, wrap
from ..storage.build import build, label_codes, type_codes
from ..storage.elements import element_rows, has_own_id
from ..storage.indexed import Storage
from ..storage.readable import readable
from .naming import id_type, named
from .values import Kinds, conformed, gathered, kinds_of

_NONE = pa.scalar(2**32 - 1, INDEX)
_Name = TypeVar("_Name")

# The kinds of each property, in the order in which the core has them. It only ever grows.
Schema = dict[Element, dict[str, Kinds]]


class Overlay:
    def __init__(self, base: Storage, state: LiveState, window: Window | None) -> None:
        self.base, self.state, self._window = base, state, window
        self.label_sets = {tuple(each): n for n, each in enumerate(base.label_sets.to_pylist())}
        self.types = {name: code for code, name in enumerate(base.type_names.to_pylist())}
        self.core = _core.LiveGraph(
            base.core,
            base.index["sources"],
            base.index["targets"],
            self.label_sets.setdefault((), len(self.label_sets)),
            self.types.setdefault(None, len(self.types)),
        )
        self.schema: Schema = {"node": {}, "edge": {}}
        self._chunks: dict[tuple[Element, str], list[Array]] = {}
        edge_ids = pa.arange(0, base.edge_count) if base.edge_ids is None else base.edge_ids
        for element, ids in zip(ELEMENTS, (base.node_ids, edge_ids), strict=True):
            self._adopt(element, ids)
        if window is not None:
            if window.property not in self.schema["edge"]:
                self._add_property("edge", window.property, None)
            self._check_times(self.schema["edge"][window.property], "the graph")
            place = list(self.schema["edge"]).index(window.property)
            self.core.set_window(place, window.whole_and_billionths(), state.newest)
            self.core.keep(True)

    @property
    def known_names(self) -> object:
        """All that a bound pattern depends on, but for the keys of its candidates."""
        properties = [[*each.items()] for each in self.schema.values()]
        ids = self.state.node_ids, self.state.edge_ids
        return [*self.label_sets], [*self.types], properties, ids

    def id_type(self, element: Element) -> pa.DataType:
        return id_type(self.state.node_ids if element == "node" else self.state.edge_ids)

    def keys(self, element: Element, ids: Array) -> Array:
        if ids.null_count == len(ids):
            return pa.repeat(_NONE, len(ids))
        valid = ids.drop_null() if ids.null_count else ids
        raw = valid if pa.types.is_integer(ids.type) else valid.view(pa.large_binary())
        keys = wrap(self.core.keys(element == "edge", raw))
        if ids.null_count == 0:
            return keys
        return pc.replace_with_mask(pa.repeat(_NONE, len(ids)), ids.is_valid(), keys)

    def ids(self, element: Element, keys: Array) -> Array:
        numbers, data = self.core.ids(element == "edge", keys)
        if self.id_type(element) == pa.int64():
            return wrap(numbers, pa.int64())
        offsets = pa.py_buffer(bytes(8) + memoryview(numbers))
        return pa.LargeStringArray.from_buffers(len(keys), offsets, pa.py_buffer(data))

    def apply(self, updates: Updates) -> tuple[int, int]:
        """Returns how many were late, and how many ignored. `core.keep` must follow."""
        updates, self.state = named(updates, self.state)
        properties = updates.properties
        has_ids = self.state.next_edge is None and updates.edge_ids.null_count < len(updates)
        if has_ids and self.base.provenance is None and not updates.of_several_tables:
            properties = properties | {"edge": properties["edge"] | {"id": updates.edge_ids}}
        for element, columns in properties.items():
            for name, values in columns.items():
                self._add_values(element, name, values, updates)
        numbered = [
            self.keys("node", updates.firsts),
            self.keys("node", updates.targets),
            self.keys("edge", updates.edge_ids),
            self._codes(updates),
        ]
        return self.core.apply(updates.actions, numbered)

    def rows(self, element: Element, keys: Array) -> pa.Table:
        """As the tables `nodes` and `edges` of a results database have them."""
        codes, properties, ends = self._described(element, keys)
        fixed = {"id": self.ids(element, keys)}
        if element == "node":
            fixed["labels"] = self.names("node").take(codes)
        else:
            fixed |= {"src": self.ids("node", ends[0]), "dst": self.ids("node", ends[1])}
            fixed["type"] = self.names("edge").take(codes)
        own_id = has_own_id(self.base, element)
        if element == "edge" and self.base.provenance is None:
            own_id = self.state.next_edge is not None and self.base.edge_ids is None
        return element_rows(fixed, properties, own_id)

    def edge_basics(self, keys: Array) -> dict[str, Array]:
        codes, _, ends = self.core.describe(True, keys)
        src, dst = (self.ids("node", wrap(each)) for each in ends)
        types = self.names("edge").take(wrap(codes))
        return {"id": self.ids("edge", keys), "src": src, "dst": dst, "type": types}

    def names(self, element: Element) -> Array:
        """The label sets, or the types, by code."""
        if element == "node":
            return pa.array(list(self.label_sets), pa.list_(pa.string()))
        return pa.array(list(self.types), pa.string())

    def compacted(self) -> tuple[Storage, LiveState]:
        nodes, edges = (wrap(self.core.present(element == "edge", None)) for element in ELEMENTS)
        sets, of_nodes, _ = self._described("node", nodes)
        types, of_edges, ends = self._described("edge", edges)
        rows = np.zeros(nodes[-1].as_py() + 1 if len(nodes) else 0, np.uint32)
        rows[nodes.to_numpy()] = np.arange(len(nodes))
        labels = self.names("node").take(sets) if len(self.label_sets) > 1 else None
        names = pa.DictionaryArray.from_arrays(types, self.names("edge"))

        def chunked(array: Array) -> pa.ChunkedArray:
            return pa.chunked_array([array])

        tables = GraphTables(
            EdgeTable(
                chunked(pa.array(rows[ends[0].to_numpy()])),
                chunked(pa.array(rows[ends[1].to_numpy()])),
                chunked(names) if len(self.types) > 1 else None,
                {name: chunked(values) for name, values in of_edges.items()},
                ids=chunked(self.ids("edge", edges)),
                by_row=True,
            ),
            NodeTable(
                chunked(self.ids("node", nodes)),
                None if labels is None else chunked(labels),
                {name: chunked(values) for name, values in of_nodes.items()},
            ),
            self.base.directed,
            self.base.provenance,
            is_collection=self.base.is_collection,
        )
        return build(tables), replace(self.state, newest=self.core.newest)

    def first_values(self, element: Element, name: str) -> list[Array]:
        """Of the base and of the first updates."""
        return [readable(each) for each in self._chunks.get((element, name), [])[:2]]

    def _described(
        self, element: Element, keys: Array
    ) -> tuple[Array, dict[str, Array], list[Array]]:
        codes, rows, ends = self.core.describe(element == "edge", keys)
        # After a batch that failed, the core may have properties that the schema has not.
        properties = {
            name: gathered(self._chunks[element, name], kinds, wrap(each))
            for (name, kinds), each in zip(self.schema[element].items(), rows, strict=False)
            if kinds
        }
        return wrap(codes), properties, list(map(wrap, ends))

    def _adopt(self, element: Element, ids: Array) -> None:
        try:
            keys = self.keys(element, spelled(ids).cast(self.id_type(element)))
        except pa.ArrowException:
            raise InputError(
                f"a live graph cannot have {element} ids past 63 bits. Store them as text."
            ) from None
        if len(keys) and keys[-1].as_py() != len(keys) - 1:
            raise InputError(f"the graph has a {element} id twice. Load it again from its source.")
        for name, column in self.base.properties[element].items():
            self.base.column(element, name)  # validates what was mapped
            self._add_property(element, name, contiguous(decoded(column)))

    def _add_property(self, element: Element, name: str, base: Array | None) -> None:
        self.core.add_property(element == "edge", None if base is None else readable(base))
        size = self.base.node_count if element == "node" else self.base.edge_count
        self._chunks[element, name] = [pa.nulls(size) if base is None else base]
        self._set_kinds(element, name, () if base is None else kinds_of(base))

    def _set_kinds(self, element: Element, name: str, kinds: Kinds) -> None:
        self.schema = self.schema | {element: self.schema[element] | {name: kinds}}

    def _add_values(self, element: Element, name: str, values: Array, updates: Updates) -> None:
        if name not in self.schema[element]:
            self._add_property(element, name, None)
        kinds = self.schema[element][name]
        if values.type not in kinds:
            values = conformed(values, kinds)
        if new := tuple(kind for kind in kinds_of(values) if kind not in kinds):
            # Within one table, it is a fault for a property to have values that cannot be compared.
            is_one_table = self.base.provenance is None and not updates.of_several_tables
            if kinds and is_one_table and family(new[0]) != family(kinds[0]):
                updates.refuse(
                    values.is_valid(),
                    f"the {element} property {name!r} has held {family(kinds[0])} so far, but here "
                    f"it holds {family(new[0])}. Give it one type throughout.",
                )
            if self._window is not None and (element, name) == ("edge", self._window.property):
                self._check_times(kinds + new, updates.place(0))
            self._set_kinds(element, name, kinds + new)
        place = list(self.schema[element]).index(name)
        self.core.add_values(element == "edge", place, readable(values))
        self._chunks[element, name].append(values)

    def _check_times(self, kinds: Kinds, where: str) -> None:
        assert self._window is not None
        name, families = self._window.property, sorted(set(map(family, kinds)))
        if families == ["numbers"] and self._window.is_duration:
            raise InputError(
                f"{where}: the window's property {name!r} holds numbers, whose unit is not known. "
                "Give span as a number in that unit."
            )
        if families not in ([], ["numbers"], ["times"]):
            raise InputError(
                f"{where}: the window's property {name!r} holds {' and '.join(families)}. "
                "Give it numbers, or times such as 2026-01-31T12:00:00."
            )

    def _codes(self, updates: Updates) -> Array:
        """Of each row's label set or type."""
        codes = pa.repeat(_NONE, len(updates))

        def put(given: Array, own: Array, names: list[_Name], known: dict[_Name, int]) -> Array:
            numbers = pa.array([known.setdefault(each, len(known)) for each in names], INDEX)
            return pc.if_else(given.is_valid(), numbers.take(own), codes)

        if updates.labels.null_count < len(updates):
            found = label_codes(pa.chunked_array([updates.labels]), updates.place(0))
            codes = put(updates.labels, *found, self.label_sets)
        if updates.types.null_count < len(updates):
            own, names = type_codes(pa.chunked_array([updates.types]), updates.place(0))
            codes = put(updates.types, own, names, self.types)
        return codes
