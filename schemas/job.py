"""The job file. `job.schema.json` is this model's JSON Schema; `make schema` writes it."""

import datetime as dt
from collections import Counter
from dataclasses import fields
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

from .inexact import WalkOptions
from .options import MOST_THREADS, NEAR_OPTIONS, Algorithm, Mode
from .results import QUERY_NAME

VERSION = 1

Task = Literal["match", "count", "exists", "cypher", "walk", "estimate"]
_Scalar = dt.datetime | dt.date | dt.time
Parameter = _Scalar | list[_Scalar] | JsonValue
_Path = Annotated[str, Field(min_length=1)]
_Whole = Annotated[int, Field(ge=0)]

_RUNNING = {"params", "timeout", "threads", "seed"}
_MATCHING = _RUNNING | {"mode", "unique", "candidates"}
_SEARCHING = _MATCHING | {"limit", "algorithm", *NEAR_OPTIONS}
_TASK_KEYS: dict[Task, set[str]] = {
    "match": _SEARCHING | {"write_back"},
    "count": _SEARCHING | {"by"},
    "exists": _SEARCHING,
    "cypher": _RUNNING | {"algorithm"},
    "walk": _MATCHING | {"limit", "top", *(each.name for each in fields(WalkOptions))},
    "estimate": _MATCHING | {"relative_error"},
}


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
    missing_edges: _Whole | None = None
    """Also accept node mappings that lack up to so many of the pattern's edges."""
    wrong_labels: _Whole | None = None
    """Likewise for nodes with other labels."""
    top: _Whole | None = None
    """Of near matches or walks' results, keep only so many of the best."""
    walks: _Whole | None = None
    """For the task `walk`: how many to draw at most."""
    tour: list[str] | None = None
    """The variables in the order of a walk."""
    faults: _Whole | None = None
    """How many a walk's mapping may have."""
    visitor: str | None = None
    """FILE.py:NAME or MODULE:NAME of a function that accepts or scores a walk's rows."""
    features: dict[str, str] | None = None
    """Further edge properties for a walk, each from FILE.parquet or FILE.py:NAME."""
    alternatives: dict[str, list[str]] | None = None
    """For a walk: labels or types that may stand in for one."""
    tolerance: dict[str, float] | None = None
    """For a walk: how far comparisons of a property may be off."""
    relative_error: Annotated[float, Field(gt=0, lt=1)] | None = None
    """For the task `estimate`: when to stop."""
    by: str | None = None
    """For the task `count`: a node variable. The count for each node goes to matches_<name>."""
    write_back: bool = False
    """Also write the matches to the Neo4j database that the graph came from."""

    @model_validator(mode="after")
    def _fits_task(self) -> Self:
        given = self.model_dump(exclude_defaults=True).keys() - {"name", "pattern", "task"}
        if idle := given - _TASK_KEYS[self.task]:
            raise ValueError(
                f"{min(idle)!r} does not apply to the task {self.task!r}. Leave it out"
            )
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
