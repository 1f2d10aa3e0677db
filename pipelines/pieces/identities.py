"""What only the whole graph can tell: its nodes, and whether its `id` column names its edges.

Both are kept, so that a run after files were added reads only those.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...connectors.duckdb.connection import has_rows
from ...schemas.errors import InputError, plural, warn
from ...schemas.tables import Array, Column, is_text
from .flags import Flags
from .folder import Folder, name_of
from .source import Source
from .streams import streamed
from .tables import Block, File, NoCutError, Table


@dataclass(frozen=True)
class Distinct:
    """The values of some columns, as the column `id` of files in the job's folder."""

    table: Table
    count: int


def with_edge_ids(source: Source, folder: Folder) -> Source:
    shape, edges = source.shape, source.edges
    column = shape.properties["edge"].get("id") if shape.edge_id == "row" else shape.edge_id
    if column is None:
        return source
    kind = edges.schema.field(column).type
    if pa.types.is_decimal(kind) and kind.scale == 0:
        raise NoCutError("the edges' ids are decimals. Store them as integers or text")
    is_named = (pa.types.is_integer(kind) and _rises(edges, column, folder)) or (
        (pa.types.is_integer(kind) or is_text(kind))
        and distinct([(edges, [column])], folder).count == edges.rows
    )
    if shape.edge_id == "row" and is_named:
        return replace(source, shape=replace(shape, edge_id=column, repeats_ids=True))
    if shape.edge_id != "row" and not is_named:
        raise InputError(
            f"{source.origin}: two edges have the key {_repeated(edges, column, folder)!r}. Add "
            "the column that tells them apart to the key, or leave one out."
        )
    return source


def _rises(edges: Table, column: str, folder: Folder) -> bool:
    """Whether each batch rises and no two overlap, which spares a set of all ids."""
    name = name_of("ranges", edges.names[column])
    known, ranges = folder.load(name) or {}, {}
    for block in edges.blocks:
        key = name_of(block.file, block.group)
        if key not in known:
            known[key] = []
            for table in edges.of([block]).batches([column]):
                ids = table[0].to_numpy()
                if table[0].null_count or not np.all(ids[1:] > ids[:-1]):
                    return False
                known[key].append([int(ids[0]), int(ids[-1])])
        ranges[key] = known[key]
    folder.save(name, ranges)
    ordered = sorted(each for found in ranges.values() for each in found)
    return all(one[1] < other[0] for one, other in pairwise(ordered))


def check_listed_once(nodes: Table, origin: str, folder: Folder) -> None:
    if distinct([(nodes, ["id"])], folder).count < nodes.rows:
        raise InputError(
            f"{origin}: the node {_repeated(nodes, 'id', folder)!r} is listed twice. List each "
            "node once."
        )


def all_nodes(source: Source, folder: Folder) -> Distinct:
    if (nodes := source.nodes) is not None:
        check_listed_once(nodes, source.origin, folder)
    ends = distinct([(source.edges, ["src", "dst"])], folder)
    if nodes is None:
        return ends
    # In two steps, so that a new node table does not have the edges read again.
    found = distinct([(nodes, ["id"]), (ends.table, ["id"])], folder)
    if unlisted := found.count - nodes.rows:
        warn(
            f"the edges name {plural(unlisted, 'node')} that the node table does not list. They "
            "get no labels or properties."
        )
    return found


def _repeated(table: Table, column: str, folder: Folder) -> object:
    with (
        folder.sql() as connection,
        streamed(connection, "ids", table.schema_of([column]), table.batches([column])),
    ):
        found = connection.execute("SELECT #1 FROM ids GROUP BY 1 HAVING count(*) > 1 LIMIT 1")
        return found.fetchall()[0][0]


def distinct(parts: Sequence[tuple[Table, Sequence[str]]], folder: Folder) -> Distinct:
    """Without nulls. The columns are all of one type."""
    first, (column, *_) = parts[0]
    schema = pa.schema({"id": first.schema.field(column).type})
    name = name_of("distinct", str(schema), [[t.names[c] for c in each] for t, each in parts])
    sources = {name_of(block.file) for table, _ in parts for block in table.blocks}
    done, files, count = folder.load(name) or ([], [], 0)
    if not sources.issuperset(done) or not all(map(folder.kept.exists, files)):
        done, files, count = [], [], 0
    if fresh := sources.difference(done):
        columns = (
            column
            for table, names in parts
            for rows in table.of(b for b in table.blocks if name_of(b.file) in fresh).batches(names)
            for column in rows.columns
        )
        path = folder.scratch / "tmp-distinct.parquet"
        added = 0
        with pq.ParquetWriter(path, schema, use_dictionary=False) as writer:
            for ids in unknown_ids(columns, _table_of(files, schema, folder), folder):
                writer.write_table(pa.table([ids], schema))
                added += len(ids)
        if added:
            files, count = [*files, f"{name_of(name, sorted(sources))}.parquet"], count + added
            folder.kept.move_in(path, files[-1])
        folder.save(name, [sorted(sources), files, count])
    return Distinct(_table_of(list(map(folder.use, files)), schema, folder), count)


def _table_of(files: Sequence[str], schema: pa.Schema, folder: Folder) -> Table:
    return Table(schema, {"id": "id"}, [Block(File(folder.kept.path(each))) for each in files])


def unknown_ids(columns: Iterable[Column], known: Table, folder: Folder) -> Iterator[Array]:
    """Each once. Small integers are settled by a flag each, and all others by DuckDB."""
    flags, schema = Flags(), known.schema_of(["id"])
    for rows in known.batches(["id"]):
        flags.add(rows[0])
    before = flags.copy()
    others = (pa.table([rest], schema) for each in columns if len(rest := flags.add(each)))
    with folder.sql() as connection:
        with streamed(connection, "added", schema, others):
            connection.execute("CREATE TABLE fresh AS SELECT DISTINCT id FROM added")
        if known.blocks and has_rows(connection, "fresh"):
            with streamed(connection, "known", schema, known.batches(["id"])):
                connection.execute(
                    "CREATE OR REPLACE TABLE fresh AS FROM fresh ANTI JOIN known USING (id)"
                )
        rest = (batch[0] for batch in connection.sql("FROM fresh").to_arrow_reader())
        yield from (ids.cast(schema.types[0]) for ids in chain(flags.without(before), rest))
