"""The job file. `job.schema.json` is this model's JSON Schema; `make schema` writes it."""

import datetime as dt
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

from .options import MOST_THREADS, Algorithm, Mode
from .results import QUERY_NAME

VERSION = 1

Task = Literal["match", "count", "exists"]
_Scalar = dt.datetime | dt.date | dt.time
Parameter = _Scalar | list[_Scalar] | JsonValue
_Path = Annotated[str, Field(min_length=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)


class GraphSection(_Section):
    source: _Path
    """A file, folder, glob or snapshot. Like every path here, relative to the job file."""
    nodes: _Path | None = None
    """The node table, if it is not beside the edges."""
    undirected: bool = False
    """Match each edge either way. It covers pattern files too."""
    src_column: str | None = None
    dst_column: str | None = None
    type_column: str | None = None
    id_column: str | None = None
    labels_column: str | None = None


class OutputSection(_Section):
    duckdb: _Path
    """The results database. It is made if it does not exist."""


class QuerySection(_Section):
    name: Annotated[str, Field(pattern=QUERY_NAME)]
    """Up to 100 letters, digits, _ and -. The matches go to the table matches_<name>."""
    pattern: str
    """Pattern text, or the path of a pattern file."""
    task: Task = "match"
    mode: Mode = "injective"
    unique: bool = False
    """Keep one match of each set that differs only by a symmetry of the pattern."""
    limit: Annotated[int, Field(ge=0)] | None = None
    timeout: Annotated[float, Field(gt=0)] | None = None
    """In seconds."""
    threads: Annotated[int, Field(ge=1, le=MOST_THREADS)] | None = None
    algorithm: Algorithm = "auto"
    params: dict[str, Parameter] | None = None
    """Values for the pattern's $parameters."""
    candidates: dict[str, list[int | str]] | None = None
    """For some node variables, the ids of the only nodes that they may match."""
    seed: Annotated[int, Field(ge=0)] | None = None


class Job(_Section):
    """A graphsieve job: one graph, one results database and any number of queries."""

    version: Annotated[int, Field(ge=1, le=VERSION)] = 1
    """The version of this format."""
    graph: GraphSection
    output: OutputSection
    query: Annotated[list[QuerySection], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        counts = Counter(query.name.lower() for query in self.query)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise ValueError(
                f"two queries are named {repeated[0]!r} (SQL ignores case). Rename one"
            )
        return self
