"""An indexed graph: its Arrow arrays, and the core's validated view of them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from threading import Lock
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.collection import GRAPH, GRAPH_PROPERTIES
from ...schemas.errors import InputError, first_line
from ...schemas.listed import ListedGraph
from ...schemas.sources import Provenance
from ...schemas.tables import Array, Column, Element, contiguous, is_text
from .. import _core
from .arrays import INDEX
from .readable import readable

__all__ = ["Element", "Storage"]

_NUMBERING = Lock()


@dataclass(eq=False)
class Storage:
    """Never changed after it is made, so threads may share it."""

    directed: bool
    # As `schemas.snapshot.INDEX_ARRAYS` lists them.
    index: dict[str, Array]
    node_ids: Array
    label_sets: Array
    type_names: Array
    properties: dict[Element, dict[str, Column]]
    # The snapshot that the arrays are mapped from, if any.
    snapshot: str | None = None
    # For a graph from Neo4j.
    provenance: Provenance | None = None
    # Its edges, and those of a live graph, have ids beside their properties.
    given_edge_ids: Array | None = None
    # Whether patterns can read a node's id as its property `id`, where it has no other.
    shows_ids: bool = True
    detected: dict[str, dict[str, str]] = field(default_factory=dict)
    # Whether it is many graphs side by side, which the nodes' property `graph` tells apart.
    is_collection: bool = False
    # Whether a snapshot's property has the bytes that were written.
    is_intact: Callable[[Element, str], bool] = lambda *_: True
    core: _core.Graph = field(init=False)
    # For each label, the label sets that hold it, and likewise for each type.
    sets_of_label: dict[str, frozenset[int]] = field(init=False)
    codes_of_type: dict[str, frozenset[int]] = field(init=False)
    _readable: dict[tuple[Element, str], Array] = field(init=False, default_factory=dict)

    # The core names an index by its property's number. Views share the list, and add to it.
    _numbered: list[tuple[Element, str]] = field(init=False)
    _numbers: dict[tuple[Element, str], int] = field(init=False)

    def __post_init__(self) -> None:
        self._numbered = [
            (each, name) for each in self.properties for name in self.property_names(each)
        ]
        self._numbers = {key: number for number, key in enumerate(self._numbered, 1)}
        ids = {"integer_ids": self.node_ids} if self.has_integer_ids else {}
        self.core = _core.Graph(self.index | ids, len(self.type_names), self.directed, 0)
        sets = defaultdict(set)
        for number, labels in enumerate(self.label_sets.to_pylist()):
            for label in labels or ():
                sets[label].add(number)
        self.sets_of_label = {label: frozenset(numbers) for label, numbers in sets.items()}
        named = enumerate(self.type_names.to_pylist())
        self.codes_of_type = {name: frozenset([code]) for code, name in named if name is not None}

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def has_integer_ids(self) -> bool:
        """Whether the core can write the node ids itself, which spares a pass over the rows."""
        return bool(self.node_ids.type == pa.int64())

    @property
    def edge_count(self) -> int:
        return len(self.index["sources"])

    @cached_property
    def id_ranks(self) -> Array:
        """Each node's place in the order of the ids."""
        ids = self.node_ids
        ids = ids.storage if isinstance(ids, pa.ExtensionArray) else ids
        return pc.sort_indices(pc.sort_indices(ids)).cast(INDEX)

    @cached_property
    def node_labels(self) -> Array:
        """Each node's labels, dictionary-encoded."""
        ranges = self.index["label_offsets"].cast(pa.int64())
        members = pa.LargeListArray.from_arrays(ranges, pa.nulls(self.node_count))
        codes = pc.list_parent_indices(members).cast(INDEX)
        return pa.DictionaryArray.from_arrays(codes, self.label_sets)

    @cached_property
    def edge_types(self) -> Array:
        """Each edge's type, dictionary-encoded."""
        codes = self.index["edge_types"]
        if len(codes) < self.edge_count:
            codes = pa.repeat(pa.scalar(0, INDEX), self.edge_count)
        return pa.DictionaryArray.from_arrays(codes, self.type_names)

    @cached_property
    def edge_ids(self) -> Array | None:
        """The edges' property `id`, if it tells them all apart. Otherwise their rows name them."""
        if self.given_edge_ids is not None or "id" not in self.properties["edge"]:
            return self.given_edge_ids
        ids = self.column("edge", "id")
        if ids is not None and pa.types.is_decimal(ids.type) and ids.type.scale == 0:
            with suppress(pa.ArrowInvalid):
                unsigned = pa.types.is_uint64(self.properties["edge"]["id"].type)
                ids = ids.cast(pa.uint64() if unsigned else pa.int64())
        if ids is None or not (pa.types.is_integer(ids.type) or is_text(ids.type)):
            return None
        return ids if pc.count_distinct(ids).as_py() == self.edge_count else None

    @cached_property
    def repeats_edge_ids(self) -> bool:
        """Whether the edges' property `id` holds their ids and nothing else."""
        given, column = self.given_edge_ids, self.properties["edge"].get("id")
        if given is None or column is None:
            return self.edge_ids is not None
        try:
            return bool(contiguous(column).cast(given.type).equals(given))
        except pa.ArrowException:
            return False

    @cached_property
    def graph_numbers(self) -> Array:
        """For each node of a collection, a number for its graph. Null if it is in none."""
        names = self.column("node", GRAPH)
        if names is None:
            return pa.nulls(self.node_count, INDEX)
        if pa.types.is_nested(names.type):  # as updates may leave it
            names = pa.array([None if each is None else repr(each) for each in names.to_pylist()])
        return names.dictionary_encode().indices

    @cached_property
    def graph_count(self) -> int:
        return int(pc.count_distinct(self.graph_numbers).as_py())

    @cached_property
    def is_partitioned(self) -> bool:
        """Whether each node is in a graph and no edge joins two. Only updates can spoil that."""
        numbers = self.graph_numbers
        sources, targets = (numbers.take(self.index[end]) for end in ("sources", "targets"))
        return not numbers.null_count and bool(sources.equals(targets))

    def id_type(self, element: Element) -> pa.DataType:
        ids = self.node_ids if element == "node" else self.edge_ids
        return pa.int64() if ids is None else ids.type

    def ids(self, element: Element, indices: Array) -> Array:
        """What users call the nodes or edges that the core numbers so."""
        ids = self.node_ids if element == "node" else self.edge_ids
        # The core's numbers are in range, and checking them takes a third of the time.
        return indices.cast(pa.int64()) if ids is None else pc.take(ids, indices, boundscheck=False)

    def with_edge_properties(self, columns: Mapping[str, Array]) -> Self:
        """A view of the same graph, in which these are added or take the place of others."""
        view = copy(self)
        # The edges keep their names, even if a property `id` is among these.
        vars(view)["edge_ids"] = self.edge_ids
        added = {name: pa.chunked_array([column]) for name, column in columns.items()}
        view.properties = self.properties | {"edge": self.properties["edge"] | added}
        view.is_intact = lambda element, name: name in columns or self.is_intact(element, name)
        view._readable = {k: v for k, v in self._readable.items() if k[1] not in columns}
        view._numbers = dict(self._numbers)
        with _NUMBERING:
            for name in columns:
                self._numbered.append(("edge", name))
                view._numbers["edge", name] = len(self._numbered)
        return view if columns else self

    def listed(self) -> ListedGraph:
        """The graph as a pattern."""
        if self.is_collection and self.graph_count > 1:
            raise InputError(
                f"the pattern is a collection of {self.graph_count:,} graphs. Give one graph, and "
                "check that the graph comes first and the pattern second."
            )
        unsaid = [("edge", "id"), *(("node", n) for n in GRAPH_PROPERTIES if self.is_collection)]
        sets = list(map(tuple, self.label_sets.to_pylist()))
        bounds = pairwise(self.index["label_offsets"].to_pylist())
        names = self.type_names.to_pylist()
        codes = self.index["edge_types"].to_pylist() or [0] * self.edge_count
        labels = [labels for labels, span in zip(sets, bounds, strict=True) for _ in range(*span)]
        types = list(map(names.__getitem__, codes))
        said = {"node": labels, "edge": [(kind,) if kind else () for kind in types]}
        properties = {
            element: {
                name: column
                for name, column in columns.items()
                if (element, name) not in unsaid and _says_more(column, said[element])
            }
            for element, columns in self.properties.items()
        }
        ends = self.index["sources"].to_pylist(), self.index["targets"].to_pylist()
        return ListedGraph(
            self.node_ids.to_pylist(), labels, *ends, types, self.directed, properties
        )

    def property_names(self, element: Element) -> list[str]:
        names = list(self.properties[element])
        return (
            ["id", *names] if element == "node" and self.shows_ids and "id" not in names else names
        )

    def property_number(self, element: Element, name: str) -> int:
        """Zero if there is none of that name."""
        return self._numbers.get((element, name), 0)

    def property_name(self, number: int) -> str:
        return self._numbered[number - 1][1]

    def column(self, element: Element, name: str) -> Array | None:
        """A property in a form that the core can read, or None if there is none of that name."""
        if name not in self.property_names(element):
            return None
        if (element, name) not in self._readable:
            try:
                if not self.is_intact(element, name):
                    raise pa.ArrowInvalid("its checksum is wrong")
                column = readable(self.properties[element].get(name, self.node_ids))
            except pa.ArrowException as error:
                raise InputError(
                    f"{self.snapshot or 'the graph'}: cannot read the {element} property "
                    f"{name!r}: {first_line(error)}. Load the graph again from its source."
                ) from None
            self._readable[element, name] = column
        return self._readable[element, name]

    def take_properties(self, element: Element, indices: Array) -> dict[str, Array]:
        columns = self.properties[element]
        if self.snapshot is not None:
            for name in columns:
                self.column(element, name)  # validates what was mapped
        return {name: contiguous(column.take(indices)) for name, column in columns.items()}


def _says_more(column: Column, labels: Sequence[tuple[str, ...]]) -> bool:
    """An attribute that gave the labels or types may be a property too."""
    if pa.types.is_temporal(column.type):
        return bool(column.null_count < len(column))
    values = (value if isinstance(value, list) else [value] for value in column.to_pylist())
    return any(
        value != [None] and set(map(str, value)) != set(own)
        for value, own in zip(values, labels, strict=True)
    )
