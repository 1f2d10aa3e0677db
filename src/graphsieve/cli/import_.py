from pathlib import Path
from time import perf_counter
from typing import Annotated

from typer import Option

from ..schemas.errors import plural
from .options import GraphArgument, JsonFlag, LoadFlags
from .terminal import ProgressBar, print_json


def command(
    source: GraphArgument,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE.gsv", help="The snapshot to write.")
    ],
    load: LoadFlags,
    as_json: JsonFlag = False,
) -> None:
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
        graph = open_graph(source, load.options())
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
