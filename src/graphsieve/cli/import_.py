from pathlib import Path
from time import perf_counter

import click

from ..schemas.errors import plural
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, json_option, load_options
from .terminal import ProgressBar, print_json


@click.command("import", epilog=GRAPH_HELP)
@click.argument("source", metavar="GRAPH")
@click.option("-o", "--output", required=True, type=Path, metavar="FILE.gsv", help="The snapshot.")
@load_options
@json_option
def command(source: str, output: Path, load: LoadOptions, as_json: bool) -> None:
    """Index a graph once and store it as a snapshot, which opens at once.

    \b
    Example:
      graphsieve import payments/ -o payments.gsv
    """
    from ..engine.snapshot import check_snapshot_name, write_snapshot
    from ..pipelines.sources import open_graph

    check_snapshot_name(output)
    with ProgressBar() as bar:
        bar.report("Loading the graph", None)
        started = perf_counter()
        graph = open_graph(source, load)
        seconds = perf_counter() - started
        bar.report("Writing the snapshot", None)
        write_snapshot(graph, output)
    if as_json:
        counts = {"nodes": graph.node_count, "edges": graph.edge_count}
        print_json({**counts, "load_seconds": round(seconds, 6)})
    else:
        print(
            f"{plural(graph.node_count, 'node')} and {plural(graph.edge_count, 'edge')} in {output}"
        )
