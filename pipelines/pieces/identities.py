"""What only the whole graph can tell: its nodes, and whether its `id` column names its edges.

Both are kept, so that a run after files were added reads only those.
"""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, plural, warn
from ...schemas.sql import literal
from ...schemas.tables import is_text
from .folder import Folder, name_of
from .source import NoCutError, Source
from .streams import streamed
from .tables import Block, File, Table


@dataclass(frozen=True)
class Distinct:
    """The values of some columns, as the column `id` of a file in the job's folder."""

    name: str
    count: int


def with_edge_ids(source: Source, folder: Folder) -> Source:
    column, edges = source.shape.properties["edge"].get("id"), source.edges
    if column is None:
        return source
    kind = edges.schema.field(column).type
    if pa.types.is_decimal(kind) and kind.scale == 0:
        raise NoCutError("the edges' ids are decimals. Store them as integers or text")
    is_named = (pa.types.is_integer(kind) and _rises(edges, column, folder)) or (
        (pa.types.is_integer(kind) or is_text(kind))
        and distinct([(edges, [column])], folder).count == edges.rows
    )
    return replace(source, shape=replace(source.shape, edge_id=column)) if is_named else source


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


def all_nodes(source: Source, folder: Folder) -> Distinct:
    listed = [] if source.nodes is None else [(source.nodes, ["id"])]
    if source.nodes is not None and distinct(listed, folder).count < source.nodes.rows:
        _refuse_repeat(source.nodes, folder)
    found = distinct([(source.edges, ["src", "dst"])], folder)
    if source.nodes is None:
        return found
    ends = Block(File(folder.kept.path(found.name)))
    found = distinct([*listed, (Table(_ids(source), {"id": "id"}, [ends]), ["id"])], folder)
    if unlisted := found.count - source.nodes.rows:
        warn(
            f"the edges name {plural(unlisted, 'node')} that the node table does not list. They "
            "get no labels or properties."
        )
    return found


def _ids(source: Source) -> pa.Schema:
    return pa.schema({"id": source.edges.schema.field("src").type})


def node_ids(source: Source, nodes: Distinct, folder: Folder) -> Table:
    return Table(_ids(source), {"id": "id"}, [Block(File(folder.kept.path(nodes.name)))])


def _refuse_repeat(nodes: Table, folder: Folder) -> None:
    with (
        folder.sql() as connection,
        streamed(connection, "nodes", nodes.schema_of(["id"]), nodes.batches(["id"])),
    ):
        found = connection.execute("SELECT id FROM nodes GROUP BY id HAVING count(*) > 1 LIMIT 1")
        (repeated,) = found.fetchall()[0]
    raise InputError(
        f"{nodes.blocks[0].file.location}: the id {repeated!r} is in the node table twice. List "
        "each node once."
    )


def distinct(parts: Sequence[tuple[Table, Sequence[str]]], folder: Folder) -> Distinct:
    """Without nulls. The columns are all of one type."""
    first, (column, *_) = parts[0]
    schema = pa.schema({"id": first.schema.field(column).type})
    name = name_of("distinct", str(schema), [[t.names[c] for c in each] for t, each in parts])
    files = {name_of(block.file) for table, _ in parts for block in table.blocks}
    result = folder.use(f"{name_of(name, sorted(files))}.parquet")
    old = folder.load(name)
    if not old or not files.issuperset(old["files"]) or not folder.kept.exists(old["name"]):
        old = {"files": [], "name": None}
    if old["name"] == result:
        return Distinct(result, old["count"])
    done = set(old["files"])
    tables = (
        pa.table([pc.drop_null(each)], schema)
        for table, columns in parts
        for batch in table.of(b for b in table.blocks if name_of(b.file) not in done).batches(
            columns
        )
        for each in batch.columns
    )
    path = folder.scratch / "tmp-distinct.parquet"
    with folder.sql() as connection, streamed(connection, "added", schema, tables):
        selected = "SELECT DISTINCT id FROM added"
        if old["name"] is not None:
            connection.read_parquet(
                literal_glob(folder.kept.fetch(old["name"], folder.scratch))
            ).create_view("known")
            selected = "FROM added UNION FROM known"
        ((count,),) = connection.execute(f"COPY ({selected}) TO {literal(str(path))}").fetchall()
    folder.kept.upload(path, result)
    path.unlink()
    folder.save(name, {"files": sorted(files), "name": result, "count": count})
    return Distinct(result, count)


def literal_glob(path: Path) -> str:
    return glob.escape(str(path))
