"""Reads the tables that a mapping names, each once, and only the columns that are needed."""

import glob
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike, fspath
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.frames import checked_table
from ...schemas.keyed import KeyedTables
from ...schemas.mapping import READING_OPTIONS, Edges, Mapping, Nodes, Table
from ...schemas.options import LoadOptions
from ...schemas.sources import Names, Needs, united
from ..text.inference import NeedsAllColumnsError
from ..text.rows import Rows
from .databases import DATABASES, has_tables, is_query, read_named, table_names
from .discovery import find_table, format_of, missing
from .graph_files import located
from .local_copies import local_path
from .mapped_tables import keyed_tables, options_for
from .mapping_files import checked_mapping
from .table_files import read_parts


def mapping_of(options: LoadOptions) -> Mapping:
    allowed = ["nodes", "edges", "bad_rows", *READING_OPTIONS]
    options.allow_only(allowed, "a mapping")
    return checked_mapping({"nodes": options.nodes, "edges": options.edges}, "the mapping")


def read_mapping(base: str, options: LoadOptions, needs: Needs, stack: ExitStack) -> KeyedTables:
    """`base` is where the tables are. Local copies of them last as long as the stack."""
    mapping, sources = mapping_of(options), Sources(base, stack)
    return with_needs(partial(_read, mapping, sources, options), options, needs)


def with_needs(
    read: Callable[[Needs], KeyedTables], options: LoadOptions, needs: Needs
) -> KeyedTables:
    """Reads once more, with all columns, if those that are needed do not suffice."""
    # A bad row is kept with all its columns.
    needs = Needs() if options.bad_rows else needs
    if needs.edge_properties is not None:
        # That property names the edges.
        needs = replace(needs, edge_properties=needs.edge_properties | {"id"})
    try:
        tables = read(needs)
    except NeedsAllColumnsError:
        return read(Needs())
    for needed, own in (
        (needs.node_properties, tables.nodes),
        (needs.edge_properties, tables.edges),
    ):
        present = {"id"}.union(*tables.key_names.values(), *(each.properties for each in own))
        if needed is not None and not needed <= present:
            # So that the warning can tell which name may have been meant.
            return read(Needs())
    return tables


def _read(mapping: Mapping, sources: "Sources", options: LoadOptions, needs: Needs) -> KeyedTables:
    read: list[Rows] = []
    for table in mapping.tables:
        first = next(n for n, each in enumerate(mapping.tables) if each.reads_as(table))
        if first < len(read):
            read.append(read[first])
            continue
        own, columns = reading_of(table, mapping, options, needs)
        rows = sources.read(table, own, columns)
        if columns is not None and not {*own.mapped_columns} <= {*rows.table.column_names}:
            # So that the error can list them all.
            rows = sources.read(table, own, None)
        read.append(rows)
    return keyed_tables(mapping, read, options, needs)


def reading_of(
    table: Table, mapping: Mapping, options: LoadOptions, needs: Needs
) -> tuple[LoadOptions, Names]:
    """The options and the columns that serve it, and all tables with the same source."""
    alike = [each for each in mapping.tables if each.reads_as(table)]
    required = tuple(name for each in alike for name in each.required_columns())
    own = replace(options_for(table, options), mapped_columns=required)
    return own, united(_columns(each, mapping, needs) for each in alike)


def _columns(table: Nodes | Edges, mapping: Mapping, needs: Needs) -> Names:
    required = frozenset(table.required_columns())
    if table.properties is not None or (isinstance(table, Edges) and mapping.owner_of(table)):
        return required
    needed = needs.node_properties if isinstance(table, Nodes) else needs.edge_properties
    return None if needed is None else required | needed


class Sources:
    def __init__(self, base: str, stack: ExitStack) -> None:
        self._base, self._stack = base, stack
        # A stream can be read only once.
        self._in_memory: dict[int, Rows] = {}

    @cached_property
    def _root(self) -> Path:
        path = self._stack.enter_context(local_path(self._base))
        if not path.exists():
            raise missing(path)
        if not path.is_dir() and not has_tables(path):
            return path.parent  # such as the only file in an archive
        return path

    def read(self, table: Table, options: LoadOptions, columns: Collection[str] | None) -> Rows:
        if table.source is None or (isinstance(table.source, str) and not table.source):
            raise InputError(
                f"the table of {table.name()} has no 'source'. Name a file or a table."
            )
        if not isinstance(table.source, str | PathLike):
            if id(table.source) not in self._in_memory:
                origin = f"the table of {table.name()}"
                rows = Rows.typed(checked_table(table.source, origin), origin, "a table in memory")
                self._in_memory[id(table.source)] = rows
            return self._in_memory[id(table.source)]
        if self._is_in_root(table):
            return read_named(self._root, fspath(table.source), options, columns)
        source, _ = self.place_of(table)
        path = self._stack.enter_context(local_path(source))
        kind = options.format or format_of(path)
        if table.table is None and kind not in DATABASES:
            return read_parts(find_table(path), (), options, columns)
        if not path.exists():
            raise missing(path)
        if table.table is None or kind not in (*DATABASES, "xlsx"):
            names = table_names(path, options) if table.table is None else []
            raise InputError(
                f"{path}: this is a database. Add 'table', with one of: {', '.join(names[:20])}."
                if table.table is None
                else f"{path}: this is no database or workbook. Leave 'table' out."
            )
        return read_named(path, table.table, options, columns)

    def place_of(self, table: Table) -> tuple[str, str | None]:
        """Its path or address, and the table or the query that it is there."""
        source = fspath(table.source)
        if self._is_in_root(table):
            return str(self._root), source
        is_remote = self._is_remote(source)
        return located(source, self._base) if is_remote else self._below_root(source), table.table

    def _is_remote(self, source: str) -> bool:
        """Of a folder elsewhere, only the tables that are named are fetched."""
        return "://" in self._base and not Path(self._base).suffix and not is_query(source)

    def _is_in_root(self, table: Table) -> bool:
        """Whether it is a query, or a table of the database that the graph's source is."""
        source = fspath(table.source)
        if self._is_remote(source) or table.table is not None:
            return False
        if self._root.is_dir():
            return is_query(source) and not glob.glob(self._below_root(source))  # noqa: PTH207
        return is_query(source) or ("://" not in source and format_of(Path(source)) is None)

    def _below_root(self, source: str) -> str:
        return located(source, self._root if self._root.is_dir() else self._root.parent)
