"""A mapping says which tables are nodes and which are edges, as SQL/PGQ's CREATE PROPERTY GRAPH
does. It is a `.toml` source, the [graph] of a job, or a dictionary in Python.
"""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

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
    source: Any
    """A file, folder, glob, archive or s3:// address, or a SELECT over such files. If the graph's
    own source is a database or a workbook, one of its tables or a SELECT over them."""
    table: _Name | None = None
    """If this source is a database or a workbook: the table, the sheet or a SELECT."""
    properties: list[_Name] | dict[str, _Name] | None = None
    """The columns that are properties, or each property's name with its column. By default, all
    that the queries read."""


class Nodes(Table):
    label: _Name
    key: Key
    """The columns that tell the nodes of this label apart."""
    labels_column: _Name | None = None
    """A column with further labels."""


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
        for label, keys in self.keys().items():
            if other := next((each for each in keys if len(each) != len(keys[0])), None):
                raise ValueError(
                    f"the label {label!r} has the key {keys[0]}, and elsewhere {other}. Give it "
                    "the same number of columns everywhere"
                )
        return self

    def keys(self) -> dict[str, list[list[str]]]:
        """For each label, the columns of its key wherever it occurs, node tables first."""
        found: dict[str, list[list[str]]] = {}
        users: list[Nodes | End] = [*self.nodes]
        users += [end for each in self.edges for end in (each.src, each.dst)]
        for each in users:
            found.setdefault(each.label, []).append(columns_of(each.key))
        return found
