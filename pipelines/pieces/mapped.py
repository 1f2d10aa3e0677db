"""Opens the graph of a mapping, by copying its tables to one node table and one edge table."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from warnings import catch_warnings

import pyarrow as pa
import pyarrow.parquet as pq

from ...connectors.tables.databases import is_duckdb
from ...connectors.tables.local_copies import local_path
from ...connectors.tables.mappings import Sources, mapping_of, reading_of, with_needs
from ...connectors.text.rows import Rows
from ...engine.storage.build import build
from ...engine.storage.keyed import shown_key, warn_of_unlisted
from ...schemas.keyed import KeyedTables, keys_in, same_labels
from ...schemas.mapping import Table as MappedTable
from ...schemas.options import LoadOptions
from ...schemas.sources import Names, Needs
from ...schemas.tables import Column, GraphTables
from .copies import parquet_copies
from .feeds import Feed, duckdb_feed, file_feed
from .files import files_of, loaded_bytes
from .folder import Folder, name_of
from .identities import check_listed_once, distinct, unknown_ids
from .keyed_rows import LABELS, OWN, KeyedRows, in_types, key_types
from .mixtures import carried_type
from .selection import room_in
from .source import Shape, Source, blocks_of, check_ids, first_rows
from .tables import TYPES, File, NoCutError, Table


def mapped_source(
    base: str, options: LoadOptions, needs: Needs, folder: Folder, stack: ExitStack
) -> Source:
    mapping, sources, copied = mapping_of(options), Sources(base, stack), []

    def copy(needs: Needs) -> KeyedTables:
        feeds = []
        for table in mapping.tables:
            own, wanted = reading_of(table, mapping, options, needs)
            feed = _feed(table, sources, own, folder, stack)
            feeds.append(replace(feed, wanted=wanted, required=table.required_columns()))
        rows = KeyedRows(mapping, options, needs)
        files, typer = parquet_copies(feeds, rows, folder)
        copied.append((rows, files, rows.model(typer)))
        with catch_warnings(action="ignore"):  # copying has warned
            return rows.keyed(typer.witnesses)

    keyed = with_needs(copy, options, needs)
    return _source(keyed, *copied[-1], base, folder)


def _feed(
    table: MappedTable, sources: Sources, options: LoadOptions, folder: Folder, stack: ExitStack
) -> Feed:
    """A table in another format is read whole, if it is small."""
    place, name = sources.place_of(table) if isinstance(table.source, str) else ("", None)
    if table.source and place:
        if name is None and (files := files_of(place, options)) is not None:
            return file_feed(files, (), options)
        if name is not None:
            path = stack.enter_context(local_path(place))
            if path.is_dir() or is_duckdb(path, options):
                return duckdb_feed(path, name, folder)
        if loaded_bytes(place, LoadOptions()) > room_in(folder.memory):
            raise NoCutError(
                f"{place} is too large to read whole, and is not Parquet, CSV or DuckDB. Export "
                f"the table of {table.name()} to one of those"
            )

    def read(_: File | None, wanted: Names) -> Generator[Rows]:
        yield sources.read(table, options, wanted)

    return Feed(place, (), read)


def _source(
    keyed: KeyedTables,
    rows: KeyedRows,
    copies: Sequence[list[File]],
    model: GraphTables,
    origin: str,
    folder: Folder,
) -> Source:
    assert model.nodes is not None
    kind = model.nodes.ids.type if len(model.nodes.ids) else pa.int64()
    check_ids([kind])
    of_nodes, of_edges = copies[: len(keyed.nodes)], copies[len(keyed.nodes) :]
    roles, properties = {"src": kind, "dst": kind, "type": TYPES}, dict(model.edges.properties)
    has_keys = any(each.key for each in keyed.edges) and len(model.edges.sources) > 0
    if has_keys:
        # A lone key is the property `id` too.
        roles["key"] = (properties.pop("id") if model.edges.ids is None else model.edges.ids).type
    edges, edge_columns = _table(of_edges, roles, properties)
    edge_columns |= {"id": "key"} if has_keys and model.edges.ids is None else {}
    roles = {"id": kind, "labels": LABELS}
    listed, node_columns = _table(of_nodes, roles, model.nodes.properties)
    of_nodes = [*of_nodes, _unlisted(keyed, rows, model.nodes.properties, edges, listed, folder)]
    nodes, _ = _table(of_nodes, roles, model.nodes.properties)
    check_listed_once(nodes, origin, folder)
    shape = Shape(keyed.directed, {"node": node_columns, "edge": edge_columns})
    if has_keys:
        shape = replace(shape, edge_id="key", repeats_ids=build(model).repeats_edge_ids)

    def firsts(table: Table, copies: Sequence[list[File]]) -> pa.Table:
        """Of each of the mapping's tables, since their rows may differ much in width."""
        found = (first_rows(table.of(b for b in table.blocks if b.file in c[:1])) for c in copies)
        return pa.concat_tables([table.schema.empty_table(), *found])

    return Source(origin, edges, nodes, shape, firsts(edges, of_edges), firsts(nodes, of_nodes))


