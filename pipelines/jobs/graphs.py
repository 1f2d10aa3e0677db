"""Turns what a user names as a source into an indexed graph."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...connectors.neo4j import is_neo4j
from ...connectors.tables.bad_rows import keep_bad_rows
from ...connectors.tables.databases import DATABASES
from ...connectors.tables.discovery import find_import, format_of, missing
from ...connectors.tables.graph_files import located, read_graph, worded_reading
from ...connectors.tables.ldbc import ldbc_mapping
from ...connectors.tables.local_copies import as_given, local_path
from ...engine.storage.build import build
from ...engine.storage.indexed import Storage
from ...schemas import snapshot
from ...schemas.errors import InputError, warn
from ...schemas.options import NEO4J_OPTIONS, LoadOptions
from ...schemas.sources import Needs, Report, unreported
from ...schemas.tables import GraphTables

if TYPE_CHECKING:
    from ...schemas.job import GraphSection

MAPPING_SUFFIX = ".toml"


def open_graph(
    source: Any, options: LoadOptions, needs: Needs | None = None, report: Report = unreported
) -> Storage:
    """Neo4j gives only what `needs` asks for, and a mapping only those columns."""
    report("Loading the graph", None)
    with ExitStack() as stack:
        source, options = resolved(source, replace(options, passed_over=[]), stack)
        if is_neo4j(source):
            from ...connectors.neo4j.export import export

            options.allow_only(NEO4J_OPTIONS, "Neo4j")
            tables = export(source, options, needs, report)
            report("Indexing the graph", None)
            return build(tables)
        graph = _from_files(os.fspath(source), options, needs or Needs(), stack)
        graph.detected = {as_given(name): each for name, each in graph.detected.items()}
        if options.bad_rows is not None:
            count = keep_bad_rows(options.bad_rows, options.passed_over)
            graph.detected[os.fspath(options.bad_rows)] = {"bad rows": f"{count:,}"}
        return graph


def resolved(source: Any, options: LoadOptions, stack: ExitStack) -> tuple[Any, LoadOptions]:
    """A dictionary or a `.toml` file stands for the source and the options in it."""
    if isinstance(source, Mapping):
        keys = {name: each for name, each in source.items() if name != "version"}
        base = keys.pop("source", ".")
        return resolved(base, LoadOptions.from_keywords(keys).updated_by(options), stack)
    if is_neo4j(source):
        return source, options
    if not os.fspath(source):
        raise InputError("the graph's path is empty. Name a file or a folder.")
    if not os.fspath(source).lower().endswith(MAPPING_SUFFIX):
        return source, options

    from ...connectors.tables.mapping_files import read_graph_keys

    path = stack.enter_context(local_path(os.fspath(source)))
    inner, own = read_graph_keys(path)
    if own.is_mapping and (options.nodes or options.edges):
        raise InputError(f"{path}: a mapping takes no nodes or edges option. Add the table to it.")
    folder = os.fspath(source).rpartition("/")[0] if "://" in os.fspath(source) else path.parent
    inner, own = _located_in(folder, inner, own)
    return inner, own.updated_by(options)


def job_source(section: "GraphSection", folder: Path) -> tuple[str, LoadOptions]:
    options = LoadOptions(**section.model_dump(exclude={"source"}, exclude_none=True))
    return _located_in(folder, section.source, options)


def _located_in(
    folder: Path | str, source: str | None, options: LoadOptions
) -> tuple[str, LoadOptions]:
    if options.node_sources:
        nodes = [
            name if _is_table_name(name, source or "", options) else located(name, folder)
            for name in options.node_sources
        ]
        options = replace(options, nodes=nodes)
    if options.bad_rows is not None and isinstance(folder, Path):
        options = replace(options, bad_rows=folder / Path(options.bad_rows).expanduser())
    return located(source or "", folder), options


def _is_table_name(name: str, source: str | Path, options: LoadOptions) -> bool:
    """In a workbook or a database, `nodes` is one."""
    kind = options.format or format_of(Path(source))
    return kind in ("xlsx", *DATABASES) and not format_of(Path(name))


def _from_files(source: str, options: LoadOptions, needs: Needs, stack: ExitStack) -> Storage:
    if options.is_mapping:
        return build(_mapped(source, options, needs, stack))
    path = stack.enter_context(local_path(source))
    if path.suffix.lower() == snapshot.SUFFIX:
        return _from_snapshot(path, options)
    if path.is_dir() and not options.nodes and (implied := ldbc_mapping(path)):
        if not find_import(path):
            chosen = LoadOptions.from_keywords(implied).updated_by(options)
            return build(_mapped(str(path), chosen, needs, stack))
        warn(
            f"{path}: these files are read as neo4j-admin's, with only the labels and types that "
            "they hold. For those of LDBC's queries, let `graphsieve init` write a mapping."
        )
    nodes = [
        name if _is_table_name(name, path, options) else stack.enter_context(local_path(name))
        for name in options.node_sources
    ]
    return build(read_graph(path, replace(options, nodes=nodes or None)))


def _mapped(base: str, options: LoadOptions, needs: Needs, stack: ExitStack) -> GraphTables:
    from ...connectors.tables.mappings import read_mapping
    from ...engine.storage.keyed import united_tables

    with worded_reading("the mapping"):
        return united_tables(read_mapping(base, options, needs, stack))


def _from_snapshot(path: Path, options: LoadOptions) -> Storage:
    from ...engine.storage.snapshot import open_snapshot

    if not path.exists():
        raise missing(path)
    options.allow_only((), f"{path}: a snapshot")
    graph = open_snapshot(path)
    return undirected_copy(graph) if options.undirected else graph


def undirected_copy(graph: Storage) -> Storage:
    from ...engine.storage.elements import tables_of

    return build(tables_of(graph, directed=False)) if graph.directed else graph
