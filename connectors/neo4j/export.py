"""Pulls a graph, or the part of it that is needed, into Arrow tables."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import plural, suggest, warn
from ...schemas.options import LoadOptions
from ...schemas.sources import Names, Needs, Provenance, Report
from ...schemas.tables import EdgeTable, GraphTables, NodeTable
from .database import connect
from .elements import NodeReader, pull, selections
from .id_guard import IdGuard
from .reader import Reader

_EDGE_FIELDS = {
    "id(s)": pa.int64(),
    "id(t)": pa.int64(),
    "type(x)": pa.string(),
}


def export(source: Any, options: LoadOptions, needs: Needs | None, report: Report) -> GraphTables:
    """What the options name goes before what `needs` has worked out."""
    wanted = _narrowed(needs or Needs(), options)
    with (
        connect(source, options.database) as database,
        IdGuard(database) as guard,
        Reader(database) as reader,
    ):
        where = database.address
        provenance = _provenance(reader, options, wanted, database.name)
        _check_names(options, provenance, where)
        of_nodes, of_edges = selections(wanted, provenance.labels)
        node_reader = NodeReader(reader, of_nodes, options.key, where, report)
        nodes = node_reader.pull(wanted.node_properties)
        prefix = _edge_id_prefix(reader)
        fields = _EDGE_FIELDS | ({"id(x)": pa.int64()} if prefix else {"elementId(x)": pa.string()})
        (starts, ends, types, edge_ids), properties = pull(
            reader, of_edges, fields, wanted.edge_properties, "relationships", report
        )
        # A node that was deleted meanwhile would stand there without its relationships.
        remaining = node_reader.remaining(nodes)
        nodes = remaining if guard.holds() else node_reader.unchanged(remaining)

    if prefix:
        edge_ids = pc.binary_join_element_wise(prefix, edge_ids.cast(pa.string()), "")
    sources, targets = (pc.index_in(end, nodes.numbers) for end in (starts, ends))
    columns = [sources, targets, types, edge_ids]
    columns += [pa.chunked_array([column]) for column in properties.values()]
    if sources.null_count or targets.null_count:
        whole = pc.and_(sources.is_valid(), targets.is_valid())
        columns = [column.filter(whole) for column in columns]
    _warn_of_changes(where, len(starts) - len(columns[0]), len(remaining.ids) - len(nodes.ids))
    sources, targets, types, edge_ids, *values = columns
    return GraphTables(
        EdgeTable(
            sources,
            targets,
            types,
            dict(zip(properties, values, strict=True)),
            where,
            edge_ids,
            by_row=True,
        ),
        NodeTable(
            pa.chunked_array([nodes.ids]),
            pa.chunked_array([nodes.labels]),
            {name: pa.chunked_array([column]) for name, column in nodes.properties.items()},
            where,
        ),
        not options.undirected,
        provenance,
    )


def _warn_of_changes(where: str, edges: int, nodes: int) -> None:
    if edges or nodes:
        also = f", and {plural(nodes, 'such node')}" if nodes else ""
        warn(
            f"{where}: left out {plural(edges, 'relationship')} to nodes that changed during the "
            f"export{also}. Export again while nothing writes."
        )


def _edge_id_prefix(reader: Reader) -> str | None:
    """What stands before the number in an elementId, if this server makes them that way.

    Making them here saves the server a fifth of its work.
    """
    sample = reader.rows("MATCH ()-[x]->() RETURN id(x), elementId(x) LIMIT 100")
    prefixes = {name.removesuffix(str(number)) for number, name in sample}
    return prefixes.pop() if len(prefixes) == 1 and min(prefixes).endswith(":") else None


def _narrowed(needs: Needs, options: LoadOptions) -> Needs:
    def chosen(named: Sequence[str] | None, needed: Names) -> Names:
        return needed if named is None else frozenset(named)

    return Needs(
        chosen(options.labels, needs.labels),
        chosen(options.types, needs.types),
        chosen(options.properties, needs.node_properties),
        chosen(options.properties, needs.edge_properties),
        needs.matches,
    )


def _provenance(
    reader: Reader, options: LoadOptions, wanted: Needs, name: str | None
) -> Provenance:
    labels, types, properties = (
        sorted(each for (each,) in reader.rows(f"CALL db.{procedure}()"))
        for procedure in ("labels", "relationshipTypes", "propertyKeys")
    )
    of_nodes, of_edges = (
        None if each is None else sorted(each) for each in (wanted.labels, wanted.types)
    )
    return Provenance(options.key, labels, types, properties, of_nodes, of_edges, name)


def _check_names(options: LoadOptions, known: Provenance, where: str) -> None:
    for noun, named, present in [
        ("label", options.labels, known.labels),
        ("type", options.types, known.types),
        ("property", options.properties, known.properties),
    ]:
        for name in sorted(set(named or ()) - set(present)):
            message = f"{where}: the database has no {noun} {name!r}.{suggest(name, present)}"
            warn(message)
