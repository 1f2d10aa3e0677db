"""The job file. `job.schema.json` is this model's JSON Schema; `make schema` writes it."""

import datetime as dt
from itertools import chain
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from .declaration import Options
from .errors import InputError
from .files import check_local_database
from .inexact import EstimateOptions, WalkOptions
from .kafka import Topic, check_settings, flattened, is_kafka
from .mapping import Edges, Nodes, Table
from .mining import CensusOptions, MineOptions
from .models import Strict, with_options
from .options import LoadOptions, RunnerName, SearchOptions
from .results import QUERY_NAME
from .sizes import parse_size
from .stream import Window

VERSION = 1

Task = Literal["match", "count", "exists", "cypher", "walk", "estimate", "census", "mine"]
_Scalar = dt.datetime | dt.date | dt.time
Parameter = _Scalar | list[_Scalar] | JsonValue
_Path = Annotated[str, Field(min_length=1)]

_PATTERN = ("pattern", "patterns", "for_each")
# For each task: its keys that are no options, and its classes of options.
_TASKS: dict[Task, tuple[tuple[str, ...], list[type[Options]]]] = {
    "match": ((*_PATTERN, "write_back", "shards"), [SearchOptions]),
    "count": ((*_PATTERN, "by", "latest", "into", "shards"), [SearchOptions]),
    "exists": (_PATTERN, [SearchOptions]),
    "cypher": (_PATTERN, [SearchOptions]),
    "walk": (_PATTERN, [SearchOptions, WalkOptions]),
    "estimate": (_PATTERN, [SearchOptions, EstimateOptions]),
    "census": ((), [CensusOptions]),
    "mine": ((), [MineOptions]),
}
_TASK_KEYS = {
    task: {*own, *(name for kind in kinds for name in kind.declared("job", task))}
    for task, (own, kinds) in _TASKS.items()
}


@with_options(
    LoadOptions.declared("job").values(),
    nodes=_Path | list[_Path] | list[Nodes],
    edges=_Path | list[Edges],
    bad_rows=_Path,
    array_separator=_Path,
)
class GraphSection(Strict):
    source: _Path | None = None
    """A file, folder, glob, snapshot or Neo4j address. Paths are relative to the job file. With
    a mapping, where its tables are. A watch without either begins with an empty graph."""

    @property
    def names_graph(self) -> bool:
        tables = [*(self.nodes or ()), *(self.edges or ())]
        return self.source is not None or any(isinstance(each, Table) for each in tables)


class OutputSection(Strict):
    duckdb: _Path
    """The results database. It is made if it does not exist."""
    history: Annotated[int, Field(ge=1)] | None = None
    """Keep this job's last so many runs, and when each match came and went in them."""

    @model_validator(mode="after")
    def _is_local(self) -> Self:
        try:
            check_local_database(self.duckdb)
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None
        return self


@with_options(
    chain(*(kind.declared("job").values() for _, kinds in _TASKS.values() for kind in kinds)),
    params=dict[str, Parameter],
)
class QuerySection(Strict):
    name: Annotated[str, Field(pattern=r"^(?:[\w-]|\{\w+\})+$", max_length=100)]
    """Letters, digits, _ and -. The matches go to the table matches_<name>. With `for_each` it may
    hold {column}."""
    pattern: str | None = None
    """Pattern text, or the path of a pattern file. For the task `cypher`, a query."""
    patterns: _Path | None = None
    """A folder or a glob: one query for each file in it."""
    for_each: _Path | Annotated[list[dict[str, Parameter]], Field(min_length=1)] | None = None
    """Rows of parameters, or a CSV or Parquet file of them: one query for each."""
    shards: Annotated[int, Field(ge=1, le=4096)] | None = None
    """Into how many parts to split the search. By default its estimated cost decides."""
    task: Task = "match"
    by: str | None = None
    """For the task `count`: a variable. The count for each of its nodes or edges goes to
    matches_<name>."""
    latest: str | None = None
    """For the task `count`: a property of the edges. Each match counts once, at its latest edge."""
    into: Annotated[str, Field(pattern=QUERY_NAME)] | None = None
    """With `by` or `latest`: the counts also become a column of edge_counts_<into> or
    node_counts_<into>, which has a row for every edge or node of the graph."""
    write_back: bool = False
    """Also write the matches to the Neo4j database that the graph came from."""

    @model_validator(mode="after")
    def _fits_task(self) -> Self:
        given = self.model_dump(exclude_defaults=True).keys() - {"name", "task"}
        if idle := given - _TASK_KEYS[self.task]:
            raise ValueError(
                f"{min(idle)!r} does not apply to the task {self.task!r}. Leave it out"
            )
        if self.task == "mine" and self.support is None:
            raise ValueError(f"the query {self.name!r} has no 'support'. Add it")
        if "pattern" in _TASK_KEYS[self.task] and len(given & {"pattern", "patterns"}) != 1:
            raise ValueError(f"the query {self.name!r} needs either 'pattern' or 'patterns'")
        if "{" in self.name and self.for_each is None:
            raise ValueError(f"the name {self.name!r} has braces, which need for_each. Rename it")
        if "into" in given and not given & {"by", "latest"}:
            raise ValueError(
                f"the query {self.name!r} has 'into', which needs 'by' or 'latest'. Add one"
            )
        whole = given & {"by", "latest", "top"} or (
            {"limit"} if self.write_back and "limit" in given else ()
        )
        if self.shards and whole:
            raise ValueError(f"a query with {min(whole)!r} cannot have shards. Leave one out")
        return self


