"""The options of loading and searching. Python, the command line and job files share the names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any, Literal, Self, TypedDict, get_args

from .errors import InputError, suggest

Mode = Literal["injective", "induced", "homomorphic", "locally-injective", "cypher"]
Algorithm = Literal["auto", "ri", "ri-ds", "cp", "vf2", "ullmann"]
Format = Literal[
    "csv", "jsonl", "parquet", "xlsx", "duckdb", "graphml", "sif", "mtx", "graph", "clq",
    "gfu", "gfd", "geu", "ged", "lad", "directed-lad", "vertex-labeled-lad", "labeled-lad",
]  # fmt: skip
Decimal = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
RunnerName = Literal["embedded", "dask", "beam"]
NodeSources = str | PathLike[str] | Sequence[str | PathLike[str]]

# Far above any core count, and low enough that the threads can be started.
MOST_THREADS = 1024


@dataclass(frozen=True, kw_only=True)
class Options:
    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        known = [option.name for option in fields(cls)]
        for name in keywords:
            if name not in known:
                raise TypeError(f"unknown option {name!r}.{suggest(name, known)}")
        return cls(**keywords)

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> Self:
        """Removes its own from the keywords."""
        return cls(**{f.name: keywords.pop(f.name) for f in fields(cls) if f.name in keywords})

    def refuse(self, names: Iterable[str], subject: str) -> None:
        """So that none is ignored in silence."""
        for option in fields(self):
            if option.name in names and getattr(self, option.name) != option.default:
                raise InputError(f"{option.name} does not apply to {subject}. Leave it out.")


@dataclass(frozen=True, kw_only=True)
class LoadOptions(Options):
    nodes: NodeSources | None = None
    undirected: bool = False
    src_column: str | None = None
    dst_column: str | None = None
    type_column: str | None = None
    id_column: str | None = None
    labels_column: str | None = None
    # A sheet of a workbook, or a table or query in DuckDB. There `nodes` is one too.
    edges: str | None = None
    # For what a file leaves in doubt.
    format: Format | None = None
    encoding: str | None = None
    separator: str | None = None
    header: bool | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    text_columns: Sequence[str] | None = None
    array_separator: str | None = None
    # For Neo4j.
    database: str | None = None
    key: str | None = None
    labels: Sequence[str] | None = None
    types: Sequence[str] | None = None
    properties: Sequence[str] | None = None

    @property
    def node_sources(self) -> list[str]:
        """`nodes` names one table or several."""
        if self.nodes is None:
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
        for name in ("labels", "types", "properties", "text_columns"):
            names = getattr(self, name)
            if isinstance(names, str) or not all(isinstance(n, str) and n for n in names or ()):
                raise InputError(f"{name} is {names!r}. Give a list of names.")
        for name, choices in [("format", Format), ("decimal", Decimal), ("date_order", DateOrder)]:
            if getattr(self, name) is not None:
                _check_choice(name, getattr(self, name), get_args(choices))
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

    def allow_only(self, allowed: Iterable[str], subject: str) -> None:
        """Refuses the options that this kind of source would ignore in silence."""
        for option in fields(self):
            given = getattr(self, option.name) is not None
            if given and option.name not in ("undirected", *allowed):
                raise InputError(f"{subject} takes no {option.name} option. Leave it out.")


TABLE_OPTIONS = ("nodes", "src_column", "dst_column", "type_column", "id_column", "labels_column")
TEXT_OPTIONS = ("encoding", "separator", "header", "decimal", "date_order", "text_columns")
NEO4J_OPTIONS = ("database", "key", "labels", "types", "properties")


class AttributeKeywords(TypedDict, total=False):
    undirected: bool
    type_column: str | None
    labels_column: str | None


class TableKeywords(AttributeKeywords, total=False):
    src_column: str | None
    dst_column: str | None
    id_column: str | None


class LoadKeywords(TableKeywords, total=False):
    nodes: NodeSources | None
    edges: str | None
    format: Format | None
    encoding: str | None
    separator: str | None
    header: bool | None
    decimal: Decimal | None
    date_order: DateOrder | None
    text_columns: Sequence[str] | None
    array_separator: str | None
    database: str | None
    key: str | None
    labels: Sequence[str] | None
    types: Sequence[str] | None
    properties: Sequence[str] | None


NEAR_OPTIONS = ("missing_edges", "wrong_labels", "top")


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Options):
    mode: Mode = "injective"
    unique: bool = False
    limit: int | None = None
    timeout: float | None = None
    threads: int | None = None
    algorithm: Algorithm = "auto"
    params: Mapping[str, Any] | None = field(default=None, repr=False)
    candidates: Mapping[str, Iterable[Any]] | None = field(default=None, repr=False)
    seed: int | None = None
    missing_edges: int | None = None
    wrong_labels: int | None = None
    top: int | None = None
    compare_properties: bool | Sequence[str] | None = None

    @property
    def is_near(self) -> bool:
        return self.missing_edges is not None or self.wrong_labels is not None

    def __post_init__(self) -> None:
        for name in NEAR_OPTIONS:
            check_whole(name, getattr(self, name), 0)
        _check_choice("mode", self.mode, get_args(Mode))
        _check_choice("algorithm", self.algorithm, get_args(Algorithm))
        check_whole("limit", self.limit, 0)
        check_whole("threads", self.threads, 1, MOST_THREADS)
        check_whole("seed", self.seed, 0, 2**64 - 1)
        timeout: object = self.timeout
        if timeout is not None and not (isinstance(timeout, Real) and float(timeout) > 0):
            raise InputError(f"timeout is {timeout!r}. Give a number of seconds above 0.")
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
            self.refuse(["algorithm"], "near matches")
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
        for name in ("params", "candidates"):
            if not isinstance(getattr(self, name), Mapping | None):
                raise InputError(f"{name} must be a mapping from names to values.")


class SearchKeywords(TypedDict, total=False):
    mode: Mode
    unique: bool
    limit: int | None
    timeout: float | None
    threads: int | None
    algorithm: Algorithm
    params: Mapping[str, Any] | None
    candidates: Mapping[str, Iterable[Any]] | None
    seed: int | None
    missing_edges: int | None
    wrong_labels: int | None
    top: int | None
    compare_properties: bool | Sequence[str] | None


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(
            f"{name} {value!r} is not one of {', '.join(choices)}.{suggest(str(value), choices)}"
        )


def check_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    if value is None:
        return
    whole = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if whole is None or whole < least or (most is not None and whole > most):
        allowed = f"of {least} or more" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} is {value!r}. Give a whole number {allowed}.")
