import click

from ..schemas.mining import CensusOptions
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, task_options
from .tables import Destination, destination_options


@click.command("census", epilog=GRAPH_HELP)
@click.argument("graph")
@destination_options
@task_options("census", CensusOptions)
def command(
    graph: str, options: CensusOptions, destination: Destination, load: LoadOptions, as_json: bool
) -> None:
    """Count every connected pattern of 3, 4 or 5 nodes.

    \b
    Example:
      graphsieve census edges.csv --undirected --size 4 --random-graphs 20
    """
    from ..engine.tasks.mining.census import census
    from ..schemas.sources import STRUCTURE
    from .timing import TimedRun

    with TimedRun() as bar:
        loaded = bar.load(graph, load, STRUCTURE)
        bar.report("Searching", None)
        table = census(loaded, options, bar.report)
        seconds = bar.seconds()
    destination.deliver(table, seconds if as_json else None)