class RunnerSection(Strict):
    name: RunnerName = "embedded"
    """With `beam`, the pipeline options name the runner."""
    address: str | None = None
    """Dask's scheduler."""
    workers: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """How many tasks the cluster runs at once. By default Dask is asked; `beam` gets 2."""
    work: _Path | None = None
    """A folder or URL for the snapshot and the parts, which every worker can reach. By default
    they go beside the database."""
    options: list[str] = []
    """Beam's pipeline options, such as "--environment_type=EXTERNAL"."""
    worker_memory: str | None = None
    """What one task may use, such as "1.5GB". A larger graph is cut into pieces."""

    @field_validator("worker_memory", mode="before")
    @classmethod
    def _is_size(cls, given: object) -> object:
        if given is not None and not (isinstance(given, str) and parse_size(given)):
            raise ValueError(f'worker_memory is {given!r}. Write it like "1.5GB" or "512MiB"')
        return given


class ScheduleSection(Strict):
    cron: str
    """Five fields, or six with seconds first."""
    timezone: str = "UTC"
    """Such as "Europe/Berlin"."""

    @model_validator(mode="after")
    def _is_valid(self) -> Self:
        from zoneinfo import ZoneInfo

        from cronsim import CronSim, CronSimError

        try:
            zone = ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"there is no time zone {self.timezone!r}. Name one like 'Europe/Berlin'"
            ) from None
        try:
            CronSim(self.cron, dt.datetime.now(zone))
        except CronSimError as error:
            raise ValueError(f"cron is {self.cron!r}: {error}. Write it like '0 2 * * *'") from None
        return self


class StreamSection(Strict):
    source: _Path | None = None
    """A folder of numbered update files, "-" for standard input, or kafka://host:port/topic."""
    poll: _Path | None = None
    """In place of a source: the timestamp property by which to poll the graph's Neo4j."""
    lag: Annotated[float, Field(ge=0, le=3600)] = 2.0
    """For polling: the most seconds from a transaction's timestamp to its commit."""
    window: _Path | None = None
    """The edge property by which edges expire."""
    span: int | float | str | None = None
    """How far below the newest value it may be: a number, or a duration such as "7d"."""
    table: _Path | None = None
    """With a mapping: the label or the type of the table that the updates are rows of."""
    sequence: _Path | None = None
    """A column of rising whole numbers. A row whose number has been passed is left out."""
    start: Literal["earliest", "latest"] = "earliest"
    """For Kafka: where a new watch begins."""
    skip_to: dict[
        Annotated[str, Field(pattern=r"^(0|[1-9]\d*)$")], Annotated[int, Field(ge=0, lt=2**63)]
    ] = {}
    """For Kafka: by partition, an offset before which nothing is read."""
    batch_size: Annotated[int, Field(ge=1, le=1_000_000)] = 20_000
    """For Kafka: the most messages in a batch."""
    dead_letters: bool = False
    """For Kafka: a faulty message goes to the table dead_letters, and the watch goes on."""
    events: _Path | None = None
    """A topic that gets every event: kafka://host:port/topic."""
    kafka: dict[str, str | int | float | bool] = {}
    """Settings of librdkafka, such as "security.protocol". ${NAME} is an environment variable."""

    @field_validator("kafka", mode="before")
    @classmethod
    def _flattened(cls, settings: object) -> object:
        return flattened(settings) if isinstance(settings, dict) else settings

    @model_validator(mode="after")
    def _is_valid(self) -> Self:
        if (self.source is None) == (self.poll is None):
            raise ValueError("[stream] needs either 'source' or 'poll'. Give one")
        reads_kafka = is_kafka(self.source)
        if "://" in (self.source or "") and not reads_kafka:
            raise ValueError(
                "the source in [stream] is a folder, '-' or kafka://host:port/topic. For Neo4j, "
                "use poll"
            )
        applies = {
            "lag": self.poll,
            "sequence": not (self.poll or reads_kafka),
            "kafka": reads_kafka or self.events,
            **dict.fromkeys(("start", "skip_to", "batch_size", "dead_letters"), reads_kafka),
        }
        if idle := [key for key in self.model_fields_set if not applies.get(key, True)]:
            raise ValueError(f"{min(idle)!r} does not apply to this kind of stream. Leave it out")
        try:
            Window.of(self.window, self.span)
            check_settings(self.kafka)
            source = Topic.of(str(self.source)) if reads_kafka else None
            if self.events is not None and Topic.of(self.events) == source:
                raise InputError("events would go to the topic of the updates. Name another.")
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None
        return self


class Job(Strict):
    """A graphsieve job: one graph, one results database and any number of queries."""

    version: Annotated[int, Field(ge=1, le=VERSION)] = 1
    """The version of this format."""
    graph: GraphSection = GraphSection()
    output: OutputSection
    query: Annotated[list[QuerySection], Field(min_length=1)]
    runner: RunnerSection = RunnerSection()
    schedule: ScheduleSection | None = None
    stream: StreamSection | None = None

    @model_validator(mode="after")
    def _fits_source(self) -> Self:
        if not self.graph.names_graph and self.stream is None:
            has_section = "graph" in self.model_fields_set
            raise ValueError(
                "[graph] has no 'source'. Add it"
                if has_section
                else "there is no [graph] section. Add one"
            )
        is_database = (self.graph.source or "").lower().startswith(("neo4j", "bolt")) and "://" in (
            self.graph.source or ""
        )
        if any(query.write_back for query in self.query) and not is_database:
            raise ValueError("write_back needs a Neo4j source. Leave it out")
        if self.stream and self.stream.poll and not is_database:
            raise ValueError("poll needs a Neo4j address as the source in [graph]. Give one")
        if self.stream and self.stream.poll and self.graph.labels is not None:
            raise ValueError("poll takes all labels, since a node may gain one. Leave labels out")
        return self
