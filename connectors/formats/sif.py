"""Cytoscape's SIF: on each line a node alone, or a node, a type and one or more targets."""

from pathlib import Path

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ...schemas.tables import EdgeTable, GraphTables, NodeTable
from ..text.inference import infer_ids
from ..text.reading import read_encoded, unexpected_line
from .attributes import column_of


def read_sif(path: Path, options: LoadOptions) -> GraphTables:
    data, encoding = read_encoded(path, options.encoding)
    # By the format's rule, names may hold spaces if the file has a tab, and a repeat is no edge.
    separator = "\t" if b"\t" in data else None
    nodes: dict[str, None] = {}
    edges: dict[tuple[str, str, str], None] = {}
    for number, line in enumerate(data.decode().split("\n"), 1):
        words = [word.strip() for word in line.rstrip().split(separator)]
        if not any(words) or line.startswith("# "):
            continue
        if len(words) == 2 or not all(words):
            raise unexpected_line(path, number, "expected a node, a type and a target", line)
        nodes |= dict.fromkeys([words[0], *words[2:]])
        edges |= dict.fromkeys((words[0], words[1], target) for target in words[2:])
    if not nodes:
        raise InputError(f"{path}: the file has no rows. Give it at least one node.")
    sources, types, targets = (column_of([e[n] for e in edges], pa.string()) for n in range(3))
    ids, sources, targets = infer_ids([column_of(list(nodes)), sources, targets])
    return GraphTables(
        EdgeTable(sources, targets, types, origin=str(path)),
        NodeTable(ids, origin=str(path)),
        detected={str(path): {"format": "SIF", "encoding": encoding}},
    )
