"""The files beside KONECT's `out.NAME`, which have a value for each node or edge on each line."""

import re
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import warn
from ...schemas.objects import array_of
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, GraphTables, NodeTable
from ..text.reading import read_encoded, read_head
from .attributes import node_parts
from .declarations import KONECT, SIDES
from .elements import LABELS, Values, infer_numbers


def edge_files(folder: Path) -> list[Path]:
    has_meta = any(folder.glob("meta.*"))
    files = [each for each in sorted(folder.glob("out.*")) if each.is_file()]
    return [
        each
        for each in files
        if KONECT.match(read_head(each))
        or (has_meta and each.with_name("meta" + each.name.removeprefix("out")).exists())
    ]


def with_attributes(tables: GraphTables, folder: Path, options: LoadOptions) -> GraphTables:
    """From `ent.NAME.ENTITY.ATTRIBUTE` and `rel.NAME.ENTITY.ATTRIBUTE`."""
    edges = tables.edges
    is_bipartite = tables.nodes is not None
    entities = _entities(folder) if is_bipartite else []
    nodes: dict[int | str, Values] = {}
    properties = {
        "timestamp" if name == "column4" else name: each for name, each in edges.properties.items()
    }
    for file in sorted([*folder.glob("ent.*"), *folder.glob("rel.*")]):
        parts = re.sub(r"\.(txt|tsv|csv|gz|bz2|zst)$", "", file.name).split(".")
        rows = _values(file, parts[-1], options) if len(parts) >= 4 else []
        if parts[0] == "rel" and rows and len(rows) == len(edges.sources):
            properties |= _columns(rows, file)
        elif parts[0] == "ent" and rows and is_bipartite and parts[-2] in entities[:2]:
            side = SIDES[entities.index(parts[-2])]
            for number, values in enumerate(rows, 1):
                nodes.setdefault(f"{side}:{number}", {}).update(values)
        elif parts[0] == "ent" and rows and pa.types.is_integer(edges.sources.type):
            for number, values in enumerate(rows, 1):
                nodes.setdefault(number, {}).update(values)
        else:
            warn(f"{file} is left out: its lines cannot be matched with the nodes or the edges.")
    tables = replace(tables, edges=replace(edges, properties=properties))
    if not nodes:
        return tables
    ends = pc.unique(pa.chunked_array([*edges.sources.chunks, *edges.targets.chunks]))
    for key in ends.drop_null().to_pylist():
        nodes.setdefault(key, {})
    for key, values in nodes.items():
        values[LABELS] = str(key).partition(":")[0] if is_bipartite else []
    parts_of_nodes = node_parts(list(nodes.values()), options, str(folder), LABELS)
    ids = pa.chunked_array([list(nodes)])
    return replace(tables, nodes=NodeTable(ids, *parts_of_nodes, str(folder)))


def _entities(folder: Path) -> list[str]:
    """What the two sides are called."""
    meta = "\n".join(read_head(each) for each in sorted(folder.glob("meta.*")))
    found = re.search(r"(?m)^entity-names:(.*)", meta)
    return [each.strip() for each in found[1].split(",")] if found else []


def _values(file: Path, name: str, options: LoadOptions) -> list[Values]:
    lines = read_encoded(file, options.encoding)[0].decode().removesuffix("\n").split("\n")
    rows: list[Values] = [{name: line.strip() or None} for line in lines if line[:2] != "% "]
    infer_numbers(rows)
    return rows


def _columns(rows: list[Values], file: Path) -> dict[str, Column]:
    (name,) = rows[0]
    return {name: pa.chunked_array([array_of([each[name] for each in rows], str(file))])}
