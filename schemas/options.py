"""The options of loading and searching. `declaration.py` says where they go from here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from typing import Any, Literal, NamedTuple, TypedDict

from .declaration import Options, option
from .errors import InputError

Mode = Literal["injective", "induced", "homomorphic", "locally-injective", "cypher"]
Algorithm = Literal["auto", "ri", "ri-ds", "cp", "vf2", "ullmann"]
Format = Literal[
    "csv", "tsv", "jsonl", "parquet", "xlsx", "duckdb", "sqlite", "graphml", "sif", "mtx",
    "gml", "gexf", "pajek", "dot", "node-link", "matrix", "apoc", "gremlin", "graph", "clq",
    "gfu", "gfd", "geu", "ged", "lad", "directed-lad", "vertex-labeled-lad", "labeled-lad",
]  # fmt: skip
Decimal = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
RunnerName = Literal["embedded", "dask", "beam"]
NodeSources = str | PathLike[str] | Sequence[str | PathLike[str]]
# The node tables or the edge tables of a mapping, with the keys of `mapping.py`.
MappedTables = Sequence[Mapping[str, Any]]

PASS_OVER = "or pass over such rows with --bad-rows FILE (bad_rows in Python and job files)."


class BadRow(NamedTuple):
    place: str
    cause: str
    row: str


# Far above any core count, and low enough that the threads can be started.
MOST_THREADS = 1024

# The tasks that take an option. Those of loading are the kinds of source.
_SOURCE = ("load",)
_TABLES = (*_SOURCE, "from_arrow")
_SEARCHES = ("count", "exists", "match", "explain")
_PATTERNS = (*_SEARCHES, "walk", "estimate", "watch")


def _reading(text: str, metavar: str | None = None, **details: Any) -> Any:
    return option(None, text, metavar, tasks=_SOURCE, **details)


def _column(role: str, **details: Any) -> Any:
    return option(None, f"The column that holds {role}.", "NAME", **details)


def _pulled(noun: str) -> Any:
    return _reading(f"The {noun} to pull from Neo4j. By default, those that are needed.", "A,B")


@dataclass(frozen=True, kw_only=True)
class LoadOptions(Options):
    nodes: NodeSources | MappedTables | None = _reading(
        "The node files, sheet, table or query, if not nodes.* beside edges.*.", "PATH"
    )
    undirected: bool = option(False, "Match edges either way, in pattern files too.")
    src_column: str | None = _column("each edge's source", tasks=_TABLES)
    dst_column: str | None = _column("each edge's target", tasks=_TABLES)
    type_column: str | None = _column("each edge's type")
    id_column: str | None = _column("each node's id", tasks=_TABLES)
    labels_column: str | None = _column("each node's labels")
    edges: str | MappedTables | None = _reading(
        "The sheet, or a database's table or query, to read.", "NAME"
    )
    format: Format | None = _reading("By default the suffix tells.", "NAME")
    encoding: str | None = _reading("Of text files, such as cp1250.", "NAME")
    separator: str | None = _reading("Between values: a sign, tab or space.", "SIGN")
    header: bool | None = _reading("Whether the first row has names.")
    decimal: Decimal | None = _reading("Settles 1.234 and 1,234.")
    date_order: DateOrder | None = _reading("Settles 03/04/2024.")
    text_columns: Sequence[str] | None = _reading("Columns that stay text.", "A,B")
    array_separator: str | None = _reading("In neo4j-admin's CSV. By default ;.", "SIGN")
    bad_rows: str | PathLike[str] | None = _reading(
        "Pass over rows that are ragged or lack an id, and keep them in this CSV file.", "FILE"
    )
    database: str | None = _reading("In Neo4j. By default the home database.", "NAME")
    key: str | None = _reading(
        "The property that names Neo4j's nodes. By default elementIds do.", "NAME"
    )
    labels: Sequence[str] | None = _pulled("labels")
    types: Sequence[str] | None = _pulled("types")
    properties: Sequence[str] | None = _pulled("properties")
    # The readers add to it. A copy of these options shares it.
    passed_over: list[BadRow] = field(default_factory=list, compare=False, repr=False)
    # The columns that a mapping names in the table that is being read. They tell its header.
    mapped_columns: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def is_mapping(self) -> bool:
        lists = (each for each in (self.nodes, self.edges) if isinstance(each, list | tuple))
        return any(isinstance(table, Mapping) for each in lists for table in each)

    @property
    def edge_source(self) -> str | None:
        return self.edges if isinstance(self.edges, str) else None

    @property
    def node_sources(self) -> list[str]:
        """`nodes` names one table or several."""
        if self.nodes is None or self.is_mapping:
            return []
        given: Any = self.nodes if isinstance(self.nodes, list | tuple) else [self.nodes]
        return list(dict.fromkeys(map(fspath, given)))

    def __post_init__(self) -> None:
        try:
            _ = self.node_sources
        except TypeError:
            raise InputError(
                f"nodes is a {type(self.nodes).__name__}. Give a path or a list of paths. For "
                "tables in memory, use Graph.from_arrow."
            ) from None
        if not (self.is_mapping or isinstance(self.edges, str | None)):
            raise InputError("edges is neither a name nor the tables of a mapping. Give either.")
        if not isinstance(self.bad_rows, str | PathLike | None) or self.bad_rows == "":
            raise InputError(f"bad_rows is {self.bad_rows!r}. Name a CSV file for them.")
        for name in ("labels", "types", "properties", "text_columns"):
            names = getattr(self, name)
            if isinstance(names, str) or not all(isinstance(n, str) and n for n in names or ()):
                raise InputError(f"{name} is {names!r}. Give a list of names.")
        super().__post_init__()
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"there is no encoding {self.encoding!r}. Name one like cp1252."
                ) from None
        if self.separator is not None and not re.fullmatch(
            r"tab|space|\\t|[\t !#-/:-@^|~]", self.separator
        ):
            raise InputError(f"separator is {self.separator!r}. Give one sign, 'tab' or 'space'.")

    def updated_by(self, other: "LoadOptions") -> "LoadOptions":
        """With those of its options that are not at their defaults."""
        given = {
            n: getattr(other, n)
            for n, each in self.declared().items()
            if getattr(other, n) is not each.default
        }
        return replace(self, **given, passed_over=other.passed_over)

    def allow_only(self, allowed: Iterable[str], subject: str) -> None:
        """Refuses the options that this kind of source would ignore in silence."""
        for name in self.declared():
            if getattr(self, name) is not None and name not in ("undirected", *allowed):
                raise InputError(f"{subject} takes no {name} option. Leave it out.")


TABLE_OPTIONS = ("nodes", "src_column", "dst_column", "type_column", "id_column", "labels_column")
TEXT_OPTIONS = ("encoding", "separator", "header", "decimal", "date_order", "text_columns")
NEO4J_OPTIONS = ("database", "key", "labels", "types", "properties")


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Options):
    mode: Mode = option("injective", "What a match is.", tasks=_PATTERNS)
    unique: bool = option(False, "Keep one match of each symmetric set.", tasks=_PATTERNS)
    limit: int | None = option(None, "Stop at this many matches.", tasks=(*_SEARCHES, "walk"))
    timeout: float | None = option(
        None,
        "Stop after this many seconds.",
        "SECONDS",
        least=0,
        advice="Give a number of seconds above 0.",
        tasks=(*_SEARCHES, "walk", "estimate", "cypher", "clique", "common"),
    )
    threads: int | None = option(
        None, "The most to use. By default, all cores.", least=1, most=MOST_THREADS
    )
    algorithm: Algorithm = option("auto", "How to search.", tasks=(*_SEARCHES, "cypher"))
    params: Mapping[str, Any] | None = option(
        None,
        "The value of each $NAME.",
        "NAME=VALUE",
        syntax="JSON, or else text.",
        tasks=(*_PATTERNS, "cypher"),
        in_repr=False,
    )
    candidates: Mapping[str, Iterable[Any]] | None = option(
        None,
        "The ids of the only nodes that a variable may match.",
        "VARIABLE=IDS",
        syntax="Write a=1,2,3, or a=@FILE with an id on each line.",
        in_repr=False,
        tasks=_PATTERNS,
    )
    seed: int | None = option(
        None,
        "For searches that draw at random.",
        most=2**64 - 1,
        not_in=("python clique", "python common", "python watch"),
    )
    missing_edges: int | None = option(None, "Allow up to K absent edges.", "K", tasks=_SEARCHES)
    wrong_labels: int | None = option(None, "Allow up to K mislabeled nodes.", "K", tasks=_SEARCHES)
    top: int | None = option(
        None,
        "Of inexact matches, only the N best.",
        tasks=(*_SEARCHES, "walk"),
        not_in=("http count",),
    )
    compare_properties: bool | Sequence[str] | None = option(
        None,
        "Of a pattern graph, the properties that must be equal: all, none or those named.",
        "A,B",
        syntax="Write '*' for all, '' for none.",
        tasks=_PATTERNS,
        not_in=("http",),  # there a pattern is always text
    )
    # For tests and benchmarks, and so not declared: methods of cpp/base/tuning.hpp, on or off.
    tuning: Mapping[str, bool] | None = None

    @property
    def is_near(self) -> bool:
        return self.missing_edges is not None or self.wrong_labels is not None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.unique not in (True, False):
            raise InputError(f"unique is {self.unique!r}. Give true or false.")
        if self.unique and self.mode not in ("injective", "induced"):
            raise InputError(
                f"unique does not apply to mode {self.mode!r}, where nodes may repeat. "
                "Use mode 'injective' or 'induced', or leave unique out."
            )
        if self.algorithm == "vf2" and self.mode not in ("injective", "induced"):
            raise InputError(
                f"algorithm 'vf2' does not apply to mode {self.mode!r}, where nodes may repeat. "
                "Use another algorithm."
            )
        if self.is_near:
            if self.algorithm != "auto":
                raise InputError("algorithm does not apply to near matches. Leave it out.")
            if self.mode == "cypher":
                raise InputError(
                    "mode 'cypher' does not apply to near matches, which map nodes. "
                    "Use mode 'homomorphic' to let nodes repeat."
                )
        compared: object = self.compare_properties
        if isinstance(compared, str) or not isinstance(compared, bool | Sequence | None):
            raise InputError(
                f"compare_properties is {compared!r}. Give true, false or a list of names."
            )


# `make schema` writes the rest of this file from the declarations above.
class AttributeKeywords(TypedDict, total=False):
    undirected: bool
    type_column: str | None
    labels_column: str | None


class TableKeywords(AttributeKeywords, total=False):
    src_column: str | None
    dst_column: str | None
    id_column: str | None


class LoadKeywords(TableKeywords, total=False):
    nodes: NodeSources | MappedTables | None
    edges: str | MappedTables | None
    format: Format | None
    encoding: str | None
    separator: str | None
    header: bool | None
    decimal: Decimal | None
    date_order: DateOrder | None
    text_columns: Sequence[str] | None
    array_separator: str | None
    bad_rows: str | PathLike[str] | None
    database: str | None
    key: str | None
    labels: Sequence[str] | None
    types: Sequence[str] | None
    properties: Sequence[str] | None


class CliqueKeywords(TypedDict, total=False):
    timeout: float | None
    threads: int | None


class CommonKeywords(CliqueKeywords, total=False):
    pass


class WatchKeywords(TypedDict, total=False):
    mode: Mode
    unique: bool
    threads: int | None
    params: Mapping[str, Any] | None
    candidates: Mapping[str, Iterable[Any]] | None
    compare_properties: bool | Sequence[str] | None


class CypherKeywords(CliqueKeywords, total=False):
    algorithm: Algorithm
    params: Mapping[str, Any] | None
    seed: int | None


class SearchKeywords(WatchKeywords, total=False):
    limit: int | None
    timeout: float | None
    algorithm: Algorithm
    seed: int | None
    missing_edges: int | None
    wrong_labels: int | None
    top: int | None
