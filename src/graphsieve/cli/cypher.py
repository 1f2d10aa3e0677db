import json
import sys
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

import click

from ..schemas.errors import InputError, plural
from ..schemas.options import LoadOptions, SearchOptions
from .options import GRAPH_HELP, cypher_options, json_option, load_options, table_option
from .terminal import MOST_TABLE_ROWS, ProgressBar, print_json, print_rows, warn

if TYPE_CHECKING:
    import pyarrow as pa

_SUFFIXES = (".parquet", ".csv", ".jsonl")


@click.command("cypher", epilog=f"{GRAPH_HELP} QUERY is text, or a .cypher file.")
@click.argument("graph")
@click.argument("query")
@click.option("-o", "--output", type=Path, metavar="FILE", help=f"A {', '.join(_SUFFIXES)} file.")
@table_option
@cypher_options
@load_options
@json_option
def command(
    graph: str,
    query: str,
    output: Path | None,
    table: bool | None,
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """Answer a Cypher read query as Neo4j would.

    \b
    Example:
      graphsieve cypher payments/ 'MATCH (a)-[t:PAID]->() RETURN a.city, sum(t.amount)'
    """
    from ..connectors.neo4j import is_neo4j
    from ..connectors.plain import jsonable, python_values
    from ..engine.cypher.parser import parse
    from ..engine.cypher.run import run_query
    from ..engine.needs import needs_of_query
    from ..pipelines.sources import open_graph, open_query
    from ..schemas.tables import contiguous

    if output and output.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{output}: cannot tell the format. Use one of {', '.join(_SUFFIXES)}.")
    started = perf_counter()
    text = open_query(query)
    parse(text)
    with ProgressBar() as bar:
        loading = perf_counter()
        loaded = open_graph(
            graph, load, needs_of_query(text) if is_neo4j(graph) else None, bar.report
        )
        load_seconds = perf_counter() - loading
        bar.report("Searching", None)
        result = run_query(loaded, text, options, bar.report_search)
    seconds = {
        "load_seconds": round(load_seconds, 6),
        "search_seconds": round(perf_counter() - started - load_seconds, 6),
    }
    for message in result.warnings:
        warn(message)

    found, summary = result.table, {"columns": result.table.column_names}
    if output:
        from ..connectors.writers import write_table

        write_table(output, found)
        print(
            json.dumps({**summary, "count": len(found), **seconds})
            if as_json
            else f"{plural(len(found), 'row')} in {output}"
        )
    elif as_json:
        columns = [jsonable(python_values(contiguous(column))) for column in found.columns]
        print_json({**summary, "rows": list(zip(*columns, strict=True)), **seconds})
    else:
        _print(found, sys.stdout.isatty() if table is None else table)


def _print(found: "pa.Table", as_table: bool) -> None:
    import pyarrow as pa

    from ..connectors.plain import as_text
    from ..connectors.writers import write_csv

    if not as_table:
        write_csv(sys.stdout.buffer, found.schema, found.to_batches(1 << 16))
        return
    batches = found[: MOST_TABLE_ROWS + 1].to_batches()
    rows = [
        row
        for batch in batches
        for row in zip(*(as_text(c).to_pylist() for c in batch), strict=True)
    ]
    numeric = [
        pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in found.schema.types
    ]
    print_rows(found.column_names, rows, numeric)