def _table(
    copies: Sequence[list[File]], roles: dict[str, pa.DataType], properties: Mapping[str, Column]
) -> tuple[Table, dict[str, str]]:
    """With each property's column."""
    columns = {name: f"p{n}" for n, name in enumerate(properties)}
    names = {role: OWN[role] for role in roles} | {own: name for name, own in columns.items()}
    kinds = roles | {own: carried_type(properties[name].type) for name, own in columns.items()}
    blocks, _ = blocks_of([file for own in copies for file in own])
    return Table(pa.schema(kinds | {"row": pa.int64()}), names, blocks), columns


def _unlisted(
    keyed: KeyedTables,
    rows: KeyedRows,
    properties: dict[str, Column],
    edges: Table,
    listed: Table,
    folder: Folder,
) -> list[File]:
    """The nodes that only edges name. They have their label and their key."""
    ends, kinds = distinct([(edges, ["src", "dst"])], folder).table, key_types(keyed)
    name = name_of("unlisted", ends.blocks, listed.blocks, str(listed.schema), listed.names, kinds)
    # For each label: its file, the number of its nodes, and one of them.
    found = folder.load(name)
    if found is None or not all(folder.kept.exists(file) for file, _, _ in found.values()):
        found, writers = {}, {}
        with ExitStack() as stack:
            for ids in unknown_ids((each[0] for each in ends.batches(["id"])), listed, folder):
                for label, own in kinds.items():
                    texts = keys_in(pa.chunked_array([ids]), rows.prefix_of(label), len(own))
                    if count := len(texts[0]):
                        key = _parsed(texts, own, label)
                        table = pa.table(rows.node_rows(label, key, same_labels([label], count)))
                        table = in_types(table, properties)
                        if label not in found:
                            found[label] = [f"{name}.{len(found)}.parquet", 0, shown_key(key, 0)]
                            target = stack.enter_context(folder.kept.create(found[label][0]))
                            writer = pq.ParquetWriter(target, table.schema)
                            writers[label] = stack.enter_context(writer)
                        writers[label].write_table(table)
                        found[label][1] += count
        folder.save(name, found)
    for label, (_, count, example) in found.items():
        if table := next((each for each in keyed.nodes if each.label == label), None):
            warn_of_unlisted(label, count, example, table.origin)
    return [File(folder.kept.path(file)) for file, _, _ in found.values()]


def _parsed(texts: Sequence[Column], kinds: Sequence[pa.DataType], label: str) -> list[Column]:
    try:
        return [text.cast(kind) for text, kind in zip(texts, kinds, strict=True)]
    except pa.ArrowException:
        raise NoCutError(
            f"edges name nodes of the label {label} that no table lists, by a key that is not "
            "made of numbers, dates or text. List them"
        ) from None
