"""The requests and answers of `graphsieve serve`. Its OpenAPI description is made from them."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from .declaration import Option, Options
from .inexact import EstimateOptions, WalkOptions
from .models import Strict, with_options
from .options import SearchOptions

_Id = int | str
# The server lowers `threads` to the cores that it has, and bounds the memory of a walk.
_RANGES = {
    "threads": Annotated[int, Field(ge=1)],
    "walks": Annotated[int, Field(ge=0, le=20_000_000)],
}


def _offered(*tasks: str, kind: type[Options] = SearchOptions) -> list[Option]:
    """The options that all of these tasks take."""
    first, *others = (kind.declared("http", task) for task in tasks)
    return [each for name, each in first.items() if all(name in other for other in others)]


class NodeColumns(Strict):
    id: list[_Id]
    labels: list[list[str]] | None = None
    properties: dict[str, list[Any]] = {}
    """Each is a value for every node. One that JSON lacks is an object with one key: date,
    localdatetime, datetime, localtime or time with ISO 8601 text; duration with months, days,
    seconds and nanoseconds; point with an SRID and coordinates; float with text; or bytes with
    Base64."""


class EdgeColumns(Strict):
    src: list[_Id]
    dst: list[_Id]
    type: list[str | None] | None = None
    id: list[_Id] | None = None
    """By default edges go by their rows."""
    properties: dict[str, list[Any]] = {}


class GraphPart(Strict):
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


@with_options(_offered("count", "match", "walk", "estimate"), **_RANGES)
class SearchRequest(Strict):
    pattern: str
    """Always text, never the name of a file."""


@with_options(_offered("count"), **_RANGES)
class CountRequest(SearchRequest):
    by: str | None = None
    """A variable. The rows are its nodes or edges, each with its number of matches."""
    latest: str | None = None
    """A property of the edges. The rows are edges, and each match counts at its latest one."""


@with_options(_offered("match"), **_RANGES)
class MatchRequest(SearchRequest):
    supports: bool = False
    """Whether each row goes on with the unnamed nodes and edges that it rests on."""


@with_options(_offered("walk") + _offered("walk", kind=WalkOptions), **_RANGES)
class WalkRequest(SearchRequest):
    supports: bool = False


@with_options(_offered("estimate") + _offered("estimate", kind=EstimateOptions), **_RANGES)
class EstimateRequest(SearchRequest):
    pass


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
