"""Graphs that other tools have exported, each in a format of its own."""

from dataclasses import replace
from pathlib import Path

from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from .discovery import format_of, missing


def read_export(source: Path, options: LoadOptions) -> GraphTables | None:
    """None if the source is no such export."""
    kind = None if source.is_dir() else options.format or format_of(source)
    if kind not in ("graphml", "sif", "mtx"):
        return None
    if not source.exists():
        raise missing(source)

    def allow(*names: str) -> None:
        options.allow_only(["format", *names], f"{source}: this format")

    if kind == "graphml":
        from ..formats.graphml import read_graphml

        allow("encoding", "type_column", "labels_column")
        return read_graphml(source, options)
    if kind == "mtx":
        from ..formats.matrix_market import read_matrix_market
        from .plain_tables import read_plain_tables

        allow()
        as_edge_list = replace(options, format="csv", header=False)
        return read_matrix_market(source) or read_plain_tables(source, as_edge_list)
    from ..formats.sif import read_sif

    allow("encoding")
    return read_sif(source, options.encoding)
