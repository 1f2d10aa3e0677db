"""The job file. `job.schema.json` is this model's JSON Schema; `make schema` writes it."""

import datetime as dt
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

from .options import MOST_THREADS, Algorithm, Mode
from .results import QUERY_NAME

VERSION = 1

Task = Literal["match", "count", "exists", "cypher"]
_Scalar = dt.datetime | dt.date | dt.time
Parameter = _Scalar | list[_Scalar] | JsonValue
_Path = Annotated[str, Field(min_length=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)


class GraphSection(_Section):
    source: _Path
    """A file, folder, glob, snapshot or Neo4j address. Paths are relative to the job file."""
    nodes: _Path | None = None
    """The node table, if it is not beside the edges."""
    undirected: bool = False
    """Match each edge either way. It covers pattern files too."""
    src_column: str | None = None
    dst_column: str | None = None
    type_column: str | None = None
    id_column: str | None = None
    labels_column: str | None = None
    database: str | None = None
    """The Neo4j database. By default the user's home database."""
    key: str | None = None
    """The property that names Neo4j's nodes. By default elementIds do."""
    labels: list[str] | None = None
    """The labels to pull from Neo4j. By default those that the queries need."""
    types: list[str] | None = None
    """The relationship types to pull, likewise."""
    properties: list[str] | None = None
    """The properties to pull, likewise."""


class OutputSection(_Section):
    duckdb: _Path
    """The results database. It is made if it does not exist."""


class QuerySection(_Section):
    name: Annotated[str, Field(pattern=QUERY_NAME)]
    """Up to 100 letters, digits, _ and -. The matches go to the table matches_<name>."""
    pattern: str
    """Pattern text, or the path of a pattern file. For the task `cypher`, a query."""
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
    by: str | None = None
    """For the task `count`: a node variable. The count for each node goes to matches_<name>."""
    write_back: bool = False
    """Also write the matches to the Neo4j database that the graph came from."""

    @model_validator(mode="after")
    def _fits_task(self) -> Self:
        if self.write_back and self.task != "match":
            raise ValueError("write_back needs the task 'match'. Leave one of them out")
        if self.by is not None and self.task != "count":
            raise ValueError("by needs the task 'count'. Leave one of them out")
        idle = self.model_fields_set & {"mode", "unique", "limit", "candidates"}
        if self.task == "cypher" and idle:
            raise ValueError(f"{min(idle)!r} does not apply to a Cypher query. Leave it out")
        return self


class Job(_Section):
    """A graphsieve job: one graph, one results database and any number of queries."""

    version: Annotated[int, Field(ge=1, le=VERSION)] = 1
    """The version of this format."""
    graph: GraphSection
    output: OutputSection
    query: Annotated[list[QuerySection], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if any(query.write_back for query in self.query) and "://" not in self.graph.source:
            raise ValueError("write_back needs a Neo4j source. Leave it out")
        counts = Counter(query.name.lower() for query in self.query)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise ValueError(
                f"two queries are named {repeated[0]!r} (SQL ignores case). Rename one"
            )
        return self
