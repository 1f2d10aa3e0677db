"""A mapping says which tables are nodes and which are edges, as SQL/PGQ's CREATE PROPERTY GRAPH
does. It is a `.toml` source, the [graph] of a job, or a dictionary in Python.
"""

from os import PathLike
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from .ends import without_end
from .models import Strict, with_options
from .options import TEXT_OPTIONS, LoadOptions

VERSION = 1

_Name = Annotated[str, Field(min_length=1)]
Key = _Name | Annotated[list[_Name], Field(min_length=1)]
# Each table may have its own. Those of the whole graph are the defaults.
READING_OPTIONS = ("format", *TEXT_OPTIONS)


def columns_of(key: Key | None) -> list[str]:
    return [key] if isinstance(key, str) else list(key or ())


@with_options(LoadOptions.declared()[name] for name in READING_OPTIONS)
class Table(Strict):
    source: Any = None
    """A file, folder, glob, archive or s3:// address, or a SELECT over such files. If the graph's
    own source is a database or a workbook, one of its tables or a SELECT over them. Only a
    watch can do without."""
    table: _Name | None = None
    """If this source is a database or a workbook: the table, the sheet or a SELECT."""
    properties: list[_Name] | dict[str, _Name] | None = None
    """The columns that are properties, or each property's name with its column. By default, all
    that the queries read."""
    key: Key | None = None

    def name(self) -> str:
        """For messages."""
        raise NotImplementedError

    def node_keys(self) -> list[tuple[str, list[str]]]:
        """The label and the columns of each key that names a node."""
        raise NotImplementedError

    def property_columns(self) -> dict[str, str] | None:
        given = self.properties
        return dict(zip(given, given, strict=True)) if isinstance(given, list) else given

    def required_columns(self) -> list[str]:
        names = [name for _, key in self.node_keys() for name in key] + columns_of(self.key)
        named = filter(
            None, (getattr(self, each, None) for each in ("labels_column", "type_column"))
        )
        return [*names, *named, *(self.property_columns() or {}).values()]

    def reads_as(self, other: "Table") -> bool:
        if self.source is None:
            return self is other
        is_named = isinstance(self.source, str | PathLike) and type(self.source) is type(
            other.source
        )
        return (self.source == other.source if is_named else self.source is other.source) and all(
            getattr(self, name) == getattr(other, name) for name in ("table", *READING_OPTIONS)
        )


class Nodes(Table):
    label: Key
    """Of several, the first is the one that the key belongs to."""
    key: Key
    """The columns that tell the nodes of this label apart."""
    labels_column: _Name | None = None
    """A column with further labels."""

    @property
    def labels(self) -> list[str]:
        return columns_of(self.label)

    def name(self) -> str:
        return self.labels[0]

    def node_keys(self) -> list[tuple[str, list[str]]]:
        return [(self.labels[0], columns_of(self.key))]


class End(Strict):
    label: _Name
    key: Key
    """The columns of the edge table that hold the key of that label, in the same order."""


class Edges(Table):
    type: _Name | None = None
    type_column: _Name | None = None
    """In place of one type for all."""
    key: Key | None = None
    """The columns that tell these edges apart, and give them their ids."""
    src: End
    dst: End

    def name(self) -> str:
        return self.type or f"{self.src.label}-{self.dst.label}"

    def node_keys(self) -> list[tuple[str, list[str]]]:
        return [(end.label, columns_of(end.key)) for end in (self.src, self.dst)]

    @model_validator(mode="after")
    def _has_one_type(self) -> Self:
        if self.type is not None and self.type_column is not None:
            raise ValueError("an edge table has both 'type' and 'type_column'. Leave one out")
        return self


class Mapping(Strict):
    nodes: list[Nodes] = []
    edges: list[Edges] = []

    @model_validator(mode="after")
    def _has_fitting_keys(self) -> Self:
        if not self.nodes and not self.edges:
            raise ValueError("the mapping has no tables. Add [[nodes]] or [[edges]]")
        for label, keys in self._keys().items():
            if other := next((each for each in keys if len(each) != len(keys[0])), None):
                raise ValueError(
                    f"the label {label!r} has the key {keys[0]}, and elsewhere {other}. Give it "
                    "the same number of columns everywhere"
                )
        listed = {each.name() for each in self.nodes}
        for label in self._keys().keys() - listed:
            if meant := next(
                (each for each in listed if each.casefold() == label.casefold()), None
            ):
                raise ValueError(
                    f"an end has the label {label!r}, and a table {meant!r}. Spell them alike"
                )
            if owner := next((each for each in self.nodes if label in each.labels), None):
                raise ValueError(
                    f"an end has the label {label!r}, whose keys belong to {owner.name()!r}. Name "
                    "that one"
                )
        return self

    @property
    def tables(self) -> list[Nodes | Edges]:
        return [*self.nodes, *self.edges]

    def key_names(self) -> dict[str, list[str]]:
        """For each label, the properties that hold its key. Without a table, the ends name them."""
        found = {each.name(): columns_of(each.key) for each in reversed(self.nodes)}
        for label, keys in self._keys().items():
            stems = {tuple(map(without_end, key)) for key in keys}
            names = list(stems.pop()) if len(stems) == 1 else []
            if not all(names) or len({*names}) < len(keys[0]):
                names = ["key", *(f"key{n + 1}" for n in range(1, len(keys[0])))]
            found[label] = found.pop(label, names)
        return found

    def owner_of(self, edges: Edges) -> Nodes | None:
        """The node table, if these edges are a foreign key in it."""
        fits = (each for each in self.nodes if each.reads_as(edges))
        return next((each for each in fits if each.node_keys()[0] in edges.node_keys()), None)

    def edge_key(self, edges: Edges) -> list[str]:
        """The columns that give the ids. If any edges have a key, a foreign key has its row's."""
        owner = self.owner_of(edges) if any(each.key for each in self.edges) else None
        return columns_of(edges.key or (owner.key if owner else None))

    def edge_prefix(self, edges: Edges) -> str | None:
        """Keys belong to their table, so with several the ids begin with its name."""
        alike = [each for each in self.edges if each.name() == edges.name()]
        place = next(number for number, each in enumerate(alike) if each is edges)
        return None if len(self.edges) == 1 else edges.name() + f"#{place + 1}" * (place > 0)

    def _keys(self) -> dict[str, list[list[str]]]:
        """For each label, the columns of its key wherever it occurs, node tables first."""
        found: dict[str, list[list[str]]] = {}
        for table in self.tables:
            for label, key in table.node_keys():
                found.setdefault(label, []).append(key)
        return found
