from dataclasses import replace

import click

from ..connectors.storage.outputs import local_output, output_path, output_suffix
from ..connectors.storage.s3 import is_s3
from ..schemas import snapshot
from ..schemas.errors import InputError, plural
from ..schemas.files import scheme_of
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, json_option, load_options
from .terminal import print_json


@click.command("import", epilog=GRAPH_HELP)
@click.argument("source", metavar="GRAPH")
@click.option(
    "-o", "--output", required=True, metavar="TARGET", help="FILE.gsv, here or in s3://, or Neo4j."
)
@click.option("--append", is_flag=True, help="Add to a Neo4j database that is not empty.")
@load_options
@json_option
def command(source: str, output: str, append: bool, load: LoadOptions, as_json: bool) -> None:
    """Copy a graph into a snapshot or into Neo4j.

    A snapshot opens at once. In Neo4j each node's id becomes the property that --key names, by
    default `id`.

    \b
    Examples:
      graphsieve import payments/ -o payments.gsv
      graphsieve import payments/ -o neo4j://localhost
    """
    from ..connectors.neo4j import is_neo4j
    from ..engine.storage.snapshot import check_snapshot_name, write_snapshot
    from .timing import TimedRun

    to_neo4j, reading = is_neo4j(output), load
    if not to_neo4j:
        if append or (scheme_of(output) and not is_s3(output)):
            raise InputError(
                "the output is a .gsv file or a Neo4j address; only Neo4j takes --append."
            )
        if is_s3(output):
            output_suffix(output, [snapshot.SUFFIX])
        check_snapshot_name(output_path(output))
    elif not is_neo4j(source):
        reading = replace(load, database=None, key=None)

    with TimedRun() as bar:
        graph = bar.load(source, reading)
        if to_neo4j:
            from ..pipelines.results.neo4j import copy_to_neo4j

            database = None if is_neo4j(source) else load.database
            copy_to_neo4j(
                graph, output, database, load.key, append, bar.report, load.text_columns or ()
            )
        else:
            bar.report("Writing the snapshot", None)
            with local_output(output) as path:
                write_snapshot(graph, path)
    if as_json:
        counts = {"nodes": graph.node_count, "edges": graph.edge_count}
        print_json({**counts, "load_seconds": round(bar.load_seconds, 6)})
    else:
        print(
            f"{plural(graph.node_count, 'node')} and {plural(graph.edge_count, 'edge')} in {output}"
        )
