"""The requests and answers of `graphsieve serve`. Its OpenAPI description is made from them."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from .options import Algorithm, Mode

_Whole = Annotated[int, Field(ge=0)]
_Id = int | str


class _Shape(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)


class NodeColumns(_Shape):
    id: list[_Id]
    labels: list[list[str]] | None = None
    properties: dict[str, list[Any]] = {}
    """Each is a value for every node. One that JSON lacks is an object with one key: date,
    localdatetime, datetime, localtime or time with ISO 8601 text; duration with months, days,
    seconds and nanoseconds; point with an SRID and coordinates; float with text; or bytes with
    Base64."""


class EdgeColumns(_Shape):
    src: list[_Id]
    dst: list[_Id]
    type: list[str | None] | None = None
    id: list[_Id] | None = None
    """By default edges go by their rows."""
    properties: dict[str, list[Any]] = {}


class GraphPart(_Shape):
    """A graph, or as one of several lines of `application/x-ndjson` a part of it."""

    nodes: NodeColumns | None = None
    edges: EdgeColumns | None = None
    undirected: bool = False
    hide_ids: bool = False
    """Whether patterns cannot read a node's id as its property `id`."""
    metadata: dict[str, Any] = {}
    """It is kept, and given back with the graph's description and with each search."""


class GraphInfo(BaseModel):
    name: str
    nodes: int
    edges: int
    bytes: int
    created_at: dt.datetime
    age_seconds: float
    shared: bool
    """Whether the server loaded it at its start, for every owner."""
    metadata: dict[str, Any]


class SearchRequest(_Shape):
    pattern: str
    """Always text, never the name of a file."""
    mode: Mode = "injective"
    unique: bool = False
    params: dict[str, Any] | None = None
    candidates: dict[str, list[_Id]] | None = None
    timeout: Annotated[float, Field(gt=0)] | None = None
    """In seconds, up to the server's own limit."""
    threads: Annotated[int, Field(ge=1)] | None = None
    seed: _Whole | None = None


class CountRequest(SearchRequest):
    limit: _Whole | None = None
    algorithm: Algorithm = "auto"
    missing_edges: _Whole | None = None
    wrong_labels: _Whole | None = None


class MatchRequest(CountRequest):
    top: _Whole | None = None
    supports: bool = False
    """Whether each row goes on with the unnamed nodes and edges that it rests on."""


class WalkRequest(SearchRequest):
    limit: _Whole | None = None
    top: _Whole | None = None
    walks: Annotated[int, Field(ge=0, le=20_000_000)] | None = None
    tour: list[str] | None = None
    faults: _Whole | None = None
    alternatives: dict[str, list[str]] | None = None
    tolerance: dict[str, float] | None = None
    supports: bool = False


class EstimateRequest(SearchRequest):
    relative_error: Annotated[float, Field(gt=0, lt=1)] | None = None


class Answer(BaseModel):
    """With `Accept: application/x-ndjson` it comes in parts, one on each line: the first four
    fields, any number with `rows`, and one with `result` or `error`. Blank lines fill the pauses.
    """

    columns: list[tuple[str, Literal["node", "edge", "value"]]]
    """Each with its name. Those that `supports` adds have none."""
    warnings: list[str]
    unknown: list[tuple[Literal["label", "type", "property"], str]]
    """The names in the pattern that the graph does not have."""
    metadata: dict[str, Any]
    rows: list[list[Any]] = []
    result: dict[str, Any]
    """What the command of the same name prints with --json."""


class Problem(BaseModel):
    error: str
